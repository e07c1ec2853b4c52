"""Gives a graph to CP-SAT, as a network whose separations are all 1."""

import numpy as np

from instances import Graph
from solvers.coloring.greedy import dsatur
from solvers.engine.run import Run
from solvers.search.cp_separations import improve
from solvers.search.separations import Separations


def solve(graph: Graph, run: Run) -> None:
    def separations() -> Separations:
        by_vertex, by_edge = (np.ones(n, np.int32) for n in (graph.variables, graph.constraints))
        return Separations(by_vertex, by_vertex, graph.edges, by_edge, graph.constraints)

    if (greedy := dsatur.solve(graph, run)) is not None:
        improve(separations, run, greedy, lambda values: np.unique(values).searchsorted(values) + 1)
