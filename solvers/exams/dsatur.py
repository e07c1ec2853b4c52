"""DSATUR with costs: the exam with the fewest periods left goes next, into its cheapest period.

Ties go to the exam with the most neighbors. Where periods are scarce, it may end with clashes.
Carter, Laporte and Lee, "Examination timetabling: algorithmic strategies and applications", 1996.
"""

import numpy as np

from instances import ExamSession
from solvers.engine.run import Run
from solvers.engine.slices import slices
from solvers.engine.solver import built_in
from solvers.exams.tables import ExamTables, SharedStudents
from solvers.generic.assignment import Assignment
from solvers.kernels.arrays import NONE, Ints, Longs
from solvers.kernels.rng import Rng, seeded

_MANY = 1 << 20
"""No exam has this many neighbors."""


def solve(session: ExamSession, run: Run) -> Longs | None:
    tables = ExamTables(session)
    if (timetable := build(tables, run)) is None:
        return None
    if clashes := tables.left_over(tables.table(0).conflicts()):
        run.closest = timetable.tolist()
        run.report_failure(None, 1, clashes)
        return None
    return timetable


def build(tables: ExamTables, run: Run) -> Longs | None:
    """Place every exam, even where that breaks a rule. Return None if the budget ends first."""
    built = tables.table(0).assignment
    arguments = (built, tables.costs.shared, built.domains.copy(), tables.hard, seeded(run.seed))
    place_some, done = run.kernel(_place_some, *arguments, 0, 0), 0
    for steps in slices(run):
        placed, evaluations = place_some(
            *arguments, min(steps, tables.variables - done), run.evaluations_left()
        )
        run.count(placed, evaluations)
        done += placed
        if done == tables.variables or run.evaluations_left() < 0:
            break
    return tables.assignment(built.values) if done == tables.variables else None


def _place_some(
    built: Assignment,
    shared: SharedStudents,
    left: Ints,
    hard: int,
    rng: Rng,
    count: int,
    allowed: int,
) -> tuple[int, int]:
    """Place up to `count` exams. `left` holds how many periods are open to each."""
    evaluations = 0
    for placed in range(count):
        if evaluations > allowed:
            return placed, evaluations
        exam, least = NONE, 2**62
        for other in range(len(left)):
            degree = shared.starts[other + 1] - shared.starts[other]
            rank = (np.int64(left[other]) * _MANY - degree) * _MANY + rng.below(_MANY)
            if built.values[other] == NONE and rank < least:
                exam, least = other, rank
        best, least = 0, 2**62
        for value in range(built.domain_size(exam)):
            if built.cost(exam, value) < least:
                best, least = value, built.cost(exam, value)
        evaluations += built.domain_size(exam)
        built.put(exam, best, least)
        for link in range(shared.starts[exam], shared.starts[exam + 1]):
            other = shared.exams[link]
            if built.values[other] == NONE:
                left[other] = 0
                for value in range(built.domain_size(other)):
                    left[other] += built.cost(other, value) < hard
    return count, evaluations


SOLVER = built_in(
    "dsatur",
    "1",
    "Greedy, most constrained variable first",
    "exams",
    solve,
    searches=False,
    keeps_conditions=True,
)
