"""Turns a network into the form that exact solvers see, and their values into a plan."""

import numpy as np

from instances import Network
from solvers.kernels.arrays import Longs
from solvers.search.separations import Separations


def of_network(network: Network) -> Separations:
    arrays = network.traffic, network.costation, network.pairs, network.separations
    return Separations(*arrays, network.constraints)


def from_frequency_one(frequencies: Longs) -> Longs:
    return frequencies - np.int64(frequencies.min() - 1)
