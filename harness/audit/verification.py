"""Checks every stored assignment, clique and history again, from the database alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.audit.consent import Agree, describe_problem, refuse
from harness.store.consistency import inconsistencies
from harness.store.database import read, stored_instance
from harness.store.queries import runs as queries
from instances import InputError, Instance, InvalidAssignmentError
from instances.base.objectives import Objective, from_units
from instances.user.problem import ProblemError

_VALUES_AT_A_TIME = 5_000_000


@dataclass(frozen=True)
class Objection:
    run_id: str | None
    """The run, or None if the objection concerns all runs on the instance."""
    instance: str | None
    solver: str | None
    fault: str


@dataclass(frozen=True)
class Verification:
    runs: int
    instances: int
    objections: list[Objection]


def verify(database: Path, agree: Agree = refuse) -> Verification:
    """Check all that is stored. `agree` is asked first if that takes the code of a user's problem.

    The file is held for one portion of runs at a time, so that a campaign can go on.
    """
    with read(database, sealed=True) as connection:
        groups = queries.solved_instances(connection)
        codes = {describe_problem(*each): each[1] for each in queries.problem_codes(connection)}
        contradictions = [Objection(*row) for row in inconsistencies(connection)]
    if codes:
        agree(codes)
    objections: list[Objection] = []
    for instance_id, name, variables, bound, runs in groups:
        try:
            with read(database, sealed=True) as connection:
                instance = stored_instance(connection, instance_id, is_trusted=bool(codes))
            instance.load_code()
        except InputError as error:
            objections.append(Objection(None, name, None, str(error)))
            continue
        portions = min(runs, runs * variables // _VALUES_AT_A_TIME) + 1
        for portion in range(portions):
            objections += _check(
                database, instance, from_units(bound or 0, instance.decimals), portions, portion
            )
    known = {each.run_id for each in objections}
    objections += [each for each in contradictions if each.run_id not in known]
    return Verification(sum(runs for *_, runs in groups), len(groups), objections)


def _check(
    database: Path, instance: Instance, bound: Objective, portions: int, portion: int
) -> Iterator[Objection]:
    with read(database, sealed=True) as connection:
        rows = queries.solutions(connection, instance.fingerprint, portions, portion)
        cliques = queries.cliques(connection, instance.fingerprint, portions, portion)
    for run_id, solver, clique in cliques:
        try:
            instance.verify_clique(clique)
        except InvalidAssignmentError as error:
            yield Objection(run_id, instance.name, solver, str(error))
    for run_id, solver, status, units, assignment in rows:
        claimed = from_units(units, instance.decimals)
        try:
            objective = instance.verify(assignment)
        except (InvalidAssignmentError, ProblemError) as error:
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
