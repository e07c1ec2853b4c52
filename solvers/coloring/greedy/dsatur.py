"""DSATUR: color next the vertex whose neighbors have the most distinct colors.

Ties go to the most uncolored neighbors, then at random. The vertex gets its lowest free color.
Brélaz, "New methods to color the vertices of a graph", 1979.
"""

from typing import NamedTuple

import numpy as np

from instances import Graph
from solvers.coloring.greedy import dense_dsatur
from solvers.coloring.tables.adjacency import NeighborLists, neighbor_lists
from solvers.coloring.tables.bitsets import suits_bits
from solvers.engine.run import Run
from solvers.engine.solver import built_in
from solvers.kernels.arrays import Ints, Longs, ints, longs
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.tournament import Tournament, new_tournament
from solvers.kernels.vectors import lowest_bit, prefetch
from solvers.search.construction import construct


@structure
class _SparseSaturation(NamedTuple):
    graph: NeighborLists
    colors: Ints
    """0 while uncolored."""
    urgency: Longs
    """The neighbors' distinct colors times the number of vertices, plus uncolored neighbors."""
    queue: Tournament
    seen: Longs
    """The colors of each vertex's neighbors as bits, in just enough words to hold its own color."""
    seen_starts: Longs

    def lowest_free(self, vertex: int) -> int:
        word = self.seen_starts[vertex]
        while self.seen[word] == -1:
            word += 1
        return int((word - self.seen_starts[vertex]) * 64 + lowest_bit(~self.seen[word]) + 1)

    def sees_anew(self, vertex: int, color: int) -> bool:
        """Note a color that a neighbor is about to get, and say whether it is new to the vertex."""
        word, bit = self.seen_starts[vertex] + ((color - 1) >> 6), 1 << ((color - 1) & 63)
        if word < self.seen_starts[vertex + 1]:
            is_new = (self.seen[word] & bit) == 0
            self.seen[word] |= bit
            return bool(is_new)
        for at in range(self.graph.starts[vertex], self.graph.starts[vertex + 1]):
            if self.colors[self.graph.neighbors[at]] == color:
                return False
        return True


def solve(instance: Graph, run: Run) -> Ints | None:
    if suits_bits(instance):
        return dense_dsatur.solve(instance, run)
    graph = neighbor_lists(instance, run)
    n, degrees = instance.variables, np.diff(graph.starts)
    seen_starts = np.concatenate([longs(1), np.cumsum(degrees // 64 + 1)])
    state = _SparseSaturation(
        graph, ints(n), degrees, new_tournament(n), longs(seen_starts[-1]), seen_starts
    )
    return construct(run, _color_some, state, state.colors)


def _color_some(state: _SparseSaturation, done: int, stop: int, rng: Rng) -> None:
    graph, queue, n = state.graph, state.queue, len(state.colors)
    if done == 0:
        queue.clear()
        for vertex in range(n):
            queue.enter(vertex, -state.urgency[vertex], 1)
    for _ in range(done, stop):
        vertex, _ticket = queue.winner(rng.below(queue.tied_weight()))
        queue.withdraw(vertex)
        for at in range(graph.starts[vertex], graph.starts[vertex + 1]):
            neighbor = graph.neighbors[at]
            prefetch(state.colors, neighbor)
            prefetch(state.urgency, neighbor)
            prefetch(state.seen, state.seen_starts[neighbor])
            queue.expect(neighbor)
        color = state.lowest_free(vertex)
        for at in range(graph.starts[vertex], graph.starts[vertex + 1]):
            neighbor = graph.neighbors[at]
            if state.colors[neighbor] == 0:
                state.urgency[neighbor] += n * state.sees_anew(neighbor, color) - 1
                queue.enter(neighbor, -state.urgency[neighbor], 1)
        state.colors[vertex] = color


SOLVER = built_in(
    "dsatur", "1", "Greedy, most constrained variable first", "coloring", solve, searches=False
)
