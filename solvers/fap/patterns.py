"""Reuse patterns: where stations need about equally many frequencies, a short plan can be repeated.

The plan lies on a circle, whose length is the period. It is found by ejections, as in `slack`.
"""

from typing import NamedTuple

import numpy as np

from instances import Network
from solvers.engine.run import Run
from solvers.fap.tables.stations import stations_of
from solvers.kernels.arrays import NONE, Ints, Longs, Scalar, ints, longs, scalar
from solvers.kernels.language import structure
from solvers.kernels.progress import Progress
from solvers.kernels.rng import Rng, seeded
from solvers.kernels.stations import Stations
from solvers.search.attempts import Attempt

_MOST_A_PERIOD = 3
"""Frequencies of one station."""
_PATIENCE = 200
"""Iterations for each variable of a pattern."""
_MOST_VARIABLES = 300


@structure
class Circle(NamedTuple):
    stations: Stations
    values: Ints
    stack: Ints
    waiting: Scalar
    weights: Longs
    costs: Longs
    """Scratch space for the cost of each frequency."""

    def conflicts(self) -> int:
        return int(self.waiting[0])

    def restart(self, rng: Rng) -> None:
        for variable in range(len(self.values)):
            self.values[variable], self.stack[variable], self.weights[variable] = NONE, variable, 1
        self.waiting[0] = len(self.values)

    def meet(self, variable: int, taken: int) -> None:
        """Eject the variables too near to the frequency just taken.

        With NONE, only work out the costs.
        """
        stations, period = self.stations, len(self.costs)
        station = stations.of[variable]
        for link in range(stations.starts[station], stations.starts[station + 1]):
            neighbor, reach = stations.neighbors[link], min(stations.distances[link], period) - 1
            for other in range(stations.first[neighbor], stations.first[neighbor + 1]):
                value = self.values[other]
                if value == NONE:
                    continue
                if taken == NONE:
                    for step in range(min(2 * reach + 1, period)):
                        self.costs[(value - reach + step) % period] += self.weights[other]
                elif min(abs(value - taken), period - abs(value - taken)) <= reach:
                    self.values[other], self.stack[self.waiting[0]] = NONE, other
                    self.waiting[0] += 1


def repeat_patterns(network: Network, run: Run) -> None:
    """Build plans from short repeated patterns, and report each that beats the run's plan."""
    rng, traffic = seeded(-1 - run.seed), network.traffic.astype(np.int64)
    for most in range(1, _MOST_A_PERIOD + 1):
        repeats = -(-int(traffic.max()) // most)
        stations = stations_of(network.with_traffic(-(-traffic // repeats)))
        n, least = len(stations.of), int(network.content()["costation"].max())
        while n <= _MOST_VARIABLES and not (run.is_good_enough or run.spent()):
            if (period := (max(run.assignment or [0]) - 1) // repeats) < least:
                break
            circle = Circle(stations, ints(n), ints(n), scalar(), longs(n), longs(period))
            if not Attempt(run, rng, circle, _iterate).advance(_PATIENCE * n):
                break
            turns = period * np.arange(repeats)[:, None]
            plans = (turns + np.sort(own) for own in np.split(circle.values, stations.first[1:-1]))
            plan = np.concatenate(
                [own.ravel()[:need] for own, need in zip(plans, traffic, strict=True)]
            )
            run.report(plan - plan.min() + 1)


def _iterate(circle: Circle, _: int, progress: Progress, rng: Rng) -> None:
    costs = circle.costs
    while progress.continues(circle.conflicts()):
        circle.waiting[0] -= 1
        variable, chosen = circle.stack[circle.waiting[0]], rng.below(len(costs))
        for frequency in range(len(costs)):
            costs[frequency] = 0
        circle.meet(variable, NONE)
        first = chosen
        for step in range(len(costs)):
            if costs[(first + step) % len(costs)] < costs[chosen]:
                chosen = (first + step) % len(costs)
        circle.weights[variable] += costs[chosen] > 0
        circle.meet(variable, chosen)
        circle.values[variable] = chosen
        progress.record(circle.conflicts(), len(costs))
