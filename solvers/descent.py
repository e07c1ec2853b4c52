"""The paper's run, for every local search: tries at k, then at one less than the solution used."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from instances import Instance
from solvers import dsatur
from solvers.budget import MAX_ITERATIONS
from solvers.kernels.arrays import Longs
from solvers.kernels.forms import forms_for
from solvers.kernels.progress import Progress, new_progress, trace_rows
from solvers.kernels.protocols import State
from solvers.kernels.rng import Rng, seeded
from solvers.run import Run
from solvers.slices import slices


@dataclass(frozen=True)
class LocalSearch:
    build: Callable[[Any, int], State]
    """Makes the state for a given k, from the problem's `Forms`."""
    iterate: Callable[[Any, Any, Progress, Rng], None]
    """A kernel that takes the state and the settings, and goes on while the progress allows."""
    settings: object


@dataclass(frozen=True)
class _Try:
    k: int
    number: int
    fewest: int
    trace: Longs


def descend(instance: Instance, run: Run, search: LocalSearch) -> None:
    _Descent(instance, run, search).descend()


class _Descent:
    def __init__(self, instance: Instance, run: Run, search: LocalSearch) -> None:
        self._instance, self._run, self._search = instance, run, search
        self._forms = forms_for(instance, run)
        self._rng = seeded(run.seed)
        self._goal = run.params.get("L", 0)
        self._iterations = run.budget.iterations
        self._traced: dict[str, _Try] = {}

    def descend(self) -> None:
        run, budget = self._run, self._run.budget
        k = budget.first_k
        if run.best and run.best.objective is not None:  # The solver has a solution to start from.
            if run.best.objective <= (k if budget.fixed_k else budget.target):
                return
            k = run.best.objective - 1 if budget.at_least_dsatur else min(k, run.best.objective - 1)
        elif budget.at_least_dsatur:
            with run.off_clock():  # It belongs to the protocol, and is the same for all solvers.
                k = max(k, dsatur.reference_objective(self._instance))
        while (objective := self._solve(k)) is not None:
            if budget.fixed_k or objective <= budget.target or run.spent():
                break
            k = objective - 1
        with run.off_clock():
            for (k, number), one in {(t.k, t.number): t for t in self._traced.values()}.items():
                run.trace += [[k, number, *row] for row in one.trace.tolist()]

    def _solve(self, k: int) -> int | None:
        """The objective of a solution with at most k values, or None if all tries fail."""
        run, budget = self._run, self._run.budget
        state = self._search.build(self._forms, k)
        closest, tries = None, 0
        while True:
            random_state = self._rng.state.copy()
            try:
                progress = self._try(state)
            except OverflowError:
                self._rng.state[:] = random_state
                self._forms.widen()
                state = self._search.build(self._forms, k)
                continue
            tries += 1
            run.count(progress.iterations[0], progress.evaluations[0])
            latest = _Try(k, tries, int(progress.fewest[0]), trace_rows(progress))
            self._traced.setdefault("first", latest)
            if latest.fewest == 0:
                self._traced["last success"] = latest
                return run.report(self._forms.assignment(state.values), k, tries)
            if closest is None or latest.fewest < closest.fewest:
                closest = self._traced["closest failure"] = latest
            if latest.fewest <= self._goal or tries == budget.tries or run.spent():
                run.report_failure(k, tries, closest.fewest)
                return None
            if budget.doubling:
                self._iterations = min(2 * self._iterations, MAX_ITERATIONS)

    def _try(self, state: State) -> Progress:
        progress = new_progress(self._iterations, self._goal)
        self._run.call(_begin, state, progress, self._rng)
        arguments = (state, self._search.settings, progress, self._rng)
        iterate = self._run.kernel(self._search.iterate, *arguments)
        for steps in slices(self._run):
            progress.pause[0] = min(progress.iterations[0] + steps, progress.limit)
            iterate(*arguments)
            if progress.fewest[0] <= progress.goal or progress.iterations[0] == progress.limit:
                break
        return progress


def _begin(state: State, progress: Progress, rng: Rng) -> None:
    state.restart(rng)
    progress.begin(state.conflicts())
