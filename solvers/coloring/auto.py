"""Our strongest searches for coloring, in turn at each k. No one of them is best on all graphs.

Tabu search repairs the last solution, after a few greedy passes over it. That settles most values
of k, and all of a large graph. HEAD wins on random graphs, PartialCol where a coloring is hidden,
and the ejection search, with its weights, on geometric graphs, where a few cliques decide.
"""

from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from instances import Graph, Network
from instances.base.specs import full_settings
from solvers.coloring import dsatur, head, partialcol, rlf
from solvers.coloring.iterated_greedy import compact
from solvers.coloring.methods import METHODS
from solvers.coloring.tables.adjacency import neighbor_lists
from solvers.engine.run import Run, Step
from solvers.engine.solver import built_in
from solvers.fap import ejection
from solvers.fap.tables.stations import Stations, stations_of
from solvers.kernels.arrays import Ints
from solvers.kernels.language import structure
from solvers.kernels.progress import Progress
from solvers.kernels.protocols import Forms, Moves
from solvers.kernels.rng import Rng
from solvers.search import tabu
from solvers.search.local_search import LocalSearch, run_searches

_MOST_CELLS = 1 << 26
"""Vertices times colors, for the searches that keep a number for each."""
_MOST_BRED = 20_000
"""Vertices. On a larger graph, HEAD would not get through its first generations."""


@structure
class _Repair(NamedTuple):
    moves: Moves
    values: Ints
    start: Ints
    colors: int

    def conflicts(self) -> int:
        return self.moves.conflicts()

    def restart(self, rng: Rng) -> None:
        for vertex in range(len(self.values)):
            fits = self.start[vertex] < self.colors
            self.values[vertex] = self.start[vertex] if fits else rng.below(self.colors)
        self.moves.recount()


def solve(graph: Graph, run: Run) -> None:
    for greedy in (dsatur, rlf):
        if (colors := greedy.solve(graph, run)) is None:
            return
        k = run.report(colors)
        if k <= run.budget.target or run.spent():
            return
    run_searches(METHODS, graph, run, *_searches(graph, run, k))


def _searches(graph: Graph, run: Run, k: int) -> list[LocalSearch]:
    @lru_cache(maxsize=1)
    def compacted(_: Step | None) -> Ints:
        return compact(lists, np.array(run.assignment, np.int32) - np.int32(1), run)

    def start() -> Ints:
        return compacted(run.best)

    @cache
    def stations() -> Stations:
        return stations_of(Network.from_graph(graph))

    def repair(forms: Forms, k: int) -> _Repair:
        moves = forms.moves(k, tenure.longest(graph.variables))
        return _Repair(moves, moves.values, start(), k)

    lists = neighbor_lists(graph, run)
    tenure = tabu.tenure_of(full_settings({}, tabu.PARAMETERS))
    searches = [LocalSearch(repair, _iterate, tenure, start="own")]
    if graph.variables <= _MOST_BRED:
        searches.append(replace(head.search(tenure, head.DEPTH), share=4))
    if graph.variables * k <= _MOST_CELLS:
        searches.append(replace(partialcol.search(start), share=2))
        # Its iteration takes time in proportion to the degree, where the others' hardly does.
        share = 1 / (1 + graph.constraints / graph.variables / 10)
        searches.append(
            LocalSearch(
                lambda _, k: ejection.new_plan(stations(), k, start()),
                ejection.iterate,
                tenure.spread,
                share,
            )
        )
    return searches


def _iterate(repair: _Repair, tenure: tabu.Tenure, progress: Progress, rng: Rng) -> None:
    tabu.iterate(repair.moves, tenure, progress, rng)


SOLVER = built_in("auto", "1", "Our strongest for the instance", "coloring", solve)
