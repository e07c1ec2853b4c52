"""The table of some groups. Its conflicts are any interference, in units of the last place, and
`hard` for each broken separation. The variables of a group share a row.
"""

from typing import NamedTuple

import numpy as np

from solvers.domains.groups import Groups
from solvers.kernels.arrays import NONE, Ints, Longs, Scalar, ints, longs, round_up, scalar
from solvers.kernels.conflict_set import ConflictSet, new_conflict_set
from solvers.kernels.language import structure
from solvers.kernels.record import Record, new_record
from solvers.kernels.rng import Rng
from solvers.kernels.scans import scan_for_better
from solvers.kernels.ties import random_least
from solvers.kernels.vectors import LANES

BARRED = 2**62
"""No total is as high."""


@structure
class PlanTable(NamedTuple):
    groups: Groups
    hard: int
    candidates: Ints
    """The values of each group: first those that are not blocked, then the others."""
    sizes: Ints
    rows: Longs
    """The cost of all that is near, by group and value.

    It includes the group's own transmitters.
    """
    values: Ints
    conflicted: ConflictSet
    total: Scalar
    record: Record
    """The cheapest plan of the try."""
    costs: Longs

    def conflicts(self) -> int:
        return int(self.total[0])

    def barred(self) -> int:
        return BARRED

    def domain_size(self, variable: int) -> int:
        return int(self.sizes[self.groups.stations.of[variable]])

    def candidate(self, variable: int, index: int) -> int:
        return int(self.candidates[self.groups.stations.of[variable], index])

    def allows(self, variable: int, value: int) -> bool:
        group = self.groups.stations.of[variable]
        return value < self.rows.shape[1] and bool(self.groups.allowed[group, value])

    def cost(self, variable: int, value: int) -> int:
        group = self.groups.stations.of[variable]
        counts_itself = abs(value - self.values[variable]) < self.groups.stations.costation[group]
        return int(self.rows[group, value] - self.hard * counts_itself)

    def cost_now(self, variable: int) -> int:
        return self.cost(variable, self.values[variable])

    def load_costs(self, variable: int) -> None:
        group, value = self.groups.stations.of[variable], self.values[variable]
        distance = self.groups.stations.costation[group]
        for at in range(self.rows.shape[1]):
            self.costs[at] = self.rows[group, at] - self.hard * (abs(at - value) < distance)

    def first_better(self, variable: int, index: int) -> tuple[int, int]:
        return scan_for_better(self, variable, index)

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        self.load_costs(variable)
        if excluded != NONE:
            self.costs[excluded] = BARRED - 1
        return random_least(self.costs, rng)

    def links(self, variable: int) -> tuple[int, int]:
        stations = self.groups.stations
        return stations.starts[stations.of[variable]], stations.starts[stations.of[variable] + 1]

    def linked(self, link: int) -> tuple[int, int]:
        stations = self.groups.stations
        return stations.first[stations.neighbors[link]], stations.first[
            stations.neighbors[link] + 1
        ]

    def pair_cost(self, link: int, gap: int) -> int:
        groups = self.groups
        rating = groups.same[link] * (gap == 0) + groups.adjacent[link] * (gap == 1)
        return int(rating + self.hard * (gap < groups.stations.distances[link]))

    def restart(self, rng: Rng) -> None:
        for variable in range(len(self.values)):
            self.values[variable] = self.candidate(variable, rng.below(self.domain_size(variable)))
        self.recount()

    def clear(self) -> None:
        """Set the rows to those of a plan in which nothing has a channel."""
        for group in range(len(self.sizes)):
            for value in range(self.rows.shape[1]):
                self.rows[group, value] = (
                    0 if self.groups.allowed[group, value] else BARRED + BARRED // 2
                )

    def recount(self) -> None:
        self.clear()
        self.conflicted.clear()
        self.total[0] = 0
        for variable in range(len(self.values)):
            self.total[0] += self.rows[self.groups.stations.of[variable], self.values[variable]]
            first_link, links_end = self.links(variable)
            for link in range(first_link, links_end):
                self.press(link, self.values[variable], 1)
                first, end = self.linked(link)
                for other in range(first, min(end, variable)):
                    if self.pair_cost(link, abs(self.values[other] - self.values[variable])):
                        self.conflicted.shift(variable, True)
                        self.conflicted.shift(other, True)
        self.record.begin(self.values, self.total[0])

    def press(self, link: int, value: int, sign: int) -> None:
        """Add to the neighbor's row what this value causes."""
        stations = self.groups.stations
        reach = max(stations.distances[link], 2)
        for at in range(max(value - reach + 1, 0), min(value + reach, self.rows.shape[1])):
            self.rows[stations.neighbors[link], at] += sign * self.pair_cost(link, abs(at - value))

    def assign(self, variable: int, value: int) -> None:
        old, violations = self.values[variable], 0
        if value == old:
            return
        self.total[0] += self.cost(variable, value) - self.cost_now(variable)
        first_link, links_end = self.links(variable)
        for link in range(first_link, links_end):
            self.press(link, old, -1)
            self.press(link, value, 1)
            first, end = self.linked(link)
            for other in range(first, end):
                was = self.pair_cost(link, abs(self.values[other] - old)) > 0
                will_be = self.pair_cost(link, abs(self.values[other] - value)) > 0
                violations += will_be & (other != variable)
                if was != will_be and other != variable:
                    self.conflicted.shift(other, will_be)
        self.values[variable] = value
        self.conflicted.change_to(variable, violations)
        self.record.note(variable)
        if self.total[0] < self.record.total[0]:
            self.record.catch_up(self.values, self.total[0])


def new_plan_table(groups: Groups, hard: int) -> PlanTable:
    n = len(groups.stations.of)
    return PlanTable(
        groups=groups,
        hard=hard,
        candidates=np.argsort(~groups.allowed, axis=1, kind="stable").astype(np.int32),
        sizes=groups.allowed.sum(axis=1, dtype=np.int32),
        rows=np.zeros(groups.allowed.shape, np.int64),
        values=ints(n),
        conflicted=new_conflict_set(n, n),
        total=scalar(),
        record=new_record(n),
        costs=longs(round_up(len(groups.channels) + 1, LANES)) + BARRED,
    )
