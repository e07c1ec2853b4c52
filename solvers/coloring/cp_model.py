"""A graph as a CP-SAT model: that of a network whose separations are all 1."""

import numpy as np

from instances import Graph, Network
from solvers.coloring import dsatur
from solvers.engine.run import Run
from solvers.fap.cp_model import improve


def solve(graph: Graph, run: Run) -> None:
    if (greedy := dsatur.solve(graph, run)) is not None:
        improve(
            lambda: Network.from_graph(graph),
            run,
            greedy,
            lambda v: np.unique(v).searchsorted(v) + 1,
        )
