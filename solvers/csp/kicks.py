"""Iterated local search, for the cost of violations.

An iteration gives random values to a few linked variables, and lets the others adapt while the
first is held. That makes moves of many variables, which heavy constraints rule out one at a time.
A worse result is undone, unless annealing's thermostat accepts it.
Lourenço, Martin and Stützle, "Iterated local search", 2003.
"""

from typing import NamedTuple

from solvers.csp.tables.factory import ConstraintTables
from solvers.csp.tables.table import ConstraintTable
from solvers.kernels.arrays import NONE, Ints, Scalar, ints, scalar
from solvers.kernels.language import structure
from solvers.kernels.progress import Progress
from solvers.kernels.record import Record, new_record
from solvers.kernels.rng import Rng
from solvers.search.annealing import Thermostat
from solvers.search.rules import val1, val2, var1

_MOST_KICKED = 12


@structure
class Kicked(NamedTuple):
    table: ConstraintTable
    values: Ints
    accepted: Record
    waiting: Ints
    """The variables that may have a better value."""
    is_waiting: Ints
    waiters: Scalar

    def conflicts(self) -> int:
        return self.table.conflicts()

    def restart(self, rng: Rng) -> None:
        self.table.restart(rng)
        self.accept_all()

    def recount(self) -> None:
        self.table.recount()
        self.accept_all()

    def accept_all(self) -> None:
        self.accepted.begin(self.values, self.conflicts())
        for variable in range(len(self.values)):
            self.wake(variable)

    def wake(self, variable: int) -> None:
        if not self.is_waiting[variable]:
            self.is_waiting[variable], self.waiting[self.waiters[0]] = 1, variable
            self.waiters[0] += 1

    def move(self, variable: int, value: int) -> None:
        self.table.assign(variable, value)
        self.accepted.note(variable)
        for link in range(self.table.link_starts[variable], self.table.link_starts[variable + 1]):
            self.wake(self.table.neighbors[link])

    def kick(self, first: int, rng: Rng) -> int:
        """Give random values to the variables along a random walk, and return the evaluations."""
        table, variable, steps = self.table, first, 1 + rng.below(1 + rng.below(_MOST_KICKED))
        for _ in range(steps):
            self.move(variable, val1(table, variable, 0.0, rng)[0])
            start, end = table.links(variable)
            if start < end:
                variable = table.neighbors[start + rng.below(end - start)]
        return steps

    def settle(self, held: int, rng: Rng) -> int:
        table, evaluations = self.table, 0
        while self.waiters[0]:
            at = rng.below(self.waiters[0])
            variable = self.waiting[at]
            self.waiters[0] -= 1
            self.waiting[at], self.is_waiting[variable] = self.waiting[self.waiters[0]], 0
            if variable != held and table.conflicted.violations[variable]:
                value, examined = val2(table, variable, 0.0, rng)
                evaluations += examined
                if table.cost(variable, value) < table.cost_now(variable):
                    self.move(variable, value)
        return evaluations

    def undo(self) -> None:
        for position in range(self.accepted.changes[0]):
            variable = self.accepted.changed[position]
            self.table.assign(variable, self.accepted.values[variable])


def build(tables: ConstraintTables, k: int) -> Kicked:
    table, n = tables.table(k), tables.variables
    return Kicked(table, table.values, new_record(n), ints(n), ints(n), scalar())


def iterate(state: Kicked, thermostat: Thermostat, progress: Progress, rng: Rng) -> None:
    if progress.iterations[0] == 0:
        thermostat.reset()
    while progress.continues(state.conflicts()):
        first = var1(state.table, rng)
        evaluations = state.kick(first, rng)
        for held in (first, NONE):
            state.wake(first)
            evaluations += state.settle(held, rng)
        worsening = state.conflicts() - state.accepted.total[0]
        if worsening > 0 and not thermostat.accepts(worsening, rng):
            state.undo()
        state.accepted.catch_up(state.values, state.conflicts())
        thermostat.adjust(progress)
        progress.record(state.conflicts(), evaluations)
