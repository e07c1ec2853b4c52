"""The SAT solver CaDiCaL (Biere and others, 2024), through PySAT, on graphs and networks."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from solvers.engine.run import DeclinedError, Run
from solvers.engine.solver import Solve, Solver, built_in
from solvers.kernels.arrays import Longs
from solvers.search.separations import Separations

_MOST_CLAUSES = 30_000_000
"""A clause takes about 100 bytes."""


def solver(
    problem: str,
    greedy: Solve,
    separations: Callable[[Any], Separations],
    tidy: Callable[[Longs], Longs],
) -> Solver:
    """Declare `sat` for a problem. `tidy` turns the values that it finds into an assignment."""
    solve = partial(_solve, greedy, separations, tidy)
    extra = ("pysat", "python-sat", "sat")
    return built_in(
        "sat", "1", "A SAT solver (CaDiCaL)", problem, solve, extra=extra, has_children=True
    )


def _solve(
    greedy: Solve,
    separations: Callable[[Any], Separations],
    tidy: Callable[[Longs], Longs],
    instance: Any,
    run: Run,
) -> None:
    with run.off_clock():
        from solvers.outside.child import Child  # Few runs need what it imports.

    child, first = Child(run), greedy(instance, run)
    run.iterations = run.evaluations = None
    if first is None or run.report(first) <= run.budget.goal:
        return
    k = run.budget.first_k if run.budget.fixed_k else int(run.objective or 0) - 1
    network = separations(instance)
    widths = 2 * network.separations.astype(np.int64) - 1
    if k * (int(widths.sum()) + 3 * int(network.traffic.sum())) > _MOST_CLAUSES:
        raise DeclinedError(f"its formula would have more than {_MOST_CLAUSES:,} clauses")
    with run.off_clock():
        task = {name: np.asarray(each).tolist() for name, each in vars(network).items()}
    with closing(child.lines("sat_script.py", task | {"k": k})) as lines:
        for word, *numbers in filter(None, map(str.split, lines)):
            if word == "impossible":
                run.prove(int(numbers[0]) + 1)
            elif word == "solution":
                run.report(tidy(np.array(numbers, np.int64)))
                if run.is_good_enough:
                    return
