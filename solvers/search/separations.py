"""The one form in which exact solvers see both a graph and a network."""

from dataclasses import dataclass

from solvers.kernels.arrays import Ints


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
