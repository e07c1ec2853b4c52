"""The degeneracy order, in which each vertex has the fewest neighbors among those that follow.

Batagelj and Zaveršnik, "An O(m) algorithm for cores decomposition of networks", 2003.
"""

from typing import NamedTuple

import numpy as np

from solvers.coloring.tables.adjacency import NeighborLists
from solvers.engine.run import Run
from solvers.kernels.arrays import Ints, ints
from solvers.kernels.vectors import prefetch


class Cores(NamedTuple):
    order: Ints
    place: Ints
    numbers: Ints
    """Each vertex's core number: the largest d for which it lies in a subgraph of minimum degree
    d."""


def cores_of(graph: NeighborLists, run: Run) -> Cores:
    degrees = np.diff(graph.starts).astype(np.int32)
    cores = Cores(ints(len(degrees)), ints(len(degrees)), degrees)
    run.call(_peel, graph, cores, np.cumsum(np.bincount(degrees), dtype=np.int32))
    return cores


def _peel(graph: NeighborLists, cores: Cores, firsts: Ints) -> None:
    """Order the vertices by peeling.

    `firsts` comes as the end of each degree's range, and becomes its start.
    """
    order, place, degrees = cores
    for vertex in range(len(order) - 1, -1, -1):
        firsts[degrees[vertex]] -= 1
        place[vertex] = firsts[degrees[vertex]]
        order[place[vertex]] = vertex
    for position in range(len(order)):
        vertex = order[position]
        for at in range(graph.starts[vertex], graph.starts[vertex + 1]):
            prefetch(degrees, graph.neighbors[at])
            prefetch(place, graph.neighbors[at])
        for at in range(graph.starts[vertex], graph.starts[vertex + 1]):
            neighbor = graph.neighbors[at]
            if degrees[neighbor] > degrees[vertex]:
                first = firsts[degrees[neighbor]]
                other = order[first]
                order[first], order[place[neighbor]] = neighbor, other
                place[other], place[neighbor] = place[neighbor], first
                firsts[degrees[neighbor]] += 1
                degrees[neighbor] -= 1
