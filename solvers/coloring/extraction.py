"""Independent-set extraction: large color classes are fixed first, and a search colors the rest.

Chams, Hertz and de Werra, "Some experiments with simulated annealing for coloring graphs", 1987.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from instances import Graph
from solvers.coloring import rlf
from solvers.coloring.independent_sets import TRIALS, color_classes
from solvers.coloring.tables.bitsets import MAX_VERTICES
from solvers.engine.run import Run
from solvers.search.methods import Extraction


def extract(graph: Graph, run: Run, leave: int) -> Extraction | None:
    """Classes are taken out until at most `leave` vertices remain. None if time runs out."""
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


def residual(graph: Graph, kept: NDArray[np.bool_]) -> Graph:
    """The kept vertices, in their order, and the edges among them."""
    return replace(graph.induced(np.flatnonzero(kept)), name=f"{graph.name}(res)")
