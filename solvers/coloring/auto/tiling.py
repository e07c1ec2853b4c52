"""For graphs so tight that each of the k classes must be a largest independent set.

It lists those sets, keeps the ones that meet every clique of k, and looks for an exact cover.
Vasquez, "New results on the queens n² graph coloring problem", 2004.
"""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from instances import Graph
from solvers.coloring.auto.bounds import Bounds
from solvers.coloring.auto.members import PortfolioMember
from solvers.coloring.exact import cliques, exact_cover
from solvers.search.attempts import Attempt

_MOST_VERTICES, _MOST_SETS = 400, 100_000
_STEP = 3e5


class Tiling(PortfolioMember):
    def __init__(self, bounds: Bounds) -> None:
        super().__init__(bounds)
        self._steps: Iterator[float] = iter(())
        self._k = 0
        self._given_up = 0

    def applies(self) -> bool:
        n, k = self.bounds.graph.variables, self.bounds.bound
        return n <= _MOST_VERTICES and n % k == 0 and k != self._given_up

    def turn(self, work: float) -> tuple[float, bool]:
        if self._k != self.bounds.bound:
            self._k, self._steps = self.bounds.bound, self._decide(self.bounds.bound)
        done = 0.0
        for step in self._steps:
            done += step
            if done >= work or self.bounds.is_over():
                return done, False
        self._given_up = self._k
        return done, False

    def _decide(self, k: int) -> Iterator[float]:
        graph, run = self.bounds.graph, self.bounds.run
        apart = np.triu(np.ones((graph.variables, graph.variables), np.bool_), 1)
        apart[tuple(graph.edges.T)] = False
        complement = Graph.from_edges("", graph.variables, np.argwhere(apart))
        if (sets := (yield from self._cliques(complement, graph.variables // k))) is None:
            return
        if (needed := (yield from self._cliques(graph, k))) is not None:
            for clique in needed[:_MOST_VERTICES]:
                sets = sets[sets[:, clique].any(axis=1)]
        if len(sets):
            state = exact_cover.new_cover(sets, k)
            attempt = Attempt(run, self.rng, state, exact_cover.iterate)
            while attempt.fewest:
                yield self.advance(attempt, _STEP, 60, 0.5 + len(sets) / 500)
            if state.depth[0] == k:
                run.report(state.values + 1, k)
                return
        run.prove(k + 1)

    def _cliques(self, graph: Graph, size: int) -> Generator[float, None, NDArray[np.bool_] | None]:
        """Find all cliques of a size, as rows of flags.

        Return None if one is larger or there are too many.
        """
        state, found = cliques.new_branching(graph, size - 1), list[NDArray[np.int32]]()
        attempt = Attempt(self.bounds.run, self.rng, state, cliques.iterate)
        while not state.is_exhausted():
            yield self.advance(attempt, _STEP, 30, 6) + 30_000
            if state.size[0] > size or len(found) > _MOST_SETS:
                return None
            if state.size[0] == size:
                found.append(state.best[:size].copy())
                state.size[0], state.has_news[0] = size - 1, 0
                attempt.go_on()
        holds = np.zeros((len(found), graph.variables), np.bool_)
        np.put_along_axis(holds, np.array(found, np.int32).reshape(-1, size), True, axis=1)
        return holds
