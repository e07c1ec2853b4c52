"""Our strongest searches for a network's size and traffic."""

from dataclasses import replace

from instances import Network
from solvers.engine.run import Run
from solvers.engine.solver import Spec, built_in
from solvers.fap import breakout, ejection, slack
from solvers.fap.patterns import repeat_patterns
from solvers.fap.warm import begin_greedily
from solvers.search.local_search import run_searches

_HEAVY_TRAFFIC = 10
"""Frequencies for the mean station."""
_SMALL = 500
"""Variables. An iteration of `slack` takes time in their square."""


def solve(network: Network, run: Run) -> None:
    if not begin_greedily(network, run):
        return
    is_heavy = network.variables > _HEAVY_TRAFFIC * (network.traffic > 0).sum()
    if is_heavy:
        repeat_patterns(network, run)
    if is_heavy or network.constraints > breakout.MAX_CONSTRAINTS:
        searches = [ejection.search(run, Spec(ejection.SOLVER).params("fap")["tenure"])]
    else:
        searches = [breakout.search(network, run, Spec(breakout.SOLVER).params("fap"))]
        band = max(run.assignment or [0])
        if network.variables <= _SMALL and band <= slack.MAX_BAND:
            share = min((150 / max(network.variables, 1)) ** 2, 1)
            searches = [replace(slack.search(run), share=share), replace(searches[0], share=0.3)]
    run_searches(network, run, *searches)


SOLVER = built_in("auto", "2", "Our strongest solver for the instance", "fap", solve)
