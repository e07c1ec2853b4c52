"""Tabu search's moves under constraint weights, on any table.

The table goes on counting the true conflicts. The weights only decide which move is best.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.arrays import NONE, Ints, Longs
from solvers.kernels.language import structure
from solvers.kernels.pooled_bans import PooledBans
from solvers.kernels.protocols import UNFIT, ConstraintWeighting, CostTable
from solvers.kernels.rng import Rng


@structure
class WeightedMoves(NamedTuple):
    table: CostTable
    values: Ints
    bans: PooledBans
    weights: ConstraintWeighting
    costs: Longs
    """Scratch space for the weighted costs of one variable."""

    def conflicts(self) -> int:
        return self.table.conflicts()

    def candidates(self) -> tuple[int, int]:
        conflicting, moves = self.table.conflicted.size(), 0
        for position in range(conflicting):
            moves += self.table.domain_size(self.table.conflicted.at(position)) - 1
        return conflicting, moves

    def restart(self, rng: Rng) -> None:
        self.table.restart(rng)
        self.bans.clear()
        self.weights.recount(self.table)

    def recount(self) -> None:
        self.table.recount()
        self.bans.clear()
        self.weights.recount(self.table)

    def expire(self, now: int) -> None:
        while self.bans.pop_due(now) != NONE:
            pass

    def best_move(self, aspiration: int, rng: Rng) -> tuple[int, int]:
        """Return a move of least weighted change. A banned one aspires by its true change."""
        costs, best, ties, chosen, chosen_value = self.costs, UNFIT, 0, NONE, NONE
        for position in range(self.table.conflicted.size()):
            variable = self.table.conflicted.at(position)
            width = self.weights.load(self.table, variable, costs)
            now, costs[self.values[variable]] = costs[self.values[variable]], UNFIT
            self.bar_banned(variable, aspiration)
            least = UNFIT
            for value in range(width):
                least = min(least, costs[np.uint64(value)])
            if least == UNFIT or least - now > best:
                continue
            if least - now < best:
                best, ties = least - now, 0
            for value in range(width):
                if costs[np.uint64(value)] == least:
                    ties += 1
                    if rng.below(ties) == 0:
                        chosen, chosen_value = variable, value
        return chosen, chosen_value

    def bar_banned(self, variable: int, aspiration: int) -> None:
        ban, now = self.bans.first_of[variable], self.table.cost_now(variable)
        while ban != NONE:
            value = self.bans.value[ban]
            if self.table.cost(variable, value) - now >= aspiration:
                self.costs[value] = UNFIT
            ban = self.bans.next_of[ban]

    def weighted_change(self, variable: int, value: int) -> int:
        self.weights.load(self.table, variable, self.costs)
        return int(self.costs[value] - self.costs[self.values[variable]])

    def move(self, variable: int, value: int, now: int, tenure: int) -> None:
        old = self.values[variable]
        self.bans.lift(variable, value)
        self.bans.add(variable, old, now, tenure)
        self.table.assign(variable, value)
        self.weights.follow(self.table, variable, old)

    def cost(self, variable: int, value: int) -> int:
        return self.table.cost(variable, value)

    def domain_size(self, variable: int) -> int:
        return self.table.domain_size(variable)

    def candidate(self, variable: int, index: int) -> int:
        return self.table.candidate(variable, index)

    def allows(self, variable: int, value: int) -> bool:
        return self.table.allows(variable, value)

    def conflicting_at(self, position: int) -> int:
        return self.table.conflicted.at(position)

    def prepare(self, variable: int) -> None:
        pass

    def note_ban(self, variable: int, value: int) -> None:
        pass
