"""The table of a dense graph."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.arrays import NONE, Cell, Counters, Ints, cell, round_up
from solvers.kernels.coloring.counts import Counts
from solvers.kernels.conflict_set import ConflictSet, new_conflict_set
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.ties import random_least
from solvers.kernels.vectors import LANES, lowest_bit


@structure
class DenseTable(NamedTuple):
    counts: Counts
    values: Ints
    conflicted: ConflictSet
    total: Cell
    colors: int
    costs: Counters
    """Scratch, by color, padded with a cost that no color has."""

    def conflicts(self) -> int:
        return int(self.total[0])

    def domain_size(self, variable: int) -> int:
        return self.colors

    def candidate(self, variable: int, index: int) -> int:
        return index

    def cost(self, variable: int, value: int) -> int:
        return self.counts.of(variable, value)

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        for color in range(self.colors):
            self.costs[color] = self.counts.of(variable, color)
        if excluded != NONE:
            self.costs[excluded] = self.counts.largest + 1
        return random_least(self.costs, rng)

    def restart(self, rng: Rng) -> None:
        self.counts.restart(rng)
        self.conflicted.clear()
        ends = 0
        for vertex in range(len(self.values)):
            violations = self.cost(vertex, self.values[vertex])
            self.conflicted.change_to(vertex, violations)
            ends += violations
        self.total[0] = ends // 2

    def assign(self, variable: int, value: int) -> None:
        old = self.values[variable]
        if value == old:
            return
        self.total[0] += self.cost(variable, value) - self.cost(variable, old)
        self.counts.recolor(variable, value)
        for word in range(self.counts.members.shape[1]):
            joined = self.counts.neighbors_with(variable, value, word)
            touched = joined | self.counts.neighbors_with(variable, old, word)
            while touched:
                bit = lowest_bit(touched)
                touched &= touched - 1
                if joined >> bit & 1:
                    self.conflicted.increase(word * LANES + bit)
                else:
                    self.conflicted.decrease(word * LANES + bit)
        self.conflicted.change_to(variable, self.cost(variable, value))


def new_dense_table(counts: Counts) -> DenseTable:
    colors, dtype = len(counts.members), counts.counters.dtype
    conflicted = new_conflict_set(len(counts.values), min(counts.largest, len(counts.values)))
    costs = np.full(round_up(colors, LANES), np.iinfo(dtype).max, dtype)
    return DenseTable(counts, counts.values, conflicted, cell(), colors, costs)
