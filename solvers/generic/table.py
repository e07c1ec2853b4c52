"""The table on which the 15 strategies, `tabu` and `sa` search a user's problem.

It stores no costs. It asks the problem for each, and after a move it asks again for the current
costs of the moved variable's neighbors.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.generic.assignment import Assignment
from solvers.kernels.arrays import NONE, Ints, Longs, Scalar, ints, longs, round_up, scalar
from solvers.kernels.conflict_set import ConflictSet, new_conflict_set
from solvers.kernels.language import inlined, structure
from solvers.kernels.rng import Rng
from solvers.kernels.scans import scan_for_better
from solvers.kernels.ties import random_least
from solvers.kernels.vectors import LANES

_BARRED = 2**62
_EXACT_LEVELS = 16
_LEVELS = _EXACT_LEVELS + 64


class Links(NamedTuple):
    """Each variable has a range of links, and each link stands for a range of other variables."""

    first_link: Longs
    links_end: Longs
    first_variable: Ints
    variables_end: Ints


@inlined
def level(cost: int) -> int:
    """Return how conflicted a variable is: its cost up to 16, and then one more for each doubling.

    The conflict set takes time in the size of a change, so it cannot be given large costs.
    """
    doublings = 0
    while cost > _EXACT_LEVELS << doublings:
        doublings += 1
    return max(min(cost, _EXACT_LEVELS), 0) + doublings


@structure
class GenericTable(NamedTuple):
    assignment: Assignment
    values: Ints
    neighbors: Links
    conflicted: ConflictSet
    current: Longs
    """The cost of each variable's current value."""
    costs: Longs
    loaded: Scalar
    """How many entries of `costs` the last call of `load_costs` has filled."""

    def conflicts(self) -> int:
        return int(self.assignment.total[0])

    def barred(self) -> int:
        return _BARRED

    def domain_size(self, variable: int) -> int:
        return self.assignment.domain_size(variable)

    def candidate(self, variable: int, index: int) -> int:
        return index

    def allows(self, variable: int, value: int) -> bool:
        return value < self.domain_size(variable)

    def cost(self, variable: int, value: int) -> int:
        return self.assignment.cost(variable, value)

    def cost_now(self, variable: int) -> int:
        return int(self.current[variable])

    def load_costs(self, variable: int) -> None:
        size = self.domain_size(variable)
        for value in range(size):
            self.costs[value] = self.cost(variable, value)
        for value in range(size, self.loaded[0]):
            self.costs[value] = _BARRED
        self.loaded[0] = size

    def first_better(self, variable: int, index: int) -> tuple[int, int]:
        return scan_for_better(self, variable, index)

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        self.load_costs(variable)
        if excluded != NONE:
            self.costs[excluded] = _BARRED - 1
        return random_least(self.costs, rng)

    def links(self, variable: int) -> tuple[int, int]:
        return self.neighbors.first_link[variable], self.neighbors.links_end[variable]

    def linked(self, link: int) -> tuple[int, int]:
        return self.neighbors.first_variable[link], self.neighbors.variables_end[link]

    def restart(self, rng: Rng) -> None:
        self.assignment.restart(rng)
        self.review_all()

    def recount(self) -> None:
        self.assignment.recount()
        self.review_all()

    def review_all(self) -> None:
        self.conflicted.clear()
        for variable in range(len(self.values)):
            self.review(variable)
        if self.has_no_culprit():
            for variable in range(len(self.values)):
                self.conflicted.change_to(variable, 1)

    def review(self, variable: int) -> None:
        self.current[variable] = self.cost(variable, self.values[variable])
        self.conflicted.change_to(variable, level(self.current[variable]))

    def has_no_culprit(self) -> bool:
        """Tell whether a cost is left that no one variable causes, as in a tie for a maximum.

        The rules need a variable in conflict, so the caller then marks those that it has reviewed.
        """
        return self.conflicted.size() == 0 and self.conflicts() > 0

    def assign(self, variable: int, value: int) -> None:
        if value == self.values[variable]:
            return
        self.assignment.put(variable, value, self.cost(variable, value) - self.current[variable])
        self.assignment.keep_if_cheapest()
        self.review(variable)
        first_link, links_end = self.links(variable)
        for link in range(first_link, links_end):
            first, end = self.linked(link)
            for other in range(first, end):
                self.review(other)
        if self.has_no_culprit():
            self.conflicted.change_to(variable, 1)
            for link in range(first_link, links_end):
                first, end = self.linked(link)
                for other in range(first, end):
                    self.conflicted.change_to(other, 1)


def new_generic_table(assignment: Assignment, neighbors: Links) -> GenericTable:
    n, k = len(assignment.values), len(assignment.uses)
    return GenericTable(
        assignment=assignment,
        values=assignment.values,
        neighbors=neighbors,
        conflicted=new_conflict_set(n, _LEVELS),
        current=longs(n),
        costs=longs(round_up(k, LANES)) + _BARRED,
        loaded=scalar(),
    )


def links_of(n: int, pairs: NDArray[Any] | None) -> Links:
    """Link n variables in these pairs, or without any pairs each with all."""
    if pairs is None:
        return Links(longs(n), longs(n) + 1, ints(1), np.full(1, n, np.int32))
    owners, others = np.concatenate([pairs, pairs[:, ::-1]]).T
    neighbors = np.array(others[np.argsort(owners, kind="stable")], np.int32)
    degrees = np.bincount(owners, minlength=n).astype(np.int64)
    ends = np.cumsum(degrees)
    return Links(ends - degrees, ends, neighbors, neighbors + np.int32(1))
