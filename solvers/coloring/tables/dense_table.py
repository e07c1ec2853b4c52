"""The table of a dense graph."""

from typing import NamedTuple

import numpy as np

from solvers.coloring.tables.grouped_counts import GroupedCounts
from solvers.kernels.arrays import NONE, Ints, Scalar, ints, scalar
from solvers.kernels.conflict_set import ConflictSet, new_conflict_set
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.scans import scan_for_better
from solvers.kernels.ties import random_least
from solvers.kernels.vectors import LANES, count_bits, lowest_bit


@structure
class DenseTable(NamedTuple):
    counts: GroupedCounts
    values: Ints
    conflicted: ConflictSet
    total: Scalar
    colors: int
    touched: Ints
    """Scratch space for the vertices whose conflicts a move changes."""

    def conflicts(self) -> int:
        return int(self.total[0])

    def domain_size(self, variable: int) -> int:
        return self.colors

    def candidate(self, variable: int, index: int) -> int:
        return index

    def allows(self, variable: int, value: int) -> bool:
        return value < self.colors

    def cost(self, variable: int, value: int) -> int:
        return self.counts.of(variable, value)

    def cost_now(self, variable: int) -> int:
        return int(self.conflicted.violations[variable])

    def first_better(self, variable: int, index: int) -> tuple[int, int]:
        return scan_for_better(self, variable, index)

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        self.counts.load_costs(variable)
        if excluded != NONE:
            self.counts.costs[excluded] = self.counts.largest + 1
        return random_least(self.counts.costs, rng)

    def restart(self, rng: Rng) -> None:
        for vertex in range(len(self.values)):
            self.values[vertex] = rng.below(self.colors)
        self.recount()

    def recount(self) -> None:
        self.counts.recount()
        self.total[0] = self.conflicted.recount(self)

    def assign(self, variable: int, value: int) -> None:
        old = self.values[variable]
        if value == old:
            return
        self.total[0] += self.cost(variable, value) - self.cost(variable, old)
        self.counts.recolor(variable, value)
        for position in range(self.list_touched(variable, old, value)):
            neighbor = self.touched[position]
            self.conflicted.shift(neighbor, self.values[np.uint32(neighbor)] == value)
        self.conflicted.change_to(variable, self.cost(variable, value))

    def list_touched(self, vertex: int, old: int, new: int) -> int:
        """List the neighbors that have the old or the new color.

        A word seldom has more than three, and writing three anyway spares a branch that the
        processor cannot predict.
        """
        adjacent, members, size = self.counts.adjacent[vertex], self.counts.members, 0
        for word in range(len(adjacent)):
            bits = adjacent[word] & (members[np.uint32(old), word] | members[np.uint32(new), word])
            at, size = size, size + count_bits(bits)
            while True:
                for _ in range(3):
                    self.touched[np.uint64(at)] = word * LANES + lowest_bit(bits)
                    bits, at = bits & bits - 1, at + 1
                if at >= size:
                    break
        return size


def new_dense_table(counts: GroupedCounts) -> DenseTable:
    n = len(counts.values)
    conflicted = new_conflict_set(n, min(counts.largest, n))
    return DenseTable(counts, counts.values, conflicted, scalar(), len(counts.members), ints(n + 3))
