"""Reports the cheapest assignment of a try as it goes.

It looks at round numbers of evaluations, ten in each decade, and the history holds a solution from
the look that saw it. So a history is the same on every machine, and a shorter run's is its start.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

from instances.base.objectives import to_units
from solvers.engine.run import Effort, Run
from solvers.kernels.progress import Progress
from solvers.kernels.protocols import TableFactory

_LOOKS = [n * 10**power for power in range(17) for n in (10, 12, 15, 20, 25, 30, 40, 50, 60, 80)]
_GLIMPSE_SECONDS = 1.0
"""Late in a long run, looks are minutes apart."""


class Improvements:
    def __init__(self, tables: TableFactory, run: Run, decimals: int) -> None:
        self._tables, self._run, self._decimals = tables, run, decimals
        self._fewest, self._found_by = -1, 0.0
        self._glimpsed, self._due = tables.hard, _GLIMPSE_SECONDS

    def goal(self, wanted: int) -> int:
        """The total at which to stop, which must be that of a solution."""
        tables = self._tables
        return min(to_units(max(wanted, self._run.budget.goal), self._decimals), tables.hard - 1)

    def follow(
        self, iterate: Callable[[], None], progress: Progress, pause: int, number: int
    ) -> None:
        before, allowed = self._run.evaluations or 0, self._run.evaluations_left()
        progress.pause[0] = pause
        while True:
            look = _LOOKS[bisect_left(_LOOKS, before + progress.evaluations[0])]
            progress.allowed[0] = min(look - before, allowed)
            iterate()
            if progress.fewest[0] != self._fewest:
                self._fewest, self._found_by = progress.fewest[0], self._run.seconds
            if progress.evaluations[0] <= look - before:
                return self._glimpse(progress)
            self._report(progress, number, look)
            if progress.evaluations[0] > allowed:
                return None

    def end_try(self, progress: Progress, number: int) -> None:
        self._report(progress, number, (self._run.evaluations or 0) + int(progress.evaluations[0]))
        self._fewest = -1

    def _glimpse(self, progress: Progress) -> None:
        tables, run = self._tables, self._run
        if progress.fewest[0] < self._glimpsed and run.seconds >= self._due:
            self._glimpsed, self._due = int(progress.fewest[0]), run.seconds + _GLIMPSE_SECONDS
            with run.off_clock():
                run.glimpse(tables.assignment(tables.cheapest()))

    def _report(self, progress: Progress, number: int, look: int) -> None:
        tables, run = self._tables, self._run
        best = to_units(run.objective, self._decimals)
        if progress.fewest[0] < (tables.hard if best is None else min(best, tables.hard)):
            iterations, evaluations = progress.effort_to_fewest.tolist()
            evaluations += run.evaluations or 0
            found = Effort((run.iterations or 0) + iterations, evaluations, self._found_by)
            objective = run.report(tables.assignment(tables.cheapest()), None, number, found)
            tables.confirm(int(progress.fewest[0]), objective)
            run.history[-1] = replace(run.history[-1], evaluations=max(look, evaluations))
