"""Independent-set extraction: large color classes are fixed first, and a search colors the rest.

Chams, Hertz and de Werra, "Some experiments with simulated annealing for coloring graphs", 1987.
"""

import numpy as np

from instances import Graph
from solvers.coloring.greedy import rlf
from solvers.coloring.greedy.independent_sets import TRIALS, color_classes, residual
from solvers.coloring.tables.bitsets import MAX_VERTICES
from solvers.engine.run import Run
from solvers.search.support import Extraction


def extract(graph: Graph, run: Run, leave: int) -> Extraction | None:
    """Take out classes until at most `leave` vertices remain. Return None if time runs out."""
    if graph.variables <= leave:
        return Extraction(np.zeros(graph.variables, np.int32), 0, graph)
    if graph.variables <= MAX_VERTICES:
        colors = color_classes(graph, run, TRIALS, leave)
    elif (colors := rlf.solve(graph, run)) is not None:
        taken = np.cumsum(np.bincount(colors))
        colors[colors > np.searchsorted(taken, graph.variables - leave)] = 0
    if colors is None:
        return None
    return Extraction(colors, int(colors.max()), residual(graph, colors == 0))
