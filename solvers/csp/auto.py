"""Our strongest search for each objective of a general problem."""

from instances import ConstraintProblem
from solvers.annealing import new_thermostat
from solvers.csp import kicks, weighting
from solvers.local_search import LocalSearch, run_searches
from solvers.run import Run

_HOT, _COLD = 0.1, 0.003
_KICKS_SHARE = 0.1
"""A kick takes about as long as a hundred moves."""
_VALUE_SET_SHARE = 0.03
"""A set of values shows quickly whether it will do."""


def solve(problem: ConstraintProblem, run: Run) -> None:
    if problem.objective == "cost":
        search = LocalSearch(kicks.build, kicks.iterate, new_thermostat(_HOT, _COLD), _KICKS_SHARE)
    else:
        share = _VALUE_SET_SHARE if problem.objective == "distinct" and run.budget.doubling else 1
        search = LocalSearch(weighting.build, weighting.iterate, 0, share)
    run_searches(problem, run, search)
