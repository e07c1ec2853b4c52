"""The paper's run: solve k, then one less than the solution used, until that fails."""

from collections.abc import Callable

from instances.base.objectives import Objective
from solvers.engine.run import FailedError, Run


def descend(
    run: Run,
    solve: Callable[[int], Objective | None],
    safe_k: Callable[[], int],
    spent: Callable[[], bool] | None = None,
) -> None:
    """Lower k step by step. `solve` returns the objective of a solution within k, or None.

    `spent` takes the place of the run's own, for a solver whose readings of the clock are recorded.
    """
    budget = run.budget
    k = budget.first_k
    if run.is_good_enough:
        return
    if run.objective is not None:  # The solver has a solution to start from.
        below = int(run.objective) - 1
        k = below if budget.starts_safely else min(k, below)
    elif budget.starts_safely:
        with run.off_clock():  # It belongs to the protocol, and is the same for all solvers.
            k = max(k, safe_k())
    while (objective := solve(k)) is not None:
        if objective <= budget.goal or (spent or run.spent)():
            break
        if objective > k:  # Only a user's problem can do this. The descent would never end.
            raise FailedError(
                f"A solution with {k} values has the objective {objective}. Under Fewest, the"
                " objective must count the values that a solution needs."
            )
        k = int(objective) - 1
