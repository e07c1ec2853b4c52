"""Builds the tables of a user's problem."""

from functools import cached_property, lru_cache

import numpy as np

from instances import VIOLATION, Cost
from instances.base.objectives import Objective
from instances.user.instance import MAX_OBJECTIVE, UserInstance
from solvers.engine.budget import Budget
from solvers.engine.run import DeclinedError, Run
from solvers.generic import greedy
from solvers.generic.assignment import Assignment, most_values, new_assignment
from solvers.generic.table import GenericTable, Links, links_of, new_generic_table
from solvers.kernels.arrays import NONE, Ints, Longs
from solvers.kernels.protocols import OPEN, Moves, TableFactory
from solvers.kernels.ranked_moves import new_ranked_moves
from solvers.search.renaming import by_size


class GenericTables(TableFactory):
    def __init__(self, instance: UserInstance, run: Run) -> None:
        need_cost(instance)
        self.variables, self._instance = instance.variables, instance
        self._is_interchangeable = instance.source.is_interchangeable
        self._only: Assignment | None = None
        """Under a `Cost` there is no k, so one assignment serves all tries."""
        if isinstance(instance.criterion, Cost):
            self.hard, offered = MAX_OBJECTIVE + 1, None
            if self._is_interchangeable and instance.domain is None:
                with (
                    run.off_clock()
                ):  # It belongs to the protocol, and is the same for all solvers.
                    offered = _values_of_greedy(instance)
            self._only = new_assignment(instance, most_values(instance), offered)

    @property
    def penalty(self) -> int:
        return VIOLATION if self._only else 1

    def new_assignment(self, k: int) -> Assignment:
        return self._only or new_assignment(self._instance, self._capped(k))

    def table(self, k: int) -> GenericTable:
        return new_generic_table(self.new_assignment(k), self._links)

    def moves(self, k: int, longest_tenure: int) -> Moves:
        return new_ranked_moves(self.table(k), longest_tenure)

    def width(self, k: int) -> int:
        return most_values(self._instance) if self._only else self._capped(k)

    def prepare_try(self, k: int, conflicts: int | None) -> bool:
        return k > 0 or self._only is not None or not self.variables

    def assignment(self, values: Ints) -> Longs:
        if self._is_interchangeable:
            return np.unique(values, return_inverse=True)[1].astype(np.int64)
        return values.astype(np.int64)

    def start(self, k: int, assignment: Longs) -> Ints:
        """If the values are interchangeable, drop those that the fewest variables have."""
        values, is_known = assignment.copy(), (assignment != OPEN) & (assignment >= 0)
        if self._is_interchangeable:
            values[is_known] = by_size(np.unique(values[is_known], return_inverse=True)[1])
        domain = self._instance.domain
        most = self.width(k)
        fits = is_known & (values < most) & (True if domain is None else values < domain)
        return np.where(fits, values, NONE).astype(np.int32)

    def cheapest(self) -> Ints:
        assert self._only
        return self._only.record.values

    def left_over(self, conflicts: int) -> int:
        """Return the number of broken rules."""
        return (conflicts + VIOLATION // 2) // VIOLATION

    def confirm(self, total: int, objective: Objective) -> None:
        if total != objective:
            raise self._instance.source.mistake(
                f"by cost a solution has {total:,}, but verify gives it {objective:,}."
                " 'hlsbench problems check' looks for a small example"
            )

    def _capped(self, k: int) -> int:
        """Limit k to the values that the problem has, since more would be of no use."""
        has_limit = self._is_interchangeable or self._instance.domain is not None
        return max(min(k, most_values(self._instance)) if has_limit else k, 1)

    @cached_property
    def _links(self) -> Links:
        return links_of(self._instance.variables, self._instance.neighbor_pairs)


def need_cost(instance: UserInstance) -> None:
    if not instance.source.has_cost:
        raise DeclinedError(f"it needs the function cost, which '{instance.problem}' does not have")


@lru_cache(64)
def safe_k(instance: UserInstance) -> int:
    """Return the k of a greedy solution with seed 0, or else the most values that can be of use."""
    found = greedy.solve(instance, _reference_run(instance)) if instance.source.has_cost else None
    return most_values(instance) if found is None else int(found.max(initial=0)) + 1


@lru_cache(64)
def _values_of_greedy(instance: UserInstance) -> int:
    """Return how many interchangeable values a random start draws from."""
    built = greedy.cheapest_first(instance, _reference_run(instance))
    assert built
    return int(built.offered[0])


def _reference_run(instance: UserInstance) -> Run:
    return Run(instance, 0, {}, Budget().limits(instance))
