"""Tabu search's moves on any linked table: only the variables that a move touches are rescored."""

from typing import NamedTuple

from solvers.kernels.arrays import NONE, Ints, Scalar, ints, scalar
from solvers.kernels.bans import Bans, new_bans
from solvers.kernels.language import structure
from solvers.kernels.protocols import LinkedCostTable
from solvers.kernels.rng import Rng
from solvers.kernels.ties import count_matches, least_of, nth_match
from solvers.kernels.tournament import ABSENT, Tournament, new_tournament
from solvers.kernels.vectors import prefetch

_CACHED = 20_000
"""With more variables than this, an iteration mostly waits for memory."""


@structure
class RankedMoves(NamedTuple):
    """A variable competes with its best change in conflicts, weighted by the values that give it.

    That makes every best move equally likely.
    """

    table: LinkedCostTable
    values: Ints
    bans: Bans
    free: Tournament
    banned: Tournament
    sizes: Ints
    """The domain size of each variable that competes, and 0 for the others."""
    total_size: Scalar

    def conflicts(self) -> int:
        return self.table.conflicts()

    def candidates(self) -> tuple[int, int]:
        conflicting = self.table.conflicted.size()
        return conflicting, self.total_size[0] - conflicting

    def restart(self, rng: Rng) -> None:
        self.table.restart(rng)
        self.rank_all()

    def recount(self) -> None:
        self.table.recount()
        self.rank_all()

    def rank_all(self) -> None:
        self.bans.clear()
        self.free.clear()
        self.banned.clear()
        for variable in range(len(self.values)):
            self.rescore(variable)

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
            variable, ticket = self.free.winner(ticket)
            self.load_free_costs(variable)
            wanted = self.table.cost_now(variable) + change
            return variable, nth_match(self.table.costs, -1, wanted, ticket)

        variable, ticket = self.banned.winner(ticket - free_ties)
        ban = self.bans.first_of[variable]
        while True:
            value = self.bans.value[ban]
            ticket -= self.table.cost(variable, value) == self.table.cost_now(variable) + change
            if ticket < 0:
                return variable, value
            ban = self.bans.next_of[ban]

    def move(self, variable: int, value: int, now: int, tenure: int) -> None:
        self.bans.lift(variable, value)
        self.bans.add(variable, self.values[variable], now, tenure)
        first_link, links_end = self.table.links(variable)
        for link in range(first_link, links_end if len(self.values) > _CACHED else 0):
            first, _ = self.table.linked(link)
            prefetch(self.sizes, first)
            prefetch(self.bans.first_of, first)
            self.free.expect(first)
            self.banned.expect(first)
        self.table.assign(variable, value)
        self.rescore(variable)
        for link in range(first_link, links_end):
            first, end = self.table.linked(link)
            for other in range(first, end):
                if self.sizes[other] | self.table.conflicted.violations[other]:
                    self.rescore(other)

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
        self.rescore(variable)

    def load_free_costs(self, variable: int) -> tuple[int, int]:
        """Bar the current value and the banned ones. Returns the latter's least cost and ties."""
        self.table.load_costs(variable)
        costs, barred = self.table.costs, self.table.barred()
        costs[self.values[variable]], best, ties = barred, barred, 0
        ban = self.bans.first_of[variable]
        while ban != NONE:
            cost, costs[self.bans.value[ban]] = costs[self.bans.value[ban]], barred
            ties = ties * (cost >= best) + (cost <= best)
            best = min(best, cost)
            ban = self.bans.next_of[ban]
        return best, ties

    def rescore(self, variable: int) -> None:
        size, free, free_ties, banned, banned_ties = (
            0,
            self.table.barred(),
            0,
            self.table.barred(),
            0,
        )
        if self.table.conflicted.violations[variable]:
            size, costs = self.table.domain_size(variable), self.table.costs
            banned, banned_ties = self.load_free_costs(variable)
            free = least_of(costs)
            free_ties = count_matches(costs, len(costs), -1, free)
        self.total_size[0] += size - self.sizes[variable]
        self.sizes[variable] = size
        self.enter(self.free, variable, free, free_ties)
        self.enter(self.banned, variable, banned, banned_ties)

    def enter(self, tournament: Tournament, variable: int, cost: int, ties: int) -> None:
        change, is_move = cost - self.table.cost_now(variable), cost < self.table.barred()
        tournament.enter(variable, change if is_move else ABSENT, ties * is_move)


def new_ranked_moves(table: LinkedCostTable, longest_tenure: int) -> RankedMoves:
    n = len(table.values)
    bans = new_bans(n, longest_tenure)
    return RankedMoves(
        table, table.values, bans, new_tournament(n), new_tournament(n), ints(n), scalar()
    )
