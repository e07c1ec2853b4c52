"""Greedy coloring in the order of an earlier coloring's classes, which never takes more colors.

Culberson and Luo, "Exploring the k-colorable landscape with iterated greedy", 1996.
"""

import numpy as np

from solvers.coloring.tables.adjacency import NeighborLists
from solvers.engine.run import Run
from solvers.kernels.arrays import NONE, Ints, Longs, longs
from solvers.search.renaming import by_size

_MOST_PASSES, _MOST_WORK = 12, 10**7


def compact(graph: NeighborLists, colors: Ints, run: Run) -> Ints:
    """Recolor greedily, class by class.

    In the result, which counts from 0, the largest class is first.
    """
    for number in range(min(_MOST_WORK // (len(graph.neighbors) + 1), _MOST_PASSES)):
        order = np.argsort(by_size(colors) if number % 2 else -colors, kind="stable")
        colors = extended(graph, np.full(len(colors), NONE, np.int32), order, run)
    return by_size(colors)


def extended(graph: NeighborLists, colors: Ints, order: Ints | Longs, run: Run) -> Ints:
    """Give these vertices, in order, their lowest free color. In `colors`, NONE means no color."""
    most = max(colors.max(initial=0), np.diff(graph.starts).max(initial=0))
    run.call(_first_fit, graph, order.astype(np.int32), colors, longs(most + 2) + NONE)
    return colors


def _first_fit(graph: NeighborLists, order: Ints, colors: Ints, last_seen: Longs) -> None:
    for position in range(len(order)):
        vertex, color = order[position], 0
        for at in range(graph.starts[vertex], graph.starts[vertex + 1]):
            if colors[graph.neighbors[at]] != NONE:
                last_seen[colors[graph.neighbors[at]]] = vertex
        while last_seen[color] == vertex:
            color += 1
        colors[vertex] = color
