"""The members of `auto`'s portfolio that raise the lower bound."""

import numpy as np

from instances import Graph
from solvers.coloring.auto.bounds import Bounds, Subproblem
from solvers.coloring.auto.members import PortfolioMember
from solvers.coloring.exact import backtracking, clique_walk, cliques
from solvers.coloring.tables.adjacency import NeighborLists, bit_matrix
from solvers.coloring.tables.bitsets import suits_bits
from solvers.kernels.arrays import Ints, Longs
from solvers.search.attempts import Attempt

_FIRST_VERTICES, _MOST_VERTICES = 128, 4096


class CliqueSearch(PortfolioMember):
    """Branch and bound, until it has searched everything. On a dense core a walk gets every
    other turn, and its cliques shorten the search."""

    def __init__(self, bounds: Bounds) -> None:
        super().__init__(bounds)
        run, cores = bounds.run, bounds.cores
        run.report_clique(_greedy_clique(bounds.lists, cores.order, cores.place))
        self._vertices = cores.order[cores.numbers[cores.order] >= self.size]
        self._core = bounds.graph.induced(self._vertices)
        state = cliques.new_branching(self._core, self.size)
        self._branching = Attempt(run, self.rng, state, cliques.iterate)
        self._walk: Attempt | None = None
        self._turns = 0

    def applies(self) -> bool:
        return not self._branching.state.is_exhausted()

    @property
    def size(self) -> int:
        return len(self.bounds.run.clique or ())

    def turn(self, work: float) -> tuple[float, bool]:
        before, self._turns = self.size, self._turns + 1
        is_walking = self._turns > 8 and self._turns % 2 and suits_bits(self._core)
        return self._walk_on(work) if is_walking else self._branch(work), self.size > before

    def _branch(self, work: float) -> float:
        state, done = self._branching.state, 0.0
        state.size[0] = self.size
        while done < work and self.applies() and not self.bounds.run.spent():
            done += self.advance(self._branching, work - done, 30, 8)
            if state.size[0] > self.size:
                self._show(state.best[: state.size[0]])
                state.has_news[0] = 0
                self._branching.go_on()
        return done

    def _walk_on(self, work: float) -> float:
        run = self.bounds.run
        if self._walk is None:
            state = clique_walk.new_walk(bit_matrix(self._core, run))
            self._walk = Attempt(run, self.rng, state, clique_walk.iterate)
        state, done = self._walk.state, 0.0
        while done < work and not run.spent():
            state.wanted[0] = self.size
            self._walk.go_on()
            done += self.advance(self._walk, work - done, 60, 0.4)
            if state.size[0] > self.size:
                self._show(state.members[: state.size[0]])
        return done

    def _show(self, clique: Ints) -> None:
        self.bounds.run.report_clique(self._vertices[clique].tolist())


class ExhaustiveSearch(PortfolioMember):
    """Decides whether the lower bound's colors suffice, on a growing piece of each part.

    A piece that cannot be colored raises the bound. If all parts can, that coloring is optimal.
    """

    def __init__(self, bounds: Bounds) -> None:
        super().__init__(bounds)
        self._subproblem: Subproblem | None = None
        self._attempt: Attempt | None = None
        self._size, self._piece = _FIRST_VERTICES, np.zeros(0, np.int64)

    def applies(self) -> bool:
        is_stale = self._subproblem is None or self._subproblem.k < self.bounds.bound
        return is_stale or self._size <= _MOST_VERTICES

    def turn(self, work: float) -> tuple[float, bool]:
        bounds, done = self.bounds, 0.0
        k = bounds.k if bounds.run.budget.fixed_k else bounds.bound
        if self._subproblem is None or self._subproblem.k != k:
            self._subproblem, self._attempt = Subproblem(bounds, bounds.reduce_at_bound, k), None
            self._size, done = _FIRST_VERTICES, 20 * bounds.graph.constraints
        if (subproblem := self._subproblem).is_done:
            return done, True
        if self._attempt is None:
            self._attempt, done = self._begin(subproblem), done + 20 * subproblem.part.constraints
        done += self.advance(attempt := self._attempt, work, 60, 0.4)
        if attempt.fewest:
            return done, False
        self._attempt = None
        if attempt.state.depth[0] < 0:
            bounds.run.prove(k + 1)
        elif len(self._piece) == subproblem.part.variables:
            subproblem.settle(attempt.state.values[np.argsort(self._piece)])
            self._size = _FIRST_VERTICES
        else:
            self._size *= 2
        return done, True

    def _begin(self, subproblem: Subproblem) -> Attempt:
        run, part = self.bounds.run, subproblem.part
        clique = np.flatnonzero(np.isin(subproblem.members, run.clique or []))
        size = min(max(self._size, len(clique)), part.variables)
        self._piece = _densest_around(part, self.bounds.tables(part).lists, clique, size)
        piece = part.induced(self._piece)
        adjacent = bit_matrix(piece, run)
        state = backtracking.new_backtracking(adjacent, piece.degrees(), len(clique), subproblem.k)
        return Attempt(run, self.rng, state, backtracking.iterate)


def _greedy_clique(lists: NeighborLists, order: Ints, place: Ints) -> list[int]:
    clique, candidates = [], order[-1:]
    while len(candidates):
        clique.append(vertex := int(candidates[place[candidates].argmax()]))
        own = lists.neighbors[lists.starts[vertex] : lists.starts[vertex + 1]]
        candidates = np.intersect1d(candidates, own, assume_unique=True) if clique[1:] else own
    return clique


def _densest_around(graph: Graph, lists: NeighborLists, clique: Longs, size: int) -> Longs:
    """Choose a subgraph: the clique, then always the vertex with the most neighbors among the
    chosen."""
    pull, chosen = np.diff(lists.starts), list[int]()
    while len(chosen) < size:
        vertex = int(clique[len(chosen)] if len(chosen) < len(clique) else pull.argmax())
        pull[lists.neighbors[lists.starts[vertex] : lists.starts[vertex + 1]]] += graph.variables
        pull[vertex] = -(2**62)
        chosen.append(vertex)
    return np.array(chosen)
