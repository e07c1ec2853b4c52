"""Turns a graph into the form that exact solvers see, and their values into a coloring."""

import numpy as np

from instances import Graph
from solvers.kernels.arrays import Longs
from solvers.search.separations import Separations


def of_graph(graph: Graph) -> Separations:
    by_vertex, by_edge = (np.ones(n, np.int32) for n in (graph.variables, graph.constraints))
    return Separations(by_vertex, by_vertex, graph.edges, by_edge, graph.constraints)


def without_gaps(colors: Longs) -> Longs:
    return np.unique(colors).searchsorted(colors).astype(np.int64) + 1
