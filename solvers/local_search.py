"""Runs any local search: its tries at each k, their counts and their traces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from instances import Graph, Instance
from solvers.budget import MAX_ITERATIONS
from solvers.coloring.extraction import Extraction, extract
from solvers.descent import descend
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
    share: float = 1
    """The length of its tries, as a multiple of the budget's."""


@dataclass(frozen=True)
class _Try:
    k: int
    number: int
    fewest: int
    trace: Longs


def run_searches(instance: Instance, run: Run, *searches: LocalSearch) -> None:
    """Several searches take turns, and each gets all the tries of the budget."""
    extraction = None
    if leave := run.params.get("extract"):
        assert isinstance(instance, Graph)
        if (extraction := extract(instance, run, leave)) is None:
            return
    _Tries(instance, run, searches, extraction).make()


class _Tries:
    def __init__(
        self,
        instance: Instance,
        run: Run,
        searches: Sequence[LocalSearch],
        extraction: Extraction | None,
    ) -> None:
        self._instance, self._run, self._extraction = instance, run, extraction
        self._searches = searches
        self._forms = cache(partial(forms_for, run=run))
        self._rng = seeded(run.seed)
        self._goal = run.params.get("L", 0)
        self._iterations = run.budget.iterations
        self._traced: dict[str, _Try] = {}

    def make(self) -> None:
        run = self._run
        descend(self._instance, run, self._solve)
        with run.off_clock():
            for (k, number), one in {(t.k, t.number): t for t in self._traced.values()}.items():
                run.trace += [[k, number, *row] for row in one.trace.tolist()]

    def _solve(self, k: int) -> int | None:
        """The objective of a solution with at most k values, or None if all tries fail."""
        run, budget, searches = self._run, self._run.budget, self._searches
        # Where the extracted classes alone would use up k, the whole graph is searched.
        part = self._extraction if self._extraction and self._extraction.classes < k else None
        forms = self._forms(part.residual if part else self._instance)
        values = k - part.classes if part else k
        states: dict[int, State] = {}
        closest, tries = None, 0
        while True:
            turn, random_state = tries % len(searches), self._rng.state.copy()
            if turn not in states:
                states[turn] = searches[turn].build(forms, values)
            try:
                progress = self._try(searches[turn], states[turn])
            except OverflowError:
                self._rng.state[:] = random_state
                forms.widen()
                states.clear()
                continue
            tries += 1
            run.count(progress.iterations[0], progress.evaluations[0])
            latest = _Try(k, tries, int(progress.fewest[0]), trace_rows(progress))
            self._traced.setdefault("first", latest)
            if latest.fewest == 0:
                self._traced["last success"] = latest
                assignment = forms.assignment(states[turn].values)
                return run.report(part.complete(assignment) if part else assignment, k, tries)
            if closest is None or latest.fewest < closest.fewest:
                closest = self._traced["closest failure"] = latest
            rounds, is_midway = divmod(tries, len(searches))
            if latest.fewest <= self._goal or rounds == budget.tries or run.spent():
                run.report_failure(k, tries, closest.fewest)
                return None
            if budget.doubling and not is_midway:
                self._iterations = min(2 * self._iterations, MAX_ITERATIONS)

    def _try(self, search: LocalSearch, state: State) -> Progress:
        progress = new_progress(max(int(search.share * self._iterations), 1), self._goal)
        self._run.call(_begin, state, progress, self._rng)
        arguments = (state, search.settings, progress, self._rng)
        iterate = self._run.kernel(search.iterate, *arguments)
        for steps in slices(self._run):
            progress.pause[0] = min(progress.iterations[0] + steps, progress.limit)
            iterate(*arguments)
            if progress.fewest[0] <= progress.goal or progress.iterations[0] == progress.limit:
                break
        return progress


def _begin(state: State, progress: Progress, rng: Rng) -> None:
    state.restart(rng)
    progress.begin(state.conflicts())
