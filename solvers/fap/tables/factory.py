"""Builds a network's tables."""

import numpy as np

from instances import Network
from solvers.fap.tables.stations import stations_of
from solvers.fap.tables.table import NetworkTable, new_network_table
from solvers.kernels.arrays import NONE, Ints, Longs
from solvers.kernels.protocols import Moves, TableFactory
from solvers.kernels.ranked_moves import new_ranked_moves


class NetworkTables(TableFactory):
    def __init__(self, network: Network, keep_spaced: bool) -> None:
        self.variables = network.variables
        self.stations = stations_of(network)
        self._keep_spaced = keep_spaced
        spans = (network.traffic.astype(np.int64) - 1) * network.costation
        self._widest_station = int(spans.max(initial=0)) + 1

    def table(self, k: int) -> NetworkTable:
        """Build a table.

        It keeps a station's frequencies apart only if that is asked for and k allows it.
        """
        return new_network_table(self.stations, k, self._keep_spaced and k >= self._widest_station)

    def moves(self, k: int, longest_tenure: int) -> Moves:
        return new_ranked_moves(self.table(k), longest_tenure)

    def start(self, k: int, assignment: Longs) -> Ints:
        """Keep the frequencies within k.

        Where they must stay apart, a whole station is drawn anew.
        """
        is_out = assignment > k
        if self._keep_spaced:
            is_out = np.isin(self.stations.of, self.stations.of[is_out])
        return np.where(is_out, NONE, assignment - 1).astype(np.int32)

    def assignment(self, values: Ints) -> Longs:
        """The plan, shifted to start at frequency 1."""
        return values.astype(np.int64) - (values.min() if len(values) else 0) + 1
