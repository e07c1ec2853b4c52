"""The paper's run: solve k, then one less than the solution used, until that fails."""

from collections.abc import Callable

import numpy as np

from instances import ConstraintProblem, Instance
from solvers.run import Run


def descend(instance: Instance, run: Run, solve: Callable[[int], int | None]) -> None:
    """`solve` gives the objective of a solution within k, or None if it finds none."""
    budget = run.budget
    k = budget.first_k
    if run.best and run.best.objective is not None:  # The solver has a solution to start from.
        if run.best.objective <= budget.goal:
            return
        k = run.best.objective - 1 if budget.starts_safely else min(k, run.best.objective - 1)
    elif budget.starts_safely:
        with run.off_clock():  # It belongs to the protocol, and is the same for all solvers.
            k = max(k, _safe_k(instance))
    while (objective := solve(k)) is not None:
        if objective <= budget.goal or run.spent():
            break
        k = objective - 1


def _safe_k(instance: Instance) -> int:
    """DSATUR's result, or for a general problem a k that rules out no value."""
    if isinstance(instance, ConstraintProblem):
        values = np.unique(instance.content()["values"])
        return int(values.max(initial=0)) if instance.objective == "largest" else len(values)
    from solvers import dsatur  # A program's descent seldom needs numba otherwise.

    return dsatur.reference_objective(instance)
