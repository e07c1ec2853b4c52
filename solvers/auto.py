"""The solver to run when only the answer matters. It always has at least DSATUR's."""

from instances import Instance, Network
from solvers import dsatur
from solvers.fap.breakout import MAX_CONSTRAINTS
from solvers.registry import parse_spec
from solvers.run import Run

_HEAVY_TRAFFIC = 10
"""Frequencies for the mean station."""


def solve(instance: Instance, run: Run) -> object:
    spec = parse_spec(_choose(instance))
    run.params = spec.params(instance.problem)
    with run.off_clock():
        chosen = spec.solver.load()
    if not isinstance(instance, Network):  # The solvers for networks do this themselves.
        if (greedy := dsatur.solve(instance, run)) is None:
            return None
        run.report(greedy)
    return chosen(instance, run)


def _choose(instance: Instance) -> str:
    if not isinstance(instance, Network):
        return "tabu"
    is_heavy = instance.variables > _HEAVY_TRAFFIC * (instance.traffic > 0).sum()
    return "ejection" if is_heavy or instance.constraints > MAX_CONSTRAINTS else "breakout"
