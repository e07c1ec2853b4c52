"""An assignment that keeps its total cost, knowing nothing of the problem but its `cost`.

The total is what the variables add when they get their values one after another.
"""

from typing import NamedTuple

import numpy as np

from instances.user.instance import UserInstance
from solvers.generic.costs import MAX_TOTAL, Costs, costs_of
from solvers.kernels.arrays import NONE, Ints, Longs, Scalar, ints, scalar
from solvers.kernels.language import structure
from solvers.kernels.record import Record, new_record
from solvers.kernels.rng import Rng


@structure
class Assignment(NamedTuple):
    costs: Costs
    values: Ints
    """What a search sees. It may overwrite them, and must then call `recount`."""
    held: Ints
    """What `costs` has been told."""
    total: Scalar
    domains: Ints
    """How many values each variable may take."""
    first_offered: int
    offered: Scalar
    """How many values a search may use now. One more is offered whenever all are in use, since it
    would be a waste to try many unused values that are interchangeable."""
    uses: Ints
    """How many variables have each value."""
    used: Scalar
    """How many values are in use."""
    record: Record
    """The cheapest assignment of the try."""

    def domain_size(self, variable: int) -> int:
        return int(min(self.domains[variable], self.offered[0]))

    def cost(self, variable: int, value: int) -> int:
        return self.costs.cost(self.held, int(np.int64(variable)), int(np.int64(value)))

    def restart(self, rng: Rng) -> None:
        for variable in range(len(self.values)):
            self.values[variable] = rng.below(min(self.domains[variable], self.first_offered))
        self.recount()

    def recount(self) -> None:
        """Start from whatever `values` holds, in which some variables may have no value."""
        for variable in range(len(self.values)):
            if self.held[variable] != NONE:
                self.hold(variable, NONE)
        self.total[0], self.offered[0] = 0, self.first_offered
        for variable in range(len(self.values)):
            value = self.values[variable]
            if value != NONE:
                self.offered[0] = max(self.offered[0], value + 1)
                self.put(variable, value, self.cost(variable, value))
        self.record.begin(self.values, self.total[0])

    def put(self, variable: int, value: int, change: int) -> None:
        """Give a variable a value, which is known to change the total by this much."""
        self.hold(variable, value)
        self.values[variable] = value
        self.total[0] += change
        if self.total[0] > MAX_TOTAL:
            raise ValueError("the total cost is past the limit of 2**61")
        if self.used[0] == self.offered[0] < len(self.uses):
            self.offered[0] += 1
        self.record.note(variable)

    def keep_if_cheapest(self) -> None:
        if self.total[0] < self.record.total[0]:
            self.record.catch_up(self.values, self.total[0])

    def hold(self, variable: int, value: int) -> None:
        old = self.held[variable]
        self.costs.move(int(np.int64(variable)), int(np.int64(old)), int(np.int64(value)))
        self.held[variable] = value
        if old != NONE:
            self.uses[old] -= 1
            self.used[0] -= self.uses[old] == 0
        if value != NONE:
            self.used[0] += self.uses[value] == 0
            self.uses[value] += 1


def new_assignment(
    instance: UserInstance, k: int, offered: int | None = None, uses_table: bool = True
) -> Assignment:
    """Make an assignment of at most k values, in which no variable has a value yet."""
    n, domain = instance.variables, instance.domain
    held = np.full(n, NONE, np.int32)
    domains = np.minimum(np.full(n, k) if domain is None else domain.astype(np.int64), k)
    costs = costs_of(instance, held, k, uses_table)
    return empty_assignment(costs, held, domains, k, k if offered is None else min(offered, k))


def empty_assignment(
    costs: Costs, held: Ints, domains: Longs, k: int, first_offered: int
) -> Assignment:
    """Make an assignment around these costs. `held` must be NONE for every variable."""
    return Assignment(
        costs=costs,
        values=held.copy(),
        held=held,
        total=scalar(),
        domains=domains.astype(np.int32),
        first_offered=first_offered,
        offered=scalar() + first_offered,
        uses=ints(k),
        used=scalar(),
        record=new_record(len(held)),
    )


def most_values(instance: UserInstance) -> int:
    """Return how many values a search for the least cost may use."""
    domain = instance.domain
    return max(instance.variables if domain is None else int(domain.max(initial=1)), 1)
