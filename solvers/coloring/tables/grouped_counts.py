"""The dense counts for searches that read all of one vertex's colors at each iteration.

It is the layout of counts.py, with the same rule for overflow, but a cell holds the counts of four
colors. So a vertex's counts are gathered with a quarter of the loads, and a move still changes two
rows with vectors.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.arrays import Counters, Ints, Longs, aligned_zeros, ints, round_up
from solvers.kernels.language import structure
from solvers.kernels.vectors import (
    LANES,
    add_where,
    bitwise_and,
    bitwise_or,
    equal_lanes,
    filled,
    load,
    store,
)

_GROUP = 4


@structure
class GroupedCounts(NamedTuple):
    adjacent: Longs
    values: Ints
    members: Longs
    cells: Counters
    counters: Counters
    """The same memory, one count at a time."""
    stride: int
    bits: int
    """The width of one count."""
    largest: int
    cost_cells: Counters
    costs: Counters
    """Scratch space by color, in the memory of `cost_cells`.

    No color costs as much as its padding.
    """

    def of(self, vertex: int, color: int) -> int:
        cell = (color >> 2) * self.stride + vertex
        return int(self.counters[np.uint64(_GROUP * cell + (color & 3))])

    def load_costs(self, vertex: int) -> None:
        for group in range((len(self.members) + 3) >> 2):
            self.cost_cells[np.uint64(group)] = self.cells[np.uint64(group * self.stride + vertex)]

    def recount(self) -> None:
        colors, words = self.members.shape
        for at in range(len(self.cells)):
            self.cells[at] = 0
        for color in range(colors, (colors + 3) & ~3):
            for vertex in range(len(self.values)):
                cell = (color >> 2) * self.stride + vertex
                self.counters[_GROUP * cell + (color & 3)] = 2 * self.largest + 1
        for color in range(colors):
            for word in range(words):
                self.members[color, word] = 0
        for vertex in range(len(self.values)):
            self.spread(vertex, self.values[vertex], 1)

    def recolor(self, vertex: int, color: int) -> None:
        self.spread(vertex, self.values[vertex], -1)
        self.values[vertex] = color
        self.spread(vertex, color, 1)

    def spread(self, vertex: int, color: int, sign: int) -> None:
        self.members[np.uint32(color), np.uint32(vertex >> 6)] ^= 1 << (vertex & 63)
        unit, seen = 1 << self.bits * (color & 3), filled(load(self.cells, 0), 0)
        for word in range(self.adjacent.shape[1]):
            at = (color >> 2) * self.stride + word * LANES
            changed = add_where(
                load(self.cells, at), self.adjacent[np.uint32(vertex), word], sign * unit
            )
            store(self.cells, at, changed)
            seen = bitwise_or(seen, changed)
        if sign > 0 and ~equal_lanes(bitwise_and(seen, unit * (self.largest + 1)), 0):
            raise OverflowError


def new_grouped_counts(
    adjacent: Longs, colors: int, dtype: type[np.int8 | np.int16]
) -> GroupedCounts:
    vertices, words = adjacent.shape
    wide = np.dtype(f"<i{_GROUP * np.dtype(dtype).itemsize}")
    stride = words * LANES + 16  # So that one vertex's cells do not compete for a cache set.
    cells = aligned_zeros(round_up(colors, _GROUP) // _GROUP * stride, wide)
    costs = aligned_zeros(round_up(colors, LANES), dtype)
    costs.fill(np.iinfo(dtype).max)
    return GroupedCounts(
        adjacent=adjacent,
        values=ints(vertices),
        members=np.zeros((colors, words), np.int64),
        cells=cells,
        counters=cells.view(dtype),
        stride=stride,
        bits=np.iinfo(dtype).bits,
        largest=int(np.iinfo(dtype).max) // 2,
        cost_cells=costs.view(wide),
        costs=costs,
    )
