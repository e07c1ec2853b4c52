"""What a user's function sees of its run."""

import dis
import operator
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from types import FrameType
from typing import Any, NoReturn

from instances.base.objectives import Objective
from solvers.engine.budget import DEFAULT_TRIES, GRACE, Limits
from solvers.engine.clock import Purpose
from solvers.engine.run import DeclinedError, Run
from solvers.plugins.readings import NANOSECONDS, SECONDS_LEFT, SPENT, Readings

_CACHE, _DISCARD = dis.opmap["CACHE"], dis.opmap["POP_TOP"]


class PluginRun:
    """What your function `solve(instance, run)` sees of its run.

    `seed` is the run's seed, `params` has the settings of the solver's spec, and `budget` has the
    limits. The function returns an assignment, reports some, or both, and the best one counts.
    Nothing interrupts it, so it should ask `spent` in its loop.

    >>> import harness, numpy as np
    >>> def shuffled(graph, run):
    ...     while not run.spent():
    ...         run.report(np.random.permutation(graph.variables))
    >>> harness.solve([(0, 1), (1, 2), (0, 2)], shuffled).objective
    3
    """

    __slots__ = (
        *("budget", "params", "seed", "start"),
        *("_asked", "_gap", "_is_late", "_left", "_readers", "_run", "_sample_children"),
    )

    def __init__(
        self,
        run: Run,
        readings: Readings | None = None,
        sample_children: Callable[[], None] = lambda: None,
    ) -> None:
        self.seed: int = run.seed
        self.params: dict[str, Any] = dict(run.params)
        self.budget: Limits = run.budget
        self.start: list[int] | None = run.assignment and list(run.assignment)
        """The solution that `--from` gives."""
        self._run, self._sample_children = run, sample_children
        self._readers = (readings or Readings()).readers
        self._asked = 0
        self._left, self._gap, self._is_late = -inf, 0.0, False

    def spent(self) -> bool:
        """Whether to stop, because the target is reached or the budget is used.

        Until `count` is told of iterations, each call stands for one.
        """
        run, budget = self._run, self._run.budget
        made = self._asked if run.iterations is None else run.iterations
        self._asked += 1
        run.progress += run.iterations is None
        if run.is_good_enough:
            return True
        if budget.tries is not None and made >= budget.tries * budget.iterations:
            return True
        if budget.evaluations and run.evaluations is None and budget.seconds is None:
            return made >= (budget.tries or DEFAULT_TRIES) * budget.iterations
        if run.evaluations_left() < 0:
            return True
        if run.cutoff and not run.cutoff.paces:  # This replays a run that kept no readings.
            return run.seconds_left() <= 0 if run.iterations is None else run.spent()
        if not self._is_late:
            self._is_late = bool(self._readers[SPENT](int(self._has_no_time_for_a_round())))
        return self._is_late

    def _has_no_time_for_a_round(self) -> bool:
        """A round lasts from one call of `spent` to the next.

        If one more would end after the grace, its result could not count. A function that returns
        its best solution only at the end would then lose everything.
        """
        left = self._run.seconds_left()
        if left == inf:
            return False
        gap = self._left - left
        usual_gap = min(gap, self._gap)
        self._left, self._gap = left, gap
        return left <= max(usual_gap - GRACE / 2 * (self.budget.seconds or 0), 0)

    def seconds_left(self) -> float:
        """The CPU seconds that are left, which are infinite if the budget has none."""
        left = self._run.seconds_left()
        if left == inf:
            return left
        return self._readers[SECONDS_LEFT](int(left * NANOSECONDS)) / NANOSECONDS

    def report(self, assignment: object) -> Objective:
        """Hand in a solution, and get its objective.

        Handing in a better solution is free. If the solution is no better, or if the caller uses
        the objective, then the verifier serves as an evaluator, and the run is charged its time.
        """
        run = self._run
        self._sample_children()
        with run.clock.paused(Purpose.HARNESS, is_free=False) as pause:
            assignment = run.from_one(assignment)
            objective = run.verify(assignment)
            if run.improves(objective):
                run.progress += 1
                pause.is_free = _discards_result(sys._getframe().f_back)
                with run.off_clock():
                    run.keep(assignment, objective)
        return objective

    def count(self, *, iterations: int | None = None, evaluations: int | None = None) -> None:
        """Add to the effort. What is never counted is stored as missing."""
        run = self._run
        run.progress += bool(iterations)
        run.iterations = _added(run.iterations, iterations)
        run.evaluations = _added(run.evaluations, evaluations)

    @contextmanager
    def off_clock(self) -> Iterator[None]:
        """A `with` block that the clock does not count. Its time is stored, and reports say so."""
        self._sample_children()
        with self._run.clock.paused(Purpose.SOLVER):
            try:
                yield
            finally:
                self._sample_children()

    def decline(self, reason: str) -> NoReturn:
        """End the run as skipped."""
        raise DeclinedError(reason)


def _discards_result(caller: FrameType | None) -> bool:
    """Whether the call that the frame is making is a statement of its own."""
    if caller is None:
        return False
    instructions, place = caller.f_code.co_code, caller.f_lasti + 2
    while instructions[place] == _CACHE:
        place += 2
    return instructions[place] == _DISCARD


def _added(total: int | None, more: int | None) -> int | None:
    if more is None:
        return total
    if not 0 <= (whole := operator.index(more)) < 2**63 - (total or 0):
        raise ValueError(f"a count must be 0 or more, and its total below 2**63; not {more}")
    return (total or 0) + whole
