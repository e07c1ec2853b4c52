"""Tabu search for a solution that stays close to an old assignment.

It may break rules, pass its limit on changes, and pass its limit on the cost. Each of the three has
a weight, which grows while it is being done and fades otherwise. So the search swings around the
border of the acceptable assignments, where the best ones lie.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.kernels.arrays import NONE, Ints, Longs, Scalar, ints, longs, scalar
from solvers.kernels.language import structure
from solvers.kernels.protocols import CostTable
from solvers.kernels.rng import Rng

NO_LIMIT = 2**62
_GROWTH, _FADING, _LIGHTEST, _HEAVIEST = 1.1, 0.8, 0.05, 1e4
_TENURE = 8
_TIE_BREAK = 1e-6
"""The weight of the cost, while the changes are what is minimized."""


class Aim(NamedTuple):
    """What an acceptable assignment is, and which of two is the better."""

    most_changes: int = NO_LIMIT
    most_cost: int = NO_LIMIT
    lowers_cost: bool = False
    """Whether the cost is minimized first, and not the changes."""
    enough: int = 0
    """The search ends when what it minimizes is this low."""


@structure
class Closeness(NamedTuple):
    aim: Aim
    old: Ints
    """The old values, with NONE for a variable that is free to take any."""
    penalty: int
    """What a broken rule adds to the table's total."""
    unit: float
    """About what one move changes the cost by."""
    patience: int
    """The search ends after this many iterations without a gain."""
    weights: NDArray[np.float64]
    banned: Ints
    """The value that each variable has last left. It may return to it after `until`."""
    until: Longs
    changes: Scalar
    now: Scalar
    last_gain: Scalar
    best: Ints
    best_key: Longs
    """How far the best assignment is from being acceptable, then its two objectives."""

    def excess(self, total: int, changes: int) -> tuple[int, int, int]:
        """Return the broken rules, the changes past their limit, and the cost past its limit."""
        broken, cost = divmod(total, self.penalty)
        return broken, max(changes - self.aim.most_changes, 0), max(cost - self.aim.most_cost, 0)

    def energy(self, total: int, changes: int) -> float:
        broken, more_changes, more_cost = self.excess(total, changes)
        cost = (total - broken * self.penalty) / self.unit
        own = cost + _TIE_BREAK * changes if self.aim.lowers_cost else changes + _TIE_BREAK * cost
        weights = self.weights
        return float(
            own
            + weights[0] * broken
            + weights[1] * more_changes
            + weights[2] * more_cost / self.unit
        )

    def key(self, total: int, changes: int) -> tuple[int, int, int]:
        broken, more_changes, more_cost = self.excess(total, changes)
        distance = broken + more_changes + min(more_cost, 1)
        if distance:
            return distance, more_cost, 0
        return (0, total, changes) if self.aim.lowers_cost else (0, changes, total)

    def is_best(self, total: int, changes: int) -> bool:
        return self.key(total, changes) < (self.best_key[0], self.best_key[1], self.best_key[2])

    def take_stock(self, table: CostTable) -> None:
        total, changes = table.conflicts(), self.changes[0]
        if self.is_best(total, changes):
            self.best_key[0], self.best_key[1], self.best_key[2] = self.key(total, changes)
            self.last_gain[0] = self.now[0]
            for variable in range(len(self.best)):
                self.best[variable] = table.values[variable]
        for at, excess in enumerate(self.excess(total, changes)):
            weight = self.weights[at] * (_GROWTH if excess else _FADING)
            self.weights[at] = min(max(weight, _LIGHTEST), _HEAVIEST)

    def is_over(self) -> bool:
        is_enough = self.best_key[0] == 0 and self.best_key[1] <= self.aim.enough
        return bool(is_enough or self.now[0] - self.last_gain[0] > self.patience)

    def step(self, table: CostTable, rng: Rng) -> int:
        """Make the best allowed move. Return the evaluations."""
        total, aim = table.conflicts(), self.aim
        minds_cost = aim.lowers_cost or total % self.penalty > aim.most_cost
        chosen, wanted, more, least, ties, evaluations = NONE, NONE, 0, np.inf, 0, 0
        for variable in range(len(self.old)):
            old, current, cost = (
                self.old[variable],
                table.values[variable],
                table.cost_now(variable),
            )
            is_changed = old != NONE and current != old
            may_gain = minds_cost and cost > 0 and (old == NONE or aim.most_changes > 0)
            if not (is_changed or may_gain or cost >= self.penalty):
                continue
            evaluations += table.domain_size(variable) - 1
            for index in range(table.domain_size(variable)):
                value = table.candidate(variable, index)
                if value == current:
                    continue
                after = total + table.cost(variable, value) - cost
                changes = self.changes[0] + int(old != NONE and value != old) - int(is_changed)
                energy = self.energy(after, changes)
                is_banned = value == self.banned[variable] or not is_changed
                is_banned &= self.now[0] < self.until[variable]
                if energy > least or (is_banned and not self.is_best(after, changes)):
                    continue
                ties = 1 if energy < least else ties + 1
                if rng.below(ties) == 0:
                    chosen, wanted, more, least = variable, value, changes, energy
        if chosen != NONE:
            self.banned[chosen] = table.values[chosen]
            self.until[chosen] = self.now[0] + 1 + rng.below(_TENURE)
            self.changes[0] = more
            table.assign(chosen, wanted)
        self.now[0] += 1
        return evaluations


def new_closeness(aim: Aim, old: Ints, penalty: int, unit: float, patience: int) -> Closeness:
    n, counters = len(old), (scalar() for _ in range(3))
    weights, worst = np.full(3, 2.0), longs(3) + NO_LIMIT
    return Closeness._make(
        [aim, old, penalty, unit, patience, weights, ints(n), longs(n), *counters, ints(n), worst]
    )


def advance(
    table: CostTable, state: Closeness, start: Ints, steps: int, allowed: int, rng: Rng
) -> tuple[int, int, bool]:
    """Go on from a table that holds `start`. Return the iterations, the evaluations, and whether
    the search is over."""
    if state.now[0] == 0:
        for variable in range(len(start)):
            if start[variable] == NONE:
                table.assign(variable, table.best_value(variable, NONE, rng))
            state.changes[0] += NONE != state.old[variable] != table.values[variable]
        state.take_stock(table)
    done = evaluations = 0
    while done < steps and evaluations <= allowed and not state.is_over():
        evaluations += state.step(table, rng)
        state.take_stock(table)
        done += 1
    return done, evaluations, state.is_over()
