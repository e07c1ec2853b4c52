"""Reports the cheapest assignment of a try as it goes, with the effort at which it was found.

It looks at fixed counts of iterations, so that the history does not depend on the machine's speed.
"""

from collections.abc import Callable

from solvers.engine.run import Effort, Run
from solvers.kernels.progress import Progress
from solvers.kernels.protocols import Forms

_FIRST_LOOK = 256


class Improvements:
    def __init__(self, forms: Forms, run: Run) -> None:
        self._forms, self._run = forms, run
        self._look_at, self._fewest, self._found_by = _FIRST_LOOK, -1, 0.0

    def goal(self, wanted: int) -> int:
        """The total at which to stop, which must be that of a solution."""
        return min(max(wanted, self._run.budget.goal), self._forms.hard - 1)

    def follow(
        self, iterate: Callable[[], None], progress: Progress, pause: int, number: int
    ) -> None:
        while True:
            progress.pause[0] = min(pause, self._look_at)
            iterate()
            if progress.fewest[0] != self._fewest:
                self._fewest, self._found_by = progress.fewest[0], self._run.seconds
            if progress.iterations[0] != self._look_at:
                return
            self._report(progress, number)
            self._look_at *= 2

    def end_try(self, progress: Progress, number: int) -> None:
        self._report(progress, number)
        self._look_at, self._fewest = _FIRST_LOOK, -1

    def _report(self, progress: Progress, number: int) -> None:
        forms, run = self._forms, self._run
        best = run.best.objective if run.best else None
        if progress.fewest[0] < (forms.hard if best is None else best):
            iterations, evaluations = progress.effort_to_fewest.tolist()
            found = Effort(
                (run.iterations or 0) + iterations,
                (run.evaluations or 0) + evaluations,
                self._found_by,
            )
            run.report(forms.assignment(forms.cheapest()), None, number, found)
