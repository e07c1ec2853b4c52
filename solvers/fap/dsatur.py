"""DSATUR with separations: serve next the station to which the most frequencies are closed.

Ties go to the largest sum of separations from the frequencies still needed, then at random. The
station gets its lowest open frequency. With a traffic and separations of 1 this is Brélaz's rule.
"""

from typing import NamedTuple

import numpy as np

from instances import Network
from solvers.engine.run import Run
from solvers.engine.solver import built_in
from solvers.fap.demand import Demand, new_demand
from solvers.kernels.arrays import Ints, Longs, longs
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.tournament import Tournament, new_tournament
from solvers.kernels.vectors import LANES, bits_between, count_bits, lowest_bit
from solvers.search.construction import construct
from solvers.search.overflow import with_room


@structure
class _StationSaturation(NamedTuple):
    demand: Demand
    closed: Longs
    """The closed frequencies of each station, as bits."""
    saturation: Longs
    scale: int
    """More than any degree."""
    queue: Tournament

    def lowest_open(self, station: int) -> int:
        word = 0
        while self.closed[station, word] == -1:
            word += 1
        return int(word * LANES + lowest_bit(~self.closed[station, word]))

    def close(self, station: int, start: int, stop: int) -> None:
        if stop >= self.closed.shape[1] * LANES:  # One frequency must stay open.
            raise OverflowError
        for word in range(max(start, 0) // LANES, stop // LANES + 1):
            bits = bits_between(start - word * LANES, stop - word * LANES)
            self.saturation[station] += count_bits(bits & ~self.closed[station, word])
            self.closed[station, word] |= bits

    def requeue(self, station: int) -> None:
        urgency = self.saturation[station] * self.scale + self.demand.degrees[station]
        self.queue.enter(station, -urgency, 1)


def solve(network: Network, run: Run) -> Ints | None:
    words = 2 * int(run.budget.target) // LANES + 1

    def widen() -> None:
        nonlocal words
        words *= 2

    def serve_all() -> Ints | None:
        demand, n = new_demand(network), network.stations
        closed, scale = np.zeros((n, words), np.int64), int(demand.degrees.max(initial=0)) + 1
        state = _StationSaturation(demand, closed, longs(n), scale, new_tournament(n))
        return construct(run, _serve_some, state, demand.frequencies, demand.separation())

    return with_room(serve_all, widen)


def _serve_some(state: _StationSaturation, done: int, stop: int, rng: Rng) -> None:
    demand, stations, queue = state.demand, state.demand.stations, state.queue
    if done == 0:
        queue.clear()
        for station in range(len(demand.needs)):
            if demand.needs[station]:
                state.requeue(station)
    for _ in range(done, stop):
        station, _ticket = queue.winner(rng.below(queue.tied_weight()))
        queue.withdraw(station)
        frequency = state.lowest_open(station)
        demand.serve(station, frequency + 1)
        for link in range(stations.starts[station], stations.starts[station + 1]):
            neighbor, distance = stations.neighbors[link], stations.distances[link]
            if demand.needs[neighbor]:
                state.close(neighbor, frequency - distance + 1, frequency + distance)
                state.requeue(neighbor)


SOLVER = built_in(
    "dsatur", "1", "Greedy, most constrained variable first", "fap", solve, searches=False
)
