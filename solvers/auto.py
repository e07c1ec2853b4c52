"""The solver to run when only the answer matters."""

from instances import ConstraintProblem, Graph, Network
from solvers.coloring import portfolio
from solvers.csp import auto as general
from solvers.fap import breakout, ejection
from solvers.registry import defaults
from solvers.run import Run

_HEAVY_TRAFFIC = 10
"""Frequencies for the mean station."""


def solve(instance: Graph | Network | ConstraintProblem, run: Run) -> None:
    if isinstance(instance, ConstraintProblem):
        general.solve(instance, run)
        return
    if isinstance(instance, Graph):
        portfolio.solve(instance, run)
        return
    is_heavy = instance.variables > _HEAVY_TRAFFIC * (instance.traffic > 0).sum()
    ejects = is_heavy or instance.constraints > breakout.MAX_CONSTRAINTS
    run.params = defaults("ejection" if ejects else "breakout", instance.problem)
    (ejection if ejects else breakout).solve(instance, run)
