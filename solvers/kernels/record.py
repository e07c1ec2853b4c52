"""A copy of an earlier assignment, kept in time that follows the moves and not the variables."""

from typing import NamedTuple

from solvers.kernels.arrays import Ints, Scalar, ints, scalar
from solvers.kernels.language import structure


@structure
class Record(NamedTuple):
    values: Ints
    total: Scalar
    is_changed: Ints
    changed: Ints
    """The variables that have moved since."""
    changes: Scalar

    def begin(self, values: Ints, total: int) -> None:
        for variable in range(len(values)):
            self.values[variable], self.is_changed[variable] = values[variable], 0
        self.total[0], self.changes[0] = total, 0

    def note(self, moved: int) -> None:
        if not self.is_changed[moved]:
            self.is_changed[moved], self.changed[self.changes[0]] = 1, moved
            self.changes[0] += 1

    def catch_up(self, values: Ints, total: int) -> None:
        for position in range(self.changes[0]):
            variable = self.changed[position]
            self.values[variable], self.is_changed[variable] = values[variable], 0
        self.total[0], self.changes[0] = total, 0


def new_record(variables: int) -> Record:
    return Record(ints(variables), scalar(), ints(variables), ints(variables), scalar())
