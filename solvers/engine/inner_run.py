"""A run on another instance, whose solutions translate to those of the real run."""

from collections.abc import Callable

from instances import Instance
from solvers.engine.run import Run


class InnerRun(Run):
    """It spends the real run's budget, and hands each of its better solutions on."""

    def __init__(
        self,
        outer: Run,
        instance: Instance,
        translate: Callable[[list[int]], object],
        is_exact: bool,
    ) -> None:
        """`is_exact` says that both instances have the same optimum, so they share bounds."""
        self._outer, self._is_exact = outer, is_exact
        super().__init__(instance, outer.seed, outer.params, outer.budget)
        self.clock, self.cutoff, self.checks_bounds = outer.clock, outer.cutoff, outer.checks_bounds

        def hand_on() -> None:
            assert self.best
            assert self.assignment is not None
            outer.report(translate(self.assignment), self.best.k, self.best.tries)

        self.on_best = hand_on

    @property
    def progress(self) -> int:
        return self._outer.progress

    @progress.setter
    def progress(self, count: int) -> None:
        self._outer.progress = max(count, self._outer.progress)

    def seconds_left(self) -> float:
        return self._outer.seconds_left()

    def evaluations_left(self) -> int:
        return self._outer.evaluations_left()

    def iterations_left(self) -> float:
        return self._outer.iterations_left()

    def spent(self) -> bool:
        return self._outer.spent()

    def paced(self, number: int) -> int:
        return self._outer.paced(number)

    def count(self, iterations: int, evaluations: int) -> None:
        super().count(iterations, evaluations)
        self._outer.count(iterations, evaluations)

    def prove(self, bound: int) -> None:
        super().prove(bound)
        if self._is_exact:
            self._outer.prove(bound)

    def report_failure(self, k: int | None, tries: int, conflicts: int | None) -> None:
        self._outer.report_failure(k, tries, conflicts)
