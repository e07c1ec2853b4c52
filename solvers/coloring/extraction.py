"""Independent-set extraction: large color classes are fixed first, and a search colors the rest.

Chams, Hertz and de Werra, "Some experiments with simulated annealing for coloring graphs", 1987.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from instances import Graph, InputError, Instance
from solvers import rlf
from solvers.budget import Budget
from solvers.coloring.independent_sets import color_classes
from solvers.kernels.arrays import Ints, Longs
from solvers.kernels.coloring.bitsets import MAX_VERTICES
from solvers.registry import defaults
from solvers.run import Run


@dataclass(frozen=True)
class Extraction:
    colors: Ints
    """From 1, and 0 for the vertices of the residual graph."""
    classes: int
    residual: Graph

    def complete(self, assignment: Longs) -> Ints:
        """The whole coloring, from one of the residual graph."""
        colors = self.colors.copy()
        colors[colors == 0] = self.classes + assignment
        return colors


def extract(graph: Graph, run: Run, leave: int) -> Extraction | None:
    """Classes are taken out until at most `leave` vertices remain. None if time runs out."""
    if graph.variables <= leave:
        return Extraction(np.zeros(graph.variables, np.int32), 0, graph)
    if graph.variables <= MAX_VERTICES:
        colors = color_classes(graph, run, defaults("xrlf", graph.problem)["trials"], leave)
    elif (colors := rlf.solve(graph, run)) is not None:
        taken = np.cumsum(np.bincount(colors))
        colors[colors > np.searchsorted(taken, graph.variables - leave)] = 0
    if colors is None:
        return None
    return Extraction(colors, int(colors.max()), residual(graph, colors == 0))


def extract_alone(instance: Instance, leave: int, seed: int) -> Extraction:
    """What a run with this seed would extract."""
    if not isinstance(instance, Graph):
        raise InputError(f"classes are extracted from graphs only, and {instance.name} is none")
    extraction = extract(instance, Run(instance, seed, {}, Budget().limits(instance)), leave)
    assert extraction
    return extraction


def residual(graph: Graph, kept: NDArray[np.bool_]) -> Graph:
    """The kept vertices, in their order, and the edges among them."""
    edges = graph.edges[kept[graph.edges].all(axis=1)]
    return Graph.from_edges(f"{graph.name}(res)", int(kept.sum()), (np.cumsum(kept) - 1)[edges])
