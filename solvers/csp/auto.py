"""Our strongest search for each objective of a general problem."""

from instances import ConstraintProblem
from solvers.csp import kicks, opening, weighting
from solvers.engine.run import Run
from solvers.engine.solver import built_in
from solvers.search.annealing import new_thermostat
from solvers.search.local_search import LocalSearch, run_searches

_HOT, _COLD = 0.1, 0.003
_KICKS_SHARE = 0.1
"""A kick takes about as long as a hundred moves."""


def solve(problem: ConstraintProblem, run: Run) -> None:
    if problem.objective == "distinct":
        return opening.solve(problem, run)
    if problem.objective == "cost":
        search = LocalSearch(kicks.build, kicks.iterate, new_thermostat(_HOT, _COLD), _KICKS_SHARE)
    else:
        search = LocalSearch(weighting.build, weighting.iterate, 0, start="own")
    return run_searches(problem, run, search)


SOLVER = built_in("auto", "2", "Our strongest solver for the instance", "csp", solve)
