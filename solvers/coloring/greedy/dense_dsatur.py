"""DSATUR on rows of bits: coloring a vertex changes the urgency of 64 others at a time."""

from typing import NamedTuple

import numpy as np

from instances import Graph
from solvers.coloring.tables.adjacency import bit_matrix
from solvers.coloring.tables.bitsets import common, everyone, has
from solvers.engine.run import Run
from solvers.kernels.arrays import Ints, Longs, ints
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.ties import random_least
from solvers.kernels.vectors import LANES, add_where, load, store
from solvers.search.construction import construct

_COLORED = 1


@structure
class _DenseSaturation(NamedTuple):
    adjacent: Longs
    colors: Ints
    uncolored: Longs
    seen: Longs
    """The vertices that have a neighbor with each color. Colors count from 1."""
    keys: Ints
    """Minus the urgency: distinct colors seen times the vertices, plus uncolored neighbors."""

    def color(self, vertex: int) -> None:
        color = 1
        while has(self.seen[color], vertex):
            color += 1
        self.colors[vertex], self.keys[vertex] = color, _COLORED
        self.uncolored[vertex >> 6] ^= 1 << (vertex & 63)
        for word in range(len(self.uncolored)):
            neighbors = self.adjacent[vertex, word] & self.uncolored[word]
            keys = add_where(load(self.keys, word * LANES), neighbors, 1)
            keys = add_where(keys, neighbors & ~self.seen[color, word], -len(self.colors))
            store(self.keys, word * LANES, keys)
            self.seen[color, word] |= neighbors


def solve(graph: Graph, run: Run) -> Ints | None:
    adjacent, n = bit_matrix(graph, run), graph.variables
    words = adjacent.shape[1]
    keys = np.full(words * LANES, _COLORED, np.int32)
    state = _DenseSaturation(
        adjacent, ints(n), everyone(n), np.zeros((n + 1, words), np.int64), keys
    )
    return construct(run, _color_some, state, state.colors)


def _color_some(state: _DenseSaturation, done: int, stop: int, rng: Rng) -> None:
    if done == 0:
        for vertex in range(len(state.colors)):
            state.keys[vertex] = -common(state.adjacent[vertex], state.uncolored)
    for _ in range(done, stop):
        state.color(random_least(state.keys, rng))
