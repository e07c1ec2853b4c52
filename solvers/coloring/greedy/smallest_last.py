"""Greedy coloring against the degeneracy order, in time linear in the edges.

Matula and Beck, "Smallest-last ordering and clustering and graph coloring algorithms", 1983.
"""

from typing import NamedTuple

from solvers.coloring.tables.adjacency import NeighborLists
from solvers.coloring.tables.cores import Cores
from solvers.engine.run import Run
from solvers.kernels.arrays import NONE, Ints, ints
from solvers.kernels.rng import Rng
from solvers.search.construction import construct


class _Pass(NamedTuple):
    graph: NeighborLists
    order: Ints
    colors: Ints
    """0 while uncolored."""
    last_seen: Ints
    """The last vertex that had a neighbor with each color."""


def color(graph: NeighborLists, cores: Cores, run: Run) -> Ints | None:
    last_seen = ints(cores.numbers.max(initial=0) + 2) + NONE
    state = _Pass(graph, cores.order, ints(len(cores.order)), last_seen)
    return construct(run, _color_some, state, state.colors)


def _color_some(state: _Pass, done: int, stop: int, rng: Rng) -> None:
    graph, order, colors, last_seen = state
    for position in range(done, stop):
        vertex, color = order[len(order) - 1 - position], 1
        for at in range(graph.starts[vertex], graph.starts[vertex + 1]):
            last_seen[colors[graph.neighbors[at]]] = vertex
        while last_seen[color] == vertex:
            color += 1
        colors[vertex] = color
