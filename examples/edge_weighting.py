"""Tabu search with edge weights, after the breakout method (Morris, 1993).

Where no move lowers the weighted conflicts, each violated constraint gains weight. It runs
unchanged on graphs, networks and general problems.

    hlsbench solve queen:n=10 -s examples/edge_weighting.py:search
"""

import numpy as np

from solvers import local_search


def new_state(size):
    return {"added": np.zeros(1, np.int64)}  # The weight that has been added since the last fading.


def fade(table, share):
    """Keep only a share of each constraint's extra weight, so that old conflicts are forgotten."""
    for constraint in range(table.constraints()):
        table.set_weight(constraint, 1 + int(share * (table.weight(constraint) - 1)))


@local_search(state=new_state, weights=True, grid="tenure=1|3|10,memory=1|10|100")
def search(table, state, rng, tenure=3, memory=100.0, keep=0.5):
    variable, value = table.best_move(rng)
    if variable == -1 or table.weighted_change(variable, value) >= 0:
        violated = table.violated()
        for position in range(violated):
            constraint = table.violated_at(position)
            table.set_weight(constraint, table.weight(constraint) + 1)
        state.added[0] += violated
        if state.added[0] > memory * table.constraints():
            fade(table, keep)
            state.added[0] = 0
    if variable != -1:
        table.move(variable, value, ban=1 + rng.below(tenure))
