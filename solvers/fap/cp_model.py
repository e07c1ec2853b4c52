"""Gives a network to CP-SAT."""

from instances import Network
from solvers.engine.run import Run
from solvers.fap import dsatur
from solvers.search.cp_separations import improve
from solvers.search.separations import Separations


def solve(network: Network, run: Run) -> None:
    def separations() -> Separations:
        arrays = network.traffic, network.costation, network.pairs, network.separations
        return Separations(*arrays, network.constraints)

    if (greedy := dsatur.solve(network, run)) is not None:
        improve(separations, run, greedy, lambda values: values - values.min() + 1)
