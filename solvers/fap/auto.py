"""Our strongest search for a network's traffic."""

from instances import Network
from solvers.engine.run import Run
from solvers.engine.solver import Spec, built_in
from solvers.fap import breakout, ejection

_HEAVY_TRAFFIC = 10
"""Frequencies for the mean station."""


def solve(network: Network, run: Run) -> None:
    is_heavy = network.variables > _HEAVY_TRAFFIC * (network.traffic > 0).sum()
    chosen = ejection if is_heavy or network.constraints > breakout.MAX_CONSTRAINTS else breakout
    run.params = Spec(chosen.SOLVER).params(network.problem)
    chosen.solve(network, run)


SOLVER = built_in("auto", "1", "Our strongest for the instance", "fap", solve)
