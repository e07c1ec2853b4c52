"""Constraint programming, with OR-Tools' CP-SAT (Perron, Didier and Gay, 2023)."""

from dataclasses import replace
from functools import partial
from importlib import import_module

from instances import Instance
from solvers.engine.run import Run
from solvers.engine.solver import Solve, Solver


def solver(problem: str, model: str) -> Solver:
    """Declare `cpsat` for a problem.

    `model` names the module with its `solve`, which needs OR-Tools.
    """
    summary = "Constraint programming (OR-Tools)"
    extra = ("ortools", "ortools", "cp")
    return Solver("cpsat", "1", summary, {problem: ()}, partial(_load, model), extra)


def _load(model: str) -> Solve:
    return partial(_solve, import_module(model).solve)


def _solve(solve: Solve, instance: Instance, run: Run) -> object:
    run.need_other_limit()
    run.budget = replace(run.budget, evaluations=None)
    return solve(instance, run)
