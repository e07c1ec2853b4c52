"""What a greedy pass over a network has served, and what is still needed."""

from typing import NamedTuple

import numpy as np

from instances import Network
from solvers.fap.tables.stations import stations_of
from solvers.kernels.arrays import Ints, Longs, ints
from solvers.kernels.language import structure
from solvers.kernels.stations import Stations, station_sums


@structure
class Demand(NamedTuple):
    stations: Stations
    frequencies: Ints
    """The frequency of each variable, counting from 1, or 0 while it has none."""
    needs: Longs
    degrees: Longs
    """The separations between a station's next frequency and all others still needed, summed."""

    def separation(self) -> int:
        return int(self.stations.distances.max(initial=1))

    def serve(self, station: int, frequency: int) -> None:
        stations = self.stations
        self.frequencies[stations.first[station + 1] - self.needs[station]] = frequency
        self.needs[station] -= 1
        for link in range(stations.starts[station], stations.starts[station + 1]):
            self.degrees[stations.neighbors[link]] -= stations.distances[link]


def new_demand(network: Network) -> Demand:
    stations, needs = stations_of(network), network.traffic.astype(np.int64)
    with_itself = station_sums(stations, needs[stations.neighbors] * stations.distances)
    return Demand(stations, ints(network.variables), needs, with_itself - stations.costation)
