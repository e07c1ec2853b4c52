"""Queries for single runs and their solutions, which `verify`, `replay` and the dashboard use."""

from typing import Any

from harness.store.connection import Connection
from instances.code.files import Code

Rows = list[tuple[Any, ...]]

_SOLUTIONS = """
    SELECT run_id, solver, status, objective, assignment FROM (
        SELECT run_id, instance_id, solver, status, objective, assignment
        FROM _store.solutions JOIN _store.cells USING (cell_id)
        UNION ALL
        SELECT result_id, instance_id, solver, 'solved', objective, assignment
        FROM _store.outside WHERE assignment IS NOT NULL
    )
    WHERE instance_id = ? AND hash(run_id) % ? = ?
"""
_CLIQUES = """
    SELECT run_id, solver, clique FROM _store.runs JOIN _store.cells USING (cell_id)
    WHERE instance_id = ? AND hash(run_id) % ? = ? AND clique IS NOT NULL
"""
_INSTANCES = """
    SELECT instance_id, any_value(instance), any_value(variables), any_value(lower_bound),
        count(*) FILTER (is_solution)
    FROM (
        SELECT instance_id, is_solution FROM (
            SELECT cell_id, true AS is_solution FROM _store.solutions
            UNION ALL SELECT cell_id, false FROM _store.runs WHERE clique IS NOT NULL
        )
        LEFT JOIN _store.cells USING (cell_id)
        UNION ALL SELECT instance_id, true FROM _store.outside WHERE assignment IS NOT NULL
    )
    LEFT JOIN _store.facts USING (instance_id) GROUP BY instance_id ORDER BY 2
"""
_REPLAYED = """
    SELECT * EXCLUDE (trace) FROM _store.runs JOIN _store.cells USING (cell_id)
    LEFT JOIN _store.code USING (solver_version)
    WHERE starts_with(run_id, ?) LIMIT 2
"""
_RUN = """
    SELECT * FROM (FROM _store.runs WHERE run_id = ?)
    JOIN _store.cells USING (cell_id) LEFT JOIN _store.machines USING (machine_id)
"""
_PROBLEM_CODES = """
    SELECT DISTINCT problem, definition, files FROM _store.instances
    JOIN _store.code ON problem_code = solver_version ORDER BY ALL
"""


def problem_codes(connection: Connection) -> list[tuple[str, Code]]:
    """List the name and the code of each version of a user's problem."""
    rows = connection.execute(_PROBLEM_CODES).fetchall()
    return [(name, Code.from_row(definition, files)) for name, definition, files in rows]


def solved_instances(connection: Connection) -> Rows:
    """List each instance that has answers: id, name, variables, bound, and how many solutions."""
    return connection.execute(_INSTANCES).fetchall()


def solutions(connection: Connection, instance_id: str, portions: int, portion: int) -> Rows:
    """List one portion of an instance's solutions: run, solver, status, objective, assignment."""
    return connection.execute(_SOLUTIONS, [instance_id, portions, portion]).fetchall()


def cliques(connection: Connection, instance_id: str, portions: int, portion: int) -> Rows:
    """List one portion of an instance's cliques, each after its run and its solver."""
    return connection.execute(_CLIQUES, [instance_id, portions, portion]).fetchall()


def runs_starting_with(connection: Connection, start: str) -> list[dict[str, Any]]:
    """Find up to two runs by the start of their id, each with its cell and its solver's code."""
    return _as_dictionaries(connection.execute(_REPLAYED, [start]))


def run_with_machine(connection: Connection, run_id: str) -> dict[str, Any]:
    return _as_dictionaries(connection.execute(_RUN, [run_id]))[0]


def _as_dictionaries(result: Connection) -> list[dict[str, Any]]:
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
