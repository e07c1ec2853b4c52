"""The variables in violated constraints, sorted by how many."""

from typing import NamedTuple

from solvers.kernels.arrays import Ints, ints
from solvers.kernels.language import structure


@structure
class ConflictSet(NamedTuple):
    """A count changes by one with a single swap, so both var2 and var3 take constant time."""

    violations: Ints
    """By variable."""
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

    def clear(self) -> None:
        for variable in range(len(self.order)):
            self.violations[variable] = 0
            self.order[variable] = self.place[variable] = variable
        for level in range(len(self.above)):
            self.above[level] = 0

    def increase(self, variable: int) -> None:
        level = self.violations[variable]
        self.violations[variable] = level + 1
        self.swap_to(variable, self.above[level])
        self.above[level] += 1

    def decrease(self, variable: int) -> None:
        level = self.violations[variable] - 1
        self.violations[variable] = level
        self.above[level] -= 1
        self.swap_to(variable, self.above[level])

    def change_to(self, variable: int, violations: int) -> None:
        while self.violations[variable] < violations:
            self.increase(variable)
        while self.violations[variable] > violations:
            self.decrease(variable)

    def swap_to(self, variable: int, position: int) -> None:
        other, vacated = self.order[position], self.place[variable]
        self.order[vacated], self.place[other] = other, vacated
        self.order[position], self.place[variable] = variable, position


def new_conflict_set(variables: int, most_violations: int) -> ConflictSet:
    return ConflictSet(ints(variables), ints(variables), ints(variables), ints(most_violations + 1))
