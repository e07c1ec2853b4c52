"""DSATUR with costs: serve next the group with the fewest open channels to spare.

Ties go to the highest mean cost of those channels, then at random. The transmitter gets its
cheapest channel. Where the band is tight, it may end with broken separations.

Borndörfer, Eisenblätter, Grötschel and Martin, "Frequency assignment in cellular phone networks",
1998.
"""

from typing import NamedTuple

import numpy as np

from instances import Scenario
from solvers.engine.run import Run
from solvers.engine.slices import slices
from solvers.engine.solver import built_in
from solvers.gsm.tables.factory import PlanTables
from solvers.gsm.tables.table import PlanTable
from solvers.kernels.arrays import Longs, Scalar, scalar
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng, seeded
from solvers.kernels.ties import random_least
from solvers.kernels.tournament import Tournament, new_tournament

_SPARE_WORTH = 1 << 48


@structure
class _Greedy(NamedTuple):
    table: PlanTable
    needs: Longs
    queue: Tournament
    evaluations: Scalar

    def requeue(self, group: int) -> None:
        table, open_values, total = self.table, 0, 0
        for value in range(table.rows.shape[1]):
            is_open = table.rows[group, value] < table.hard
            open_values += is_open
            total += table.rows[group, value] * is_open
        spare = open_values - (self.needs[group] - 1) * table.groups.stations.costation[group]
        mean = min(total // max(open_values, 1), _SPARE_WORTH - 1)
        self.queue.enter(group, max(spare, 0) * _SPARE_WORTH - mean, 1)


def solve(scenario: Scenario, run: Run) -> Longs | None:
    tables, rng, done = PlanTables(scenario), seeded(run.seed), 0
    table, needs = tables.table(0), np.diff(tables.groups.stations.first)
    state = _Greedy(table, needs, new_tournament(len(needs)), scalar())
    kernel, allowed = run.kernel(_serve_some, state, 0, 0, 0, rng), run.evaluations_left()
    for steps in slices(run):
        done = kernel(state, done, min(done + steps, scenario.variables), allowed, rng)
        if done == scenario.variables or state.evaluations[0] > allowed:
            break
    run.count(done, state.evaluations[0])
    if done < scenario.variables:
        return None
    if table.conflicts() < tables.hard:
        return tables.assignment(table.values)
    run.report_failure(None, 1, tables.left_over(table.conflicts()))
    return None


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
        value = random_least(table.costs, rng)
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


SOLVER = built_in("dsatur", "1", "Greedy, by saturation", "gsm", solve, searches=False)
