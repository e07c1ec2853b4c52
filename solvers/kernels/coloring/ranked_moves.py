"""Tabu search's moves on a sparse table: only the variables that a move touches are rescored."""

from typing import NamedTuple

from solvers.kernels.arrays import NONE, Ints, ints
from solvers.kernels.bans import Bans, new_bans
from solvers.kernels.coloring.sparse_table import SparseTable
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.tournament import ABSENT, Tournament, new_tournament

_FREE, _BANNED, _CURRENT = 0, 1, 2


@structure
class RankedMoves(NamedTuple):
    """A variable competes with its best change in conflicts, weighted by the values that give it.

    That makes every best move equally likely.
    """

    table: SparseTable
    values: Ints
    bans: Bans
    free: Tournament
    banned: Tournament
    kinds: Ints
    """Scratch, by value."""

    def conflicts(self) -> int:
        return self.table.conflicts()

    def candidates(self) -> tuple[int, int]:
        size = self.table.conflicted.size()
        return size, size * (len(self.kinds) - 1)

    def randomize(self, rng: Rng) -> None:
        self.table.randomize(rng)
        self.bans.clear()
        self.free.clear()
        self.banned.clear()
        for position in range(self.table.conflicted.size()):
            self.rescore(self.table.conflicted.order[position])

    def expire(self, now: int) -> None:
        while True:
            ban = self.bans.pop_due(now)
            if ban == NONE:
                return
            self.rescore(self.bans.variable[ban])

    def best_move(self, aspiration: int, rng: Rng) -> tuple[int, int]:
        aspiring = self.banned.best() if self.banned.best() < aspiration else ABSENT
        change = min(self.free.best(), aspiring)
        if change == ABSENT:
            return NONE, NONE
        free_ties = self.free.tied_weight() * (self.free.best() == change)
        ticket = rng.below(free_ties + self.banned.tied_weight() * (aspiring == change))
        if ticket < free_ties:
            kind, (variable, ticket) = _FREE, self.free.winner(ticket)
        else:
            kind, (variable, ticket) = _BANNED, self.banned.winner(ticket - free_ties)

        self.examine(variable)
        cost = self.table.conflicted.violations[variable] + change
        value = NONE
        while ticket >= 0:
            value += 1
            ticket -= self.kinds[value] == kind and self.table.costs[value] == cost
        return variable, value

    def move(self, variable: int, value: int, now: int, tenure: int) -> None:
        old = self.values[variable]
        self.bans.lift(variable, value)
        self.bans.add(variable, old, now, tenure)
        self.table.assign(variable, value)
        self.rescore(variable)
        graph = self.table.graph
        for at in range(graph.starts[variable], graph.starts[variable + 1]):
            neighbor = graph.neighbors[at]
            if self.table.conflicted.violations[neighbor] or self.values[neighbor] == old:
                self.rescore(neighbor)

    def examine(self, variable: int) -> None:
        self.table.load_costs(variable)
        for value in range(len(self.kinds)):
            self.kinds[value] = _FREE
        self.kinds[self.values[variable]] = _CURRENT
        ban = self.bans.first_of[variable]
        while ban != NONE:
            self.kinds[self.bans.value[ban]] = _BANNED
            ban = self.bans.next_of[ban]

    def rescore(self, variable: int) -> None:
        if self.table.conflicted.violations[variable]:
            self.examine(variable)
            self.enter_best(self.free, variable, _FREE)
            self.enter_best(self.banned, variable, _BANNED)
        else:
            self.free.withdraw(variable)
            self.banned.withdraw(variable)

    def enter_best(self, tournament: Tournament, variable: int, kind: int) -> None:
        best, ties = ABSENT, 0
        violations = self.table.conflicted.violations[variable]
        for value in range(len(self.kinds)):
            if self.kinds[value] == kind:
                change = self.table.costs[value] - violations
                ties = ties * (change >= best) + (change <= best)
                best = min(best, change)
        tournament.enter(variable, best, ties)


def new_ranked_moves(table: SparseTable, longest_tenure: int) -> RankedMoves:
    n = len(table.values)
    bans = new_bans(n, longest_tenure)
    return RankedMoves(
        table, table.values, bans, new_tournament(n), new_tournament(n), ints(table.colors)
    )
