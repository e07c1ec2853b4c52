"""Recursive Largest First with separations: hand out one frequency at a time, from the lowest.

A frequency goes first to the station with the largest degree among those that may take it. It
then goes to the candidate most tied to the stations that it has shut out; ties go to the smallest
degree, then at random. Each link counts by its separation and the frequencies still needed.
With a traffic and separations of 1 this is Leighton's rule.
"""

from typing import NamedTuple

from instances import Network
from solvers.engine.run import Run
from solvers.engine.solver import built_in
from solvers.fap.demand import Demand, new_demand
from solvers.kernels.arrays import Ints, Longs, Scalar, longs, scalar
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.tournament import ABSENT, Tournament, new_tournament
from solvers.search.construction import construct


@structure
class _Channels(NamedTuple):
    demand: Demand
    frequency: Scalar
    earliest: Longs
    """The lowest frequency that each station may still take; ABSENT once it needs none."""
    shut_out: Longs
    scale: int
    """More than any degree."""
    most_shut_out: int
    """Higher figures count as equal, so that a key cannot overflow."""
    queue: Tournament

    def is_candidate(self, station: int) -> bool:
        return bool(self.earliest[station] <= self.frequency[0])

    def open_frequency(self) -> None:
        self.frequency[0] = ABSENT
        for station in range(len(self.earliest)):
            self.frequency[0] = min(self.frequency[0], self.earliest[station])
        for station in range(len(self.earliest)):
            self.shut_out[station] = 0
            if self.is_candidate(station):
                self.queue.enter(station, -self.demand.degrees[station], 1)

    def take(self, station: int) -> None:
        demand, stations = self.demand, self.demand.stations
        demand.serve(station, self.frequency[0] + 1)
        for link in range(stations.starts[station], stations.starts[station + 1]):
            neighbor = stations.neighbors[link]
            was_candidate = self.is_candidate(neighbor)
            allowed = self.frequency[0] + stations.distances[link]
            self.earliest[neighbor] = max(self.earliest[neighbor], allowed)
            if was_candidate:
                self.shut(neighbor)
        if demand.needs[station] == 0:
            self.earliest[station] = ABSENT

    def shut(self, station: int) -> None:
        stations = self.demand.stations
        self.queue.withdraw(station)
        for link in range(stations.starts[station], stations.starts[station + 1]):
            neighbor = stations.neighbors[link]
            self.shut_out[neighbor] += self.demand.needs[station] * stations.distances[link]
            self.requeue(neighbor)

    def requeue(self, station: int) -> None:
        if self.is_candidate(station):
            shut_out = min(self.shut_out[station], self.most_shut_out)
            self.queue.enter(station, self.demand.degrees[station] - shut_out * self.scale, 1)


def solve(network: Network, run: Run) -> Ints | None:
    demand, n = new_demand(network), network.stations
    earliest, scale = (demand.needs == 0) * ABSENT, int(demand.degrees.max(initial=0)) + 1
    state = _Channels(
        demand, scalar(), earliest, longs(n), scale, ABSENT // scale, new_tournament(n)
    )
    return construct(run, _serve_some, state, demand.frequencies, demand.separation())


def _serve_some(state: _Channels, done: int, stop: int, rng: Rng) -> None:
    queue = state.queue
    if done == 0:
        queue.clear()
    for _ in range(done, stop):
        opens = queue.best() == ABSENT
        if opens:
            state.open_frequency()
        station, _ticket = queue.winner(rng.below(queue.tied_weight()))
        state.take(station)
        if opens:  # The first station was chosen by another rule, so every key changes.
            for other in range(len(state.earliest)):
                state.requeue(other)


SOLVER = built_in("rlf", "1", "Greedy, one value at a time", "fap", solve, searches=False)
