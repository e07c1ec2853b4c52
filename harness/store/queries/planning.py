"""Finds which runs of a campaign are stored already."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow

from harness.store.connection import Connection


def stored_runs(
    connection: Connection,
    campaign: str,
    cells: Mapping[str, int],
    seeds: Mapping[int, int],
    void: Sequence[str],
) -> tuple[Mapping[str, Any], frozenset[str], int]:
    """Look up the runs of these cells and seeds, which each map to their position.

    Returns the positions of the stored runs whose status is not `void`, the ids of all stored
    instances, and how many runs the campaign has now that lie outside these cells and seeds.
    """
    for name, key, positions in (("cells", "cell_id", cells), ("seeds", "seed", seeds)):
        columns = {key: list(positions), f"{key}_at": list(positions.values())}
        connection.register(f"wanted_{name}", pyarrow.table(columns))
    found = connection.execute(
        "SELECT cell_id_at, seed_at FROM _store.runs"
        " JOIN wanted_cells USING (cell_id) JOIN wanted_seeds USING (seed)"
        " WHERE NOT list_contains(?::VARCHAR[], status)",
        [list(map(str, void))],
    ).fetchnumpy()
    instances = connection.execute("SELECT instance_id FROM _store.instances").fetchall()
    [(dropped,)] = connection.execute(
        "SELECT count(*) FROM _store.runs"
        " JOIN _store.campaign_cells USING (cell_id)"
        " JOIN _store.campaign_seeds USING (campaign, seed)"
        " WHERE campaign = ? AND NOT (cell_id IN (SELECT cell_id FROM wanted_cells)"
        " AND seed IN (SELECT seed FROM wanted_seeds))",
        [campaign],
    ).fetchall()
    return found, frozenset(key for (key,) in instances), dropped
