"""The costs of a timetable, in the form in which users' problems give theirs to the searches."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances import ExamSession
from instances.exams.periods import PROXIMITY
from solvers.generic.assignment import empty_assignment
from solvers.generic.table import GenericTable, links_of, new_generic_table
from solvers.kernels.arrays import NONE, Ints, Longs, longs
from solvers.kernels.language import structure
from solvers.kernels.protocols import Moves, TableFactory
from solvers.kernels.ranked_moves import new_ranked_moves


class SharedStudents(NamedTuple):
    """For each exam, the others that have students in common with it, and how many."""

    starts: Longs
    exams: Ints
    students: Ints


def shared_students(exams: int, shared: Longs) -> SharedStudents:
    """Turn rows of two exams and their common students into lists by exam."""
    both = np.concatenate([shared, shared[:, [1, 0, 2]]])
    owners, others, students = both[np.lexsort([both[:, 1], both[:, 0]])].T
    starts = np.append(0, np.cumsum(np.bincount(owners, minlength=exams)))
    return SharedStudents(starts, others.astype(np.int32), students.astype(np.int32))


@structure
class ExamCosts(NamedTuple):
    """A value is a position among the periods that the exam may take."""

    shared: SharedStudents
    clashes: Longs
    """What it costs if the two exams of each entry of `shared` are in one period."""
    proximity: Longs
    """What each common student costs, by the two periods."""
    reach: int
    """How many periods on each side can have such a cost."""
    periods: Ints
    """The period of each exam's values."""
    rows: Longs
    """The cost of the other exams, by exam and period."""
    sizes: Longs
    free_seats: Longs
    hard: int
    """What each missing seat costs."""

    def cost(self, values: Ints, variable: int, value: int) -> int:
        period, size = self.periods[variable, value], self.sizes[variable]
        free = self.free_seats[period] + size * (values[variable] == value)
        return int(self.rows[variable, period] + self.hard * min(max(size - free, 0), size))

    def move(self, variable: int, old: int, new: int) -> None:
        if old != NONE:
            self.press(variable, self.periods[variable, old], -1)
        if new != NONE:
            self.press(variable, self.periods[variable, new], 1)

    def press(self, exam: int, period: int, sign: int) -> None:
        """Add to the other exams' rows what this one causes in a period."""
        self.free_seats[period] -= sign * self.sizes[exam]
        first, end = max(period - self.reach, 0), min(period + self.reach + 1, len(self.free_seats))
        for link in range(self.shared.starts[exam], self.shared.starts[exam + 1]):
            other, students = np.uint32(self.shared.exams[link]), sign * self.shared.students[link]
            self.rows[other, period] += sign * self.clashes[link]
            for near in range(first, end):
                self.rows[other, np.uint64(near)] += (
                    students * self.proximity[period, np.uint64(near)]
                )


class ExamTables(TableFactory):
    """A total reads as clashes and missing seats, times `hard`, plus the proximity cost."""

    def __init__(
        self, session: ExamSession, has_cost: bool = True, by_student: bool = False
    ) -> None:
        """A clash counts once for its two exams, or with `by_student` once for each student."""
        n, periods = session.variables, session.periods
        self.variables, self._allowed = n, session.allowed()
        most = PROXIMITY[0] * int(session.shared[:, 2].sum())
        self.hard = 10 ** len(str(most)) if has_cost else 1
        shared, gaps = (
            shared_students(n, session.shared),
            abs(periods.times[:, None] - periods.times),
        )
        costs = np.array([0, *PROXIMITY, 0]) * has_cost
        self.costs = ExamCosts(
            shared=shared,
            clashes=self.hard
            * (shared.students + longs(1) if by_student else longs(len(shared.exams)) + 1),
            proximity=costs[np.minimum(gaps, len(costs) - 1)],
            reach=len(PROXIMITY) * has_cost,
            periods=np.argsort(~self._allowed, axis=1, kind="stable").astype(np.int32),
            rows=np.zeros(self._allowed.shape, np.int64),
            sizes=session.sizes,
            free_seats=periods.seats.copy(),
            hard=self.hard,
        )
        held, width = np.full(n, NONE, np.int32), len(periods)
        assignment = empty_assignment(self.costs, held, self._allowed.sum(axis=1), width, width)
        # Where seats are limited, a move can change the costs of every exam.
        links = links_of(n, None if periods.has_limits else session.shared[:, :2])
        self._table = new_generic_table(assignment, links)

    def table(self, k: int) -> GenericTable:
        return self._table

    def moves(self, k: int, longest_tenure: int) -> Moves:
        return new_ranked_moves(self._table, longest_tenure)

    def width(self, k: int) -> int:
        return int(self._allowed.shape[1])

    def neighbor_lists(self, k: int) -> tuple[Longs, Ints]:
        return self.costs.shared.starts, self.costs.shared.exams

    def cheapest(self) -> Ints:
        return self._table.assignment.record.values

    def left_over(self, conflicts: int) -> int:
        return conflicts // self.hard

    def start(self, k: int, assignment: Longs) -> Ints:
        is_there: NDArray[np.bool_] = self._allowed & (
            np.arange(1, self.width(k) + 1) == assignment[:, None]
        )
        values = (np.cumsum(self._allowed, axis=1) * is_there).sum(axis=1) - 1
        return np.asarray(values, np.int32)

    def assignment(self, values: Ints) -> Longs:
        return self.costs.periods[np.arange(self.variables), values].astype(np.int64) + 1
