"""The variables in violated constraints, sorted by how many."""

from typing import Any, NamedTuple

import numpy as np

from solvers.kernels.arrays import Ints, ints
from solvers.kernels.language import structure


@structure
class ConflictSet(NamedTuple):
    """A count changes by one with a single swap, so both var2 and var3 take constant time."""

    violations: Ints
    """How many violated constraints each variable is in."""
    order: Ints
    """All variables, those with the most violations first."""
    place: Ints
    """The inverse of `order`."""
    above: Ints
    """[i]: how many variables have more than i violations."""

    def size(self) -> int:
        """How many variables, from the start of `order`, are in conflict."""
        return int(self.above[0])

    def leaders(self) -> int:
        """How many of them tie for the most violations. There must be a conflict."""
        return int(self.above[self.violations[self.order[0]] - 1])

    def at(self, position: int) -> int:
        """Return the variable at a position.

        The mask lets LLVM drop numba's checks for a negative index.
        """
        return int(self.order[np.uint64(position)] & 0x7FFFFFFF)

    def clear(self) -> None:
        for variable in range(len(self.order)):
            self.violations[variable] = 0
            self.order[variable] = self.place[variable] = variable
        for level in range(len(self.above)):
            self.above[level] = 0

    def recount(self, table: Any) -> int:
        """Start from a table whose costs count violated pairs. Returns how many there are."""
        self.clear()
        ends = 0
        for variable in range(len(self.order)):
            violations = table.cost(variable, table.values[variable])
            self.change_to(variable, violations)
            ends += violations
        return ends // 2

    def shift(self, variable: int, up: bool) -> None:
        """Give a variable one violation more or one fewer, without a branch."""
        at = np.uint32(variable)
        level = np.uint32(self.violations[at] - 1 + up)
        position = np.uint32(self.above[level] - 1 + up)
        self.violations[at] = level + up
        self.above[level] = position + up
        other, vacated = np.uint32(self.order[position]), np.uint32(self.place[at])
        self.order[vacated], self.place[other] = other, vacated
        self.order[position], self.place[at] = at, position

    def change_to(self, variable: int, violations: int) -> None:
        difference = violations - self.violations[variable]
        for _ in range(abs(difference)):
            self.shift(variable, difference > 0)


def new_conflict_set(variables: int, most_violations: int) -> ConflictSet:
    return ConflictSet(ints(variables), ints(variables), ints(variables), ints(most_violations + 1))
