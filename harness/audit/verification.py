"""Checks every stored assignment, clique and history again, from the database alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.audit.consistency import inconsistencies
from harness.store.database import read, stored_instance
from instances import InputError, Instance, InvalidAssignmentError
from instances.base.objectives import Objective, from_units

_VALUES_AT_A_TIME = 5_000_000

_RUNS = """
    SELECT run_id, solver, status, objective, assignment
    FROM _store.solutions JOIN _store.cells USING (cell_id)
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
        SELECT cell_id, true AS is_solution FROM _store.solutions
        UNION ALL SELECT cell_id, false FROM _store.runs WHERE clique IS NOT NULL
    )
    LEFT JOIN _store.cells USING (cell_id)
    LEFT JOIN _store.facts USING (instance_id) GROUP BY instance_id ORDER BY 2
"""


@dataclass(frozen=True)
class Objection:
    run_id: str | None
    """None if it concerns all runs on the instance."""
    instance: str | None
    solver: str | None
    fault: str


@dataclass(frozen=True)
class Verification:
    runs: int
    instances: int
    objections: list[Objection]


def verify(database: Path) -> Verification:
    """The file is held for one portion of runs at a time, so that a campaign can go on."""
    with read(database, sealed=True) as connection:
        groups = connection.execute(_INSTANCES).fetchall()
        contradictions = [Objection(*row) for row in inconsistencies(connection)]
    objections: list[Objection] = []
    for instance_id, name, variables, bound, runs in groups:
        try:
            with read(database, sealed=True) as connection:
                instance = stored_instance(connection, instance_id)
        except InputError as error:
            objections.append(Objection(None, name, None, str(error)))
            continue
        portions = min(runs, runs * variables // _VALUES_AT_A_TIME) + 1
        for portion in range(portions):
            objections += _check(
                database, instance, from_units(bound or 0, instance.places), portions, portion
            )
    known = {each.run_id for each in objections}
    objections += [each for each in contradictions if each.run_id not in known]
    return Verification(sum(runs for *_, runs in groups), len(groups), objections)


def _check(
    database: Path, instance: Instance, bound: Objective, portions: int, portion: int
) -> Iterator[Objection]:
    with read(database, sealed=True) as connection:
        rows = connection.execute(_RUNS, [instance.fingerprint, portions, portion]).fetchall()
        cliques = connection.execute(_CLIQUES, [instance.fingerprint, portions, portion]).fetchall()
    for run_id, solver, clique in cliques:
        try:
            instance.verify_clique(clique)
        except InvalidAssignmentError as error:
            yield Objection(run_id, instance.name, solver, str(error))
    for run_id, solver, status, units, assignment in rows:
        claimed = from_units(units, instance.places)
        try:
            objective = instance.verify(assignment)
        except InvalidAssignmentError as error:
            fault = str(error)
        else:
            if claimed != objective or status not in ("solved", "kept"):
                fault = (
                    f"it is stored as {status} with {claimed}, but its assignment has {objective}"
                )
            elif objective < bound:
                fault = f"its objective {objective} shows that the lower bound {bound} is wrong"
            else:
                continue
        yield Objection(run_id, instance.name, solver, fault)
