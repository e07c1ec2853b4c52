"""Makes a solution of an answer to an earlier form of the instance, and changes little of it."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count

import numpy as np

from instances import Instance, InvalidAssignmentError
from instances.base.objectives import Cost, Fewest, Objective, to_units
from instances.problems import declaration_of
from solvers.engine.run import Run
from solvers.engine.slices import slices
from solvers.kernels.arrays import NONE, Longs
from solvers.kernels.progress import new_progress
from solvers.kernels.protocols import OPEN, TableFactory
from solvers.kernels.rng import seeded
from solvers.search.few_changes import NO_LIMIT, Aim, advance, new_closeness
from solvers.search.local_search import begin
from solvers.search.support import support_of

_TRIES_WITHOUT_A_LIMIT = 8
_PATIENCE_SHARE, _LEAST_PATIENCE = 0.02, 200
"""A try ends after this share of the budget's iterations without a gain."""
_FRUITLESS_GROWTHS = 4
"""More values are offered, twice as many each time, until this many steps have saved no change."""


class Replanner:
    """Searches near one start, which is OPEN where it has no value."""

    def __init__(self, instance: Instance, run: Run, start: Longs) -> None:
        self._instance, self._run, self._start = instance, run, start
        self._support, self._rng = support_of(instance), seeded(run.seed)
        self._tries = run.budget.tries or _TRIES_WITHOUT_A_LIMIT

    def repaired(self, goal: Objective | None) -> Longs | None:
        """Return a solution with few changes, which needs no more values than the start or the
        goal has, if that can be done."""
        if self._objective(self._start) is not None:
            return self._start
        k = max(self._first_k, int(goal or 0)) if self._descends else 0
        found = self._with_more_values(k, stops_at_first=True)
        if found is None or not self._has_cost:
            return found
        return self._cheapest(found, self.retuned(found), None)

    def fewest_changes(self, goal: Objective | None, known: Longs | None = None) -> Longs | None:
        """Return a solution within the goal that changes the least, and of those the best.

        `known` is such a solution with any number of changes.
        """
        objective = self._objective(self._start)
        if objective is not None and (goal is None or objective <= goal):
            return self._start
        if goal is None:
            found = self._with_more_values(self._first_k, stops_at_first=False, known=known)
        elif self._descends:
            found = self._search(min(int(goal), self._most_k), Aim(), known)
        else:
            found = self._search(0, Aim(most_cost=to_units(goal, self._instance.decimals)), known)
        return None if found is None else self.best_within(found, self.retuned(found), None)

    def best_within(self, found: Longs, most_changes: int, goal: Objective | None) -> Longs:
        """Lower the objective of a solution, with at most this many changes from the start."""
        if self._has_cost:
            return self._cheapest(found, most_changes, goal)
        least = max(self._instance.lower_bound, goal or 0)
        while self._descends and (objective := int(self._instance.verify(found))) > least:
            better = self._search(objective - 1, Aim(most_changes), is_any_enough=True)
            if better is None:
                break
            found = better
        return found

    def retuned(self, assignment: Longs) -> int:
        start = [None if value == OPEN else value for value in self._start.tolist()]
        return sum(
            old is not None for _, old, _ in changes(self._instance, start, assignment.tolist())
        )

    @property
    def _descends(self) -> bool:
        return self._instance.criterion.descends

    @property
    def _has_cost(self) -> bool:
        return isinstance(self._instance.criterion, Cost)

    @cached_property
    def _tables(self) -> TableFactory:
        if self._support.replanning:
            return self._support.replanning(self._instance, self._start)
        return self._support.tables(self._instance, self._run)

    @cached_property
    def _safe_k(self) -> int:
        return self._support.safe_k(self._instance) if self._descends else 0

    @cached_property
    def _first_k(self) -> int:
        """The number of values that the start takes up."""
        if not isinstance(self._instance.criterion, Fewest):
            return self._safe_k
        known = self._start[self._start != OPEN]
        is_band = not declaration_of(self._instance).interchangeable and self._support.replanning
        used = int(np.ptp(known)) + 1 if is_band and len(known) else len(np.unique(known))
        return max(used, int(self._instance.lower_bound), 1)

    @property
    def _most_k(self) -> int:
        return 4 * (self._first_k + self._safe_k)

    def _objective(self, assignment: Longs) -> Objective | None:
        with suppress(InvalidAssignmentError):
            return self._instance.verify(assignment)
        return None

    def _with_more_values(
        self, k: int, stops_at_first: bool, known: Longs | None = None
    ) -> Longs | None:
        """Search with k values, and then with ever more, for as long as that saves changes."""
        best, fruitless = known, 0
        for growth in count():
            more = 2**growth - 1
            found = self._search(k + more, Aim(), best if more == 0 else None)
            is_gain = found is not None and (
                best is None or self.retuned(found) < self.retuned(best)
            )
            best, fruitless = (found, 0) if is_gain else (best, fruitless + (best is not None))
            is_settled = best is not None and (stops_at_first or not self.retuned(best))
            can_grow = isinstance(self._instance.criterion, Fewest) and k + more < self._most_k
            if is_settled or not can_grow or fruitless >= _FRUITLESS_GROWTHS or self._run.spent():
                break
        return best

    def _cheapest(self, found: Longs, most_changes: int, goal: Objective | None) -> Longs:
        """Lower the cost. While changes are to spare, go on until the budget is spent."""
        enough = to_units(max(goal or 0, self._instance.lower_bound), self._instance.decimals)
        aim = Aim(most_changes, NO_LIMIT, True, enough)
        goes_on = self._run.budget.tries is None and most_changes > self.retuned(found)
        while True:
            before = self._run.evaluations
            cheaper = self._search(0, aim, found)
            found = found if cheaper is None else cheaper
            is_enough = to_units(self._instance.verify(found), self._instance.decimals) <= enough
            if not goes_on or is_enough or self._run.spent() or self._run.evaluations == before:
                return found

    def _search(
        self, k: int, aim: Aim, known: Longs | None = None, is_any_enough: bool = False
    ) -> Longs | None:
        """Make some tries with each choice of k values, and return the best acceptable solution."""
        tables, best = self._tables, known
        choices = tables.choices(k)
        for number in range(max(self._tries, 2 * choices)):
            if (number and self._run.spent()) or not tables.prepare_try(k, 1 if number else None):
                break
            # Every other round starts from the best solution so far.
            from_best = best is not None and (number // choices % 2 == 0) == (known is not None)
            found = self._try(k, aim, best if from_best else None, number, is_any_enough)
            if found is None or self.retuned(found) > aim.most_changes:
                continue
            if best is None or self._rank(found, aim) < self._rank(best, aim):
                best = found
            if is_any_enough or self._rank(best, aim)[0] <= aim.enough:
                break
        return best

    def _rank(self, assignment: Longs, aim: Aim) -> tuple[int, int]:
        cost = to_units(self._instance.verify(assignment), self._instance.decimals)
        changed = self.retuned(assignment)
        return (cost, changed) if aim.lowers_cost else (changed, cost)

    def _try(
        self, k: int, aim: Aim, begin_at: Longs | None, number: int, is_any_enough: bool
    ) -> Longs | None:
        tables, run, symmetry = self._tables, self._run, self._support.symmetry(self._instance)
        if (old := tables.start(k, self._start)) is None:
            return None
        lost = max(int((old == NONE).sum() - (self._start == OPEN).sum()), 0)
        if lost > aim.most_changes:
            return None
        start = old if begin_at is None else tables.start(k, begin_at)
        assert start is not None
        table = tables.table(k)
        begin(run, table, new_progress(0, 0), self._rng, start)
        state = new_closeness(
            aim._replace(
                most_changes=aim.most_changes - lost,
                enough=NO_LIMIT if is_any_enough else aim.enough,
            ),
            old,
            tables.penalty,
            max(table.conflicts() % tables.penalty / max(tables.variables, 1), 1.0),
            max(int(_PATIENCE_SHARE * run.budget.iterations), _LEAST_PATIENCE) * (1 + number // 4),
        )
        go_on = run.kernel(advance, table, state, start, 0, 0, self._rng)
        for steps in slices(run):
            done, evaluations, is_over = go_on(
                table, state, start, steps, run.evaluations_left(), self._rng
            )
            run.count(done, evaluations)
            if is_over or run.evaluations_left() < 0:
                break
        if state.best_key[0]:
            return None
        found = tables.assignment(state.best)
        return found if self._support.replanning else symmetry.aligned(found, self._start)


def changes(
    instance: Instance, start: Sequence[int | None], assignment: Sequence[int]
) -> list[tuple[int, int | None, int]]:
    """List each change as its owner, the old value and the new one.

    A new variable has no old value. The values of one station may swap places for nothing.
    """
    owners = instance.owners()
    before = Counter(zip(owners, start, strict=True))
    after = Counter[tuple[int, int | None]](zip(owners, assignment, strict=True))
    gone: dict[int, list[int | None]] = {}
    for owner, value in sorted((before - after).elements(), key=lambda old: old[1] is None):
        gone.setdefault(owner, []).append(value)
    return [(owner, gone[owner].pop(0), value or 0) for owner, value in (after - before).elements()]
