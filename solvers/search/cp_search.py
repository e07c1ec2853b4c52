"""Runs a CP-SAT model, on the one CPU that a run reserves.

Without a limit in seconds it is limited by CP-SAT's deterministic time, so that a seed's result is
the same on every machine.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from solvers.engine.budget import GRACE
from solvers.engine.run import Run
from solvers.kernels.arrays import Longs

_ITERATIONS_IN_A_DETERMINISTIC_SECOND = 100_000
_POLL_SECONDS = 0.01


MAX_TERMS = 6_000_000
"""With more terms than this, a model takes gigabytes and CP-SAT's presolve takes minutes."""


class OutOfTimeError(Exception):
    """The budget ended while the model was being built."""


@dataclass(frozen=True)
class CpEncoding:
    model: cp_model.CpModel
    decode: Callable[[Longs], Longs]
    """Turns the values of all the model's variables into an assignment."""


def search(encoding: CpEncoding, run: Run, presolve: bool = True) -> tuple[bool, int]:
    """Whether the model is proved to have no solution, and a bound on its objective."""
    budget = run.budget
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = run.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    solver.parameters.cp_model_presolve = presolve
    # With one worker, linear relaxations and a thorough presolve leave no time for the search.
    solver.parameters.linearization_level = 0
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations = 1
    if budget.tries is not None:
        work = budget.iterations * budget.tries / _ITERATIONS_IN_A_DETERMINISTIC_SECOND
        solver.parameters.max_deterministic_time = work
    reporter = _Reporter(encoding, run)
    status = _within_budget(lambda: solver.solve(encoding.model, reporter), solver.stop_search, run)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
    has_bound = status in (cp_model.FEASIBLE, cp_model.OPTIMAL)
    # The whole number, as a cost may have more digits than a float.
    bound = solver.response_proto.inner_objective_lower_bound if has_bound else 0
    return status == cp_model.INFEASIBLE, bound


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, encoding: CpEncoding, run: Run) -> None:
        super().__init__()
        self._encoding, self._run = encoding, run

    def on_solution_callback(self) -> None:
        if not self._run.spent():
            self._run.report(self._encoding.decode(np.array(self.response_proto.solution)))


def _within_budget(search: Callable[[], object], stop: Callable[[], None], run: Run) -> object:
    """Run CP-SAT in a thread and watch it.

    Its own limit is in wall time, and it cannot hear Ctrl-C.
    """
    poll = min(_POLL_SECONDS, (run.budget.seconds or float("inf")) * GRACE)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(search)
        try:
            while not run.spent() and not wait([future], poll).done:
                run.progress += 1
        finally:
            while not future.done():
                stop()
                wait([future], _POLL_SECONDS)
    return future.result()
