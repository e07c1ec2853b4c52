"""The table of a large sparse graph, in memory linear in the edges for any number of colors."""

from typing import NamedTuple

import numpy as np

from solvers.coloring.tables.adjacency import NeighborLists
from solvers.kernels.arrays import NONE, Ints, Longs, Scalar, ints, round_up, scalar
from solvers.kernels.conflict_set import ConflictSet, new_conflict_set
from solvers.kernels.language import structure
from solvers.kernels.protocols import BARRED
from solvers.kernels.rng import Rng
from solvers.kernels.scans import scan_for_better
from solvers.kernels.ties import random_least
from solvers.kernels.vectors import LANES, prefetch

_COLORS_PER_NEIGHBOR = 2
_NO_COST = 2**31 - 1


@structure
class SparseTable(NamedTuple):
    """A vertex keeps a row of counts only if the row is not much longer than its neighbor list.

    For any other, looking at the neighbors is as quick as reading a row.
    """

    graph: NeighborLists
    values: Ints
    conflicted: ConflictSet
    total: Scalar
    colors: int
    rows: Longs
    """Where each vertex's row starts in `counters`, or NONE."""
    counters: Ints
    costs: Ints
    """Scratch space by color, padded with a cost that no color has."""

    def conflicts(self) -> int:
        return int(self.total[0])

    def domain_size(self, variable: int) -> int:
        return self.colors

    def candidate(self, variable: int, index: int) -> int:
        return index

    def allows(self, variable: int, value: int) -> bool:
        return value < self.colors

    def cost(self, variable: int, value: int) -> int:
        if self.rows[variable] != NONE:
            return int(self.counters[self.rows[variable] + value])
        count = 0
        for at in range(self.graph.starts[variable], self.graph.starts[variable + 1]):
            count += self.values[self.graph.neighbors[at]] == value
        return count

    def cost_now(self, variable: int) -> int:
        return int(self.conflicted.violations[variable])

    def barred(self) -> int:
        return BARRED

    def load_costs(self, variable: int) -> None:
        row = self.rows[variable]
        if row == NONE:
            self.tally(variable, self.costs, 0)
        else:
            for color in range(self.colors):
                self.costs[color] = self.counters[row + color]

    def links(self, variable: int) -> tuple[int, int]:
        return self.graph.starts[variable], self.graph.starts[variable + 1]

    def linked(self, link: int) -> tuple[int, int]:
        return self.graph.neighbors[link], self.graph.neighbors[link] + 1

    def first_better(self, variable: int, index: int) -> tuple[int, int]:
        return scan_for_better(self, variable, index)

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        self.load_costs(variable)
        if excluded != NONE:
            self.costs[excluded] = _NO_COST - 1
        return random_least(self.costs, rng)

    def restart(self, rng: Rng) -> None:
        for vertex in range(len(self.values)):
            self.values[vertex] = rng.below(self.colors)
        self.recount()

    def recount(self) -> None:
        for vertex in range(len(self.values)):
            if self.rows[vertex] != NONE:
                self.tally(vertex, self.counters, self.rows[vertex])
        self.total[0] = self.conflicted.recount(self)

    def assign(self, variable: int, value: int) -> None:
        old = self.values[variable]
        if value == old:
            return
        self.values[variable] = value
        for at in range(self.graph.starts[variable], self.graph.starts[variable + 1]):
            prefetch(self.values, self.graph.neighbors[at])
            prefetch(self.conflicted.violations, self.graph.neighbors[at])
            prefetch(self.counters, self.rows[self.graph.neighbors[at]] + value)
        violations = 0
        for at in range(self.graph.starts[variable], self.graph.starts[variable + 1]):
            neighbor = self.graph.neighbors[at]
            row = self.rows[neighbor]
            if row != NONE:
                self.counters[row + old] -= 1
                self.counters[row + value] += 1
            if self.values[neighbor] == old:
                self.conflicted.shift(neighbor, False)
            elif self.values[neighbor] == value:
                self.conflicted.shift(neighbor, True)
                violations += 1
        self.total[0] += violations - self.conflicted.violations[variable]
        self.conflicted.change_to(variable, violations)

    def tally(self, vertex: int, counters: Ints, row: int) -> None:
        for color in range(self.colors):
            counters[row + color] = 0
        for at in range(self.graph.starts[vertex], self.graph.starts[vertex + 1]):
            counters[row + self.values[self.graph.neighbors[at]]] += 1


def new_sparse_table(graph: NeighborLists, colors: int) -> SparseTable:
    degrees = np.diff(graph.starts)
    has_row = degrees * _COLORS_PER_NEIGHBOR >= colors
    return SparseTable(
        graph,
        ints(len(degrees)),
        new_conflict_set(len(degrees), int(degrees.max(initial=0))),
        scalar(),
        colors,
        np.where(has_row, (np.cumsum(has_row) - 1) * colors, NONE),
        ints(int(has_row.sum()) * colors),
        np.full(round_up(colors, LANES), _NO_COST, np.int32),
    )
