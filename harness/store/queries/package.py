"""Queries on the database of a package, which holds one campaign."""

from typing import Any

from harness.store.connection import Connection
from instances.code.files import Code

Rows = list[tuple[Any, ...]]

_INSTANCES = """
    SELECT instance_id FROM _store.campaign_cells JOIN _store.cells USING (cell_id)
    GROUP BY ALL ORDER BY min(position)
"""
_SOLVERS = """
    SELECT problem, solver, any_value(definition), any_value(files)
    FROM _store.campaign_cells JOIN _store.cells USING (cell_id)
    JOIN _store.instances USING (instance_id) LEFT JOIN _store.code USING (solver_version)
    GROUP BY problem, solver ORDER BY min(position)
"""
_PACKAGES = """
    SELECT DISTINCT solver, packages::VARCHAR FROM _store.runs JOIN _store.cells USING (cell_id)
    WHERE packages IS NOT NULL ORDER BY ALL
"""
_REPLAYABLE = """
    SELECT run_id FROM _store.runs JOIN _store.cells USING (cell_id)
    LEFT JOIN _store.code USING (solver_version) WHERE status IN ('solved', 'unsolved')
    ORDER BY definition IS NOT NULL, coalesce(iterations, 0) = 0, seconds, run_id LIMIT 1
"""


def instance_ids(connection: Connection) -> list[str]:
    """List the instances in the campaign's order."""
    return [key for (key,) in connection.execute(_INSTANCES).fetchall()]


def solvers(connection: Connection) -> list[tuple[str, str, Code | None]]:
    """List the label of each solver on each problem, with its code if it is a user's."""
    return [
        (problem, label, Code.from_row(definition, files) if definition else None)
        for problem, label, definition, files in connection.execute(_SOLVERS).fetchall()
    ]


def solver_versions(connection: Connection) -> Rows:
    query = "SELECT DISTINCT solver, solver_version FROM _store.cells ORDER BY ALL"
    return connection.execute(query).fetchall()


def machines(connection: Connection) -> Rows:
    """List each machine's processor, platform, and versions of software as JSON."""
    return connection.execute("SELECT cpu, platform, versions FROM _store.machines").fetchall()


def packages(connection: Connection) -> Rows:
    """List each user's solver with the versions of the packages that it imports, as JSON."""
    return connection.execute(_PACKAGES).fetchall()


def quickest_replay(connection: Connection) -> str | None:
    """Return the id of a run that is quick to replay, preferably by a solver of ours."""
    return next((run_id for (run_id,) in connection.execute(_REPLAYABLE).fetchall()), None)
