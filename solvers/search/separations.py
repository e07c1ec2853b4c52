"""The one form in which exact solvers see both a graph and a network."""

from dataclasses import dataclass

import numpy as np

from instances import Graph, Network
from solvers.kernels.arrays import Ints, Longs


@dataclass(frozen=True)
class Separations:
    """Stations that need values which lie far enough apart.

    The fields are those of `instances.Network`. In a graph, each vertex is a station that needs one
    value, and each edge is a separation of 1.
    """

    traffic: Ints
    costation: Ints
    pairs: Ints
    separations: Ints
    constraints: int

    @property
    def stations(self) -> int:
        return len(self.traffic)


def of_graph(graph: Graph) -> Separations:
    by_vertex, by_edge = (np.ones(n, np.int32) for n in (graph.variables, graph.constraints))
    return Separations(by_vertex, by_vertex, graph.edges, by_edge, graph.constraints)


def of_network(network: Network) -> Separations:
    arrays = network.traffic, network.costation, network.pairs, network.separations
    return Separations(*arrays, network.constraints)


def without_gaps(colors: Longs) -> Longs:
    return np.unique(colors).searchsorted(colors).astype(np.int64) + 1


def from_frequency_one(frequencies: Longs) -> Longs:
    return frequencies - np.int64(frequencies.min() - 1)
