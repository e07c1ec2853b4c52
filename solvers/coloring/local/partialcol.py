"""PartialCol: Tabu search over colorings that have no conflict, but leave some vertices out.

A move gives a waiting vertex the color that the fewest of its neighbors have. Those must wait in
turn, and may not have that color back for a while. The tenure reacts: it jumps when the number of
waiting vertices has hardly changed for a period, and otherwise it sinks.
Blöchliger and Zufferey, "A graph coloring heuristic using partial solutions and a reactive tabu
scheme", 2008.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from instances import Graph
from solvers.coloring.reducing.parameters import REDUCING
from solvers.coloring.tables.factory import ColoringTables
from solvers.coloring.tables.partial import Partial, new_partial
from solvers.engine.run import Run
from solvers.engine.solver import built_in
from solvers.kernels.arrays import NONE, Ints, Scalar, scalar
from solvers.kernels.language import structure
from solvers.kernels.progress import Progress
from solvers.kernels.rng import Rng
from solvers.search.local_search import LocalSearch, run_searches
from solvers.search.renaming import by_size
from solvers.search.support import GOAL

_PERIODS, _JUMPS, _FLAT = (500, 5000), (5, 30), (1, 2)
"""The ranges from which the tenure's three settings are drawn anew at every jump."""


@structure
class ReactiveTenure(NamedTuple):
    """The paper's FOO scheme, a tenure that follows the fluctuation of the objective."""

    length: Scalar
    period: Scalar
    left: Scalar
    fewest: Scalar
    most: Scalar

    def reset(self, waiting: int, rng: Rng) -> None:
        self.length[0] = 0
        self.left[0] = self.period[0] = _PERIODS[0] + rng.below(_PERIODS[1] - _PERIODS[0] + 1)
        self.fewest[0] = self.most[0] = waiting

    def observe(self, waiting: int, rng: Rng) -> None:
        self.fewest[0], self.most[0] = min(self.fewest[0], waiting), max(self.most[0], waiting)
        self.left[0] -= 1
        if self.left[0]:
            return
        length = self.length[0]
        if self.most[0] - self.fewest[0] <= _FLAT[0] + rng.below(_FLAT[1] - _FLAT[0] + 1):
            self.reset(waiting, rng)
            self.length[0] = length + _JUMPS[0] + rng.below(_JUMPS[1] - _JUMPS[0] + 1)
        else:
            self.length[0], self.left[0] = max(length - 1, 0), self.period[0]
            self.fewest[0] = self.most[0] = waiting


def solve(graph: Graph, run: Run) -> None:
    def start() -> Ints:
        return by_size(np.array(run.assignment))

    is_warm = run.budget.warm and not (run.params["extract"] or run.params.get("reduce"))
    run_searches(graph, run, search(start if is_warm else None))


def search(start: Callable[[], Ints] | None = None) -> LocalSearch:
    """Make PartialCol's search.

    A try begins with the colors that `start` gives, or else greedily.
    """

    def build(tables: ColoringTables, k: int) -> Partial:
        colors = start() if start else np.full(tables.variables, k, np.int32)
        return new_partial(tables.neighbor_colors(k), k, colors)

    tenure = ReactiveTenure._make(scalar() for _ in ReactiveTenure._fields)
    return LocalSearch(build, iterate, tenure, start="own")


def iterate(partial: Partial, tenure: ReactiveTenure, progress: Progress, rng: Rng) -> None:
    if progress.iterations[0] == 0:
        tenure.reset(partial.conflicts(), rng)
    while progress.continues(partial.conflicts()):
        evaluations = partial.candidates()
        partial.tick()
        # Aspiration: a tabu move is allowed if it beats the fewest waiting of this try.
        slot, color = partial.best_move(partial.conflicts() == progress.fewest[0], rng)
        if slot != NONE:
            partial.move(slot, color, tenure.length[0])
        tenure.observe(partial.conflicts(), rng)
        progress.record(partial.conflicts(), evaluations)


_SUMMARY = "Tabu search over partial colorings"
SOLVER = built_in("partialcol", "1", _SUMMARY, "coloring", solve, (*REDUCING, GOAL))
