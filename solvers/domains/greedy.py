"""DSATUR with costs: serve next the group with the fewest open values to spare.

Ties go to the highest mean cost of those values, then at random. The variable gets its cheapest
value. Where values are scarce, it may end with broken separations.
"""

from typing import NamedTuple

import numpy as np

from solvers.domains.table import PlanTable
from solvers.engine.run import Run
from solvers.engine.slices import slices
from solvers.kernels.arrays import Longs, Scalar, scalar
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng, seeded
from solvers.kernels.ties import first_least, random_least
from solvers.kernels.tournament import Tournament, new_tournament

_SPARE_WORTH = 1 << 48


@structure
class _Greedy(NamedTuple):
    table: PlanTable
    needs: Longs
    queue: Tournament
    evaluations: Scalar
    takes_lowest: bool
    """Whether the first of the cheapest values is taken, and not a random one."""

    def requeue(self, group: int) -> None:
        table, open_values, total = self.table, 0, 0
        for value in range(table.rows.shape[1]):
            is_open = table.rows[group, value] < table.hard
            open_values += is_open
            total += table.rows[group, value] * is_open
        spare = open_values - (self.needs[group] - 1) * table.groups.stations.costation[group]
        mean = min(total // max(open_values, 1), _SPARE_WORTH - 1)
        if self.takes_lowest:  # Then all open values are free, so the degree breaks ties.
            mean = table.groups.stations.starts[group + 1] - table.groups.stations.starts[group]
        self.queue.enter(group, max(spare, 0) * _SPARE_WORTH - mean, 1)


def fill(table: PlanTable, run: Run, takes_lowest: bool) -> bool:
    """Give every variable of the table a value. Return False if the budget ends first."""
    rng, done, variables = seeded(run.seed), 0, len(table.values)
    needs = np.diff(table.groups.stations.first)
    state = _Greedy(table, needs, new_tournament(len(needs)), scalar(), takes_lowest)
    kernel, allowed = run.kernel(_serve_some, state, 0, 0, 0, rng), run.evaluations_left()
    for steps in slices(run):
        done = kernel(state, done, min(done + steps, variables), allowed, rng)
        if done == variables or state.evaluations[0] > allowed:
            break
    run.count(done, state.evaluations[0])
    return done == variables


def _serve_some(state: _Greedy, done: int, stop: int, allowed: int, rng: Rng) -> int:
    table, stations, queue = state.table, state.table.groups.stations, state.queue
    if done == 0:
        table.clear()
        queue.clear()
        for group in range(len(state.needs)):
            state.requeue(group)
    while done < stop and state.evaluations[0] <= allowed:
        group, _ticket = queue.winner(rng.below(queue.tied_weight()))
        queue.withdraw(group)
        for at in range(table.rows.shape[1]):
            table.costs[at] = table.rows[group, at]
        value = first_least(table.costs) if state.takes_lowest else random_least(table.costs, rng)
        table.values[stations.first[group + 1] - state.needs[group]] = value
        table.total[0] += table.costs[value]
        state.needs[group] -= 1
        state.evaluations[0] += table.sizes[group]
        for link in range(stations.starts[group], stations.starts[group + 1]):
            table.press(link, value, 1)
            if state.needs[stations.neighbors[link]]:
                state.requeue(stations.neighbors[link])
        done += 1
    return done
