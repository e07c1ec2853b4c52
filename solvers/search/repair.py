"""Makes a solution of an answer to an earlier form of the instance, and changes little of it.

New variables take their best values, Tabu search removes the conflicts that are left, and then
whatever can return to its old value does. Where that fails within the old k, k grows.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np

from instances import Instance, InvalidAssignmentError
from instances.base.objectives import Fewest
from instances.specs.notation import full_settings
from solvers.engine.budget import DEFAULT_TRIES
from solvers.engine.run import Run
from solvers.kernels.arrays import NONE, Ints, Longs
from solvers.kernels.progress import new_progress
from solvers.kernels.protocols import OPEN, CostTable, TableFactory
from solvers.kernels.rng import Rng, seeded
from solvers.search import tabu
from solvers.search.attempts import Attempt
from solvers.search.local_search import begin
from solvers.search.overflow import with_room
from solvers.search.support import support_of


def repair(instance: Instance, run: Run, start: Longs) -> Longs | None:
    """Turn a start, which is OPEN where it has no value, into a solution.

    Return None if that fails.
    """
    support = support_of(instance)
    start, is_known = start.copy(), start != OPEN
    start[is_known] = support.symmetry(instance).normal(start[is_known])
    safe_k = k = support.safe_k(instance) if instance.criterion.descends else 0
    has_k_values = isinstance(instance.criterion, Fewest)
    if has_k_values:
        first = instance.first_value
        k = min(int(start[is_known].max(initial=first)) + 1 - first, 4 * safe_k)
    with suppress(InvalidAssignmentError):
        if instance.verify(start) <= 4 * safe_k or not has_k_values:
            return start
    tables, rng = support.tables(instance, run), seeded(run.seed)
    for number in count(1):
        if not tables.prepare_try(k, None):
            return None
        found = with_room(partial(_mend, tables, run, k, start, rng), tables.widen)
        if found is not None:
            return found
        k += has_k_values * (1 + number * number // 8)
        if run.spent() or (not has_k_values and number >= DEFAULT_TRIES):
            break
    return None


def _mend(tables: TableFactory, run: Run, k: int, assignment: Longs, rng: Rng) -> Longs | None:
    if (start := tables.start(k, assignment)) is None:
        return None
    table, tenure = tables.table(k), tabu.tenure_of(full_settings({}, tabu.PARAMETERS))
    begin(run, table, new_progress(0, 0), rng, start)
    run.call(_settle, table, start, tables.hard, rng)
    moves, settled = tables.moves(k, tenure.longest(tables.variables)), table.values.copy()
    attempt = Attempt(run, rng, moves, tabu.iterate, tenure, settled, goal=tables.hard - 1)
    if not attempt.advance(run.budget.iterations):
        return None
    begin(run, table, new_progress(0, 0), rng, moves.values.copy())
    run.call(_settle, table, np.where(start == NONE, table.values, start), tables.hard, rng)
    return tables.assignment(table.values)


def _settle(table: CostTable, start: Ints, hard: int, rng: Rng) -> None:
    for _ in range(2):
        for variable in range(len(start)):
            if start[variable] == NONE:
                table.assign(variable, table.best_value(variable, NONE, rng))
            elif table.cost(variable, start[variable]) < hard:
                table.assign(variable, start[variable])


def changes(instance: Instance, start: Sequence[int | None], assignment: Sequence[int]) -> int:
    """Count the values that are new. Those of one station may swap places for nothing."""
    owners = instance.owners()
    before, after = (Counter(zip(owners, each, strict=True)) for each in (start, assignment))
    return (after - before).total()
