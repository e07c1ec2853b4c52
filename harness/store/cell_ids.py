"""Finds stored cells by their keys.

Release 1's ids hashed the first k and the target of their day. They stay, since users hold run ids
that are made from them, and each one's key is computed from what was stored with it.
"""

import json
from collections.abc import Iterable

from harness.runs.identity import asked, cell_key
from harness.store.connection import Connection

_CELLS = """
    SELECT cell_id, instance_id, solver, solver_version, params, cells.budget, launched.budget
    FROM (
        SELECT unnest(cells).cell_id AS cell_id, budget, campaign, started_at FROM _store.launches
    ) AS launched
    JOIN _store.cells USING (cell_id)
    WHERE instance_id IN (SELECT unnest($contents::VARCHAR[]))
    GROUP BY ALL ORDER BY bool_or(campaign = $campaign), max(started_at), cell_id
"""


def stored_ids(
    connection: Connection, contents: Iterable[str], campaign: str = ""
) -> dict[str, str]:
    """Map each cell's key to its id.

    If cells share a key, take this campaign's, or else the latest.
    """
    rows = connection.execute(_CELLS, {"contents": list(contents), "campaign": campaign}).fetchall()
    found = {}
    for cell_id, content, label, version, *texts in rows:
        params, limits, budget = map(json.loads, texts)
        found[cell_key(content, label, version, params, asked(limits, budget))] = cell_id
    return found
