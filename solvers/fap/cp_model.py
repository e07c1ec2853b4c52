"""Gives a network to CP-SAT."""

from instances import Network
from solvers.engine.run import Run
from solvers.fap import dsatur
from solvers.fap.separations import from_frequency_one, of_network
from solvers.search.cp_separations import improve


def solve(network: Network, run: Run) -> None:
    if (greedy := dsatur.solve(network, run)) is not None:
        improve(lambda: of_network(network), run, greedy, from_frequency_one)
