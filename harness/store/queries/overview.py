"""Queries over all campaigns: how far each has come, and the best result on each instance."""

from collections.abc import Sequence
from typing import Any

from harness.store.connection import Connection

Rows = list[tuple[Any, ...]]

_COUNTS = """
    SELECT campaign, count(status), any_value(planned_runs), count(*) FILTER (status = 'unsolved'),
        count(*) FILTER (status IN ('invalid', 'error', 'timeout')), any_value(is_race)
    FROM campaigns LEFT JOIN campaign_runs USING (campaign)
    GROUP BY campaign ORDER BY any_value(started_at) DESC
"""
_UNFINISHED = """
    SELECT campaign, instance, solver, count(*), min(objective), min(interference)
    FROM unfinished_runs WHERE campaign IS NOT NULL GROUP BY ALL ORDER BY ALL
"""
_DEFINITIONS = """
    SELECT campaign, count(DISTINCT instance_id), count(DISTINCT solver), len(any_value(seeds)),
        any_value(campaigns.budget), any_value(started_at)
    FROM campaigns JOIN _store.campaign_cells USING (campaign) JOIN _store.cells USING (cell_id)
    GROUP BY campaign
"""
# An instance that no campaign has any longer keeps the names that it had last.
_BEST = """
    WITH versions AS (
        SELECT instance_id, instance, naming_id, arg_max(campaign, started_at) AS campaign,
            max(started_at) AS started_at
        FROM _store.campaign_namings GROUP BY ALL
    ), earlier AS (
        SELECT DISTINCT ON (entry.instance_id) entry.instance_id, entry.instance, entry.naming_id,
            NULL AS campaign, started_at
        FROM (SELECT unnest(namings) AS entry, started_at FROM _store.launches)
        WHERE entry.instance_id NOT IN (SELECT instance_id FROM versions) ORDER BY started_at DESC
    )
    SELECT instance_id, coalesce(named.instance, facts.instance) AS name, naming_id, campaign,
        facts.problem, best.objective, best.interference, facts.lower_bound, facts.best_known,
        optimal, record, solver
    FROM _store.facts
    LEFT JOIN (FROM versions UNION ALL FROM earlier) AS named USING (instance_id)
    LEFT JOIN (SELECT * EXCLUDE (assignment) FROM best_results) AS best USING (instance_id)
    ORDER BY facts.problem, lower(name), started_at DESC, instance_id, naming_id
"""


def run_counts(connection: Connection) -> Rows:
    """List each campaign with its runs (stored, planned, unsolved, faulty) and whether it raced."""
    return connection.execute(_COUNTS).fetchall()


def unfinished(connection: Connection) -> Rows:
    """List campaign, instance, solver, count of runs, and best objective or interference."""
    return connection.execute(_UNFINISHED).fetchall()


def definitions(connection: Connection) -> Rows:
    """List each campaign with its counts of instances, solvers and seeds, budget, and start."""
    return connection.execute(_DEFINITIONS).fetchall()


def best_results(connection: Connection) -> Rows:
    """List the best result on each instance, once for each file under which campaigns know it."""
    return connection.execute(_BEST).fetchall()


def best_assignment(connection: Connection, instance_id: str) -> list[int] | None:
    query = "SELECT assignment FROM best_results WHERE instance_id = ?"
    [(assignment,)] = connection.execute(query, [instance_id]).fetchall()
    return None if assignment is None else list(assignment)


def parameters(connection: Connection, cell_ids: Sequence[str]) -> dict[str, str]:
    """Return the parameters of these cells as JSON, by cell."""
    query = "SELECT cell_id, params FROM _store.cells WHERE cell_id IN (SELECT unnest(?))"
    return dict(connection.execute(query, [list(cell_ids)]).fetchall())
