"""A descent that begins with DSATUR's plan, and starts each k from the last solution."""

from collections.abc import Callable
from typing import Any

import numpy as np

from instances import Network
from solvers.engine.run import Run
from solvers.fap import dsatur
from solvers.fap.tables.factory import NetworkTables
from solvers.kernels.arrays import Ints
from solvers.kernels.progress import Progress
from solvers.kernels.protocols import State
from solvers.kernels.rng import Rng
from solvers.kernels.stations import Stations
from solvers.search.local_search import LocalSearch, run_searches


def warm_search(
    run: Run,
    new_state: Callable[[Stations, int, Ints], State],
    iterate: Callable[[Any, Any, Progress, Rng], None],
    settings: object,
) -> LocalSearch:
    """Make a search that starts from the last solution.

    `new_state` gets the stations, k and that plan.
    """

    def build(tables: NetworkTables, k: int) -> State:
        return new_state(tables.stations, k, np.array(run.assignment, np.int32) - np.int32(1))

    return LocalSearch(build, iterate, settings, start="own")


def descend_warm(network: Network, run: Run, *searches: LocalSearch) -> None:
    if begin_greedily(network, run):
        run_searches(network, run, *searches)


def begin_greedily(network: Network, run: Run) -> bool:
    if (greedy := dsatur.solve(network, run)) is not None:
        run.report(greedy)
    return greedy is not None
