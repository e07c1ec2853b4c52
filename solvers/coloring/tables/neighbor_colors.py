"""For every vertex and color, the neighbors with that color, in a partial coloring: sparse form."""

from typing import NamedTuple

from solvers.coloring.tables.adjacency import NeighborLists
from solvers.kernels.arrays import NONE, Ints
from solvers.kernels.language import structure


@structure
class SparseNeighborColors(NamedTuple):
    graph: NeighborLists
    values: Ints
    colors: int
    counters: Ints
    """The number of neighbors, by vertex and color."""

    def of(self, vertex: int, color: int) -> int:
        return int(self.counters[vertex * self.colors + color])

    def clear(self) -> None:
        for at in range(len(self.counters)):
            self.counters[at] = 0

    def join(self, vertex: int, color: int) -> None:
        self.values[vertex] = color
        self.spread(vertex, 1)

    def leave(self, vertex: int) -> None:
        self.spread(vertex, -1)
        self.values[vertex] = NONE

    def list_neighbors_with(self, vertex: int, color: int, found: Ints, size: int) -> int:
        for at in range(self.graph.starts[vertex], self.graph.starts[vertex + 1]):
            if self.values[self.graph.neighbors[at]] == color:
                found[size], size = self.graph.neighbors[at], size + 1
        return size

    def spread(self, vertex: int, amount: int) -> None:
        color = self.values[vertex]
        for at in range(self.graph.starts[vertex], self.graph.starts[vertex + 1]):
            self.counters[self.graph.neighbors[at] * self.colors + color] += amount
