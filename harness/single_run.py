"""One verified run, without a database: in this process, or by a team on Ray."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from harness.runs.execution import Outcome, Status, best_of, execute
from harness.scheduling.placement import Placement
from harness.scheduling.without_ray import Watched, to_stderr
from harness.tables.answer_files import answer_file
from instances import InputError, Instance, load
from instances.base.errors import warn
from instances.base.limits import MAX_SEED
from instances.base.objectives import Objective
from instances.loading.answers import Start, read_start
from instances.text.writing import replacing
from solvers.engine.budget import Budget
from solvers.engine.run import Run
from solvers.engine.solver import Spec
from solvers.engine.team import Solution
from solvers.kernels.arrays import Longs
from solvers.kernels.protocols import OPEN
from solvers.plugins.functions import Function, function_solver
from solvers.plugins.roster import Roster
from solvers.registry import METHODS
from solvers.search.methods import Extraction
from solvers.search.repair import changes, repair

DEFAULT_SOLVER = "auto"


@dataclass(frozen=True, kw_only=True)
class Result(Outcome):
    """How a run ended. It has the fields that `hlsbench solve --json` prints."""

    instance: Instance
    solver: str
    seed: int
    changed: int | None = None
    """How many values differ from those of the start, if there was one."""
    workers: int = 1
    """Their iterations, evaluations and CPU seconds are summed."""
    wall_seconds_to_best: float | None = None
    """Of a team, from its first member's start."""

    @property
    def lower_bound(self) -> Objective:
        return max(self.instance.lower_bound, self.proved_bound or 0)

    @property
    def proved_by(self) -> str | None:
        """How the run itself reached the lower bound: by a "clique", or an exhaustive "search"."""
        if self.proved_bound is None or self.proved_bound < self.lower_bound:
            return None
        return "clique" if len(self.clique or ()) >= self.proved_bound else "search"

    @property
    def optimal(self) -> bool:
        """Whether the objective is proved to be the best possible."""
        return self.objective is not None and self.objective <= self.lower_bound

    def by_label(self) -> dict[Any, Any]:
        """Each variable's value, or each station's frequencies, under the user's own names.

        Of a run that failed, it gives the solution that was kept.
        """
        if (assignment := (self.kept or self).assignment) is None:
            raise InputError(f"the run ended as {self.status.value}, so it has no assignment")
        return self.instance.by_label(assignment)

    def write(self, path: str | Path) -> None:
        """Save `by_label`: as CSV, or as .xlsx, .json or the problem's own file."""
        content = answer_file(self.instance, self.by_label(), Path(path).suffix.lower())
        with replacing(Path(path)) as file:
            file.write(content)


def solve(
    instance: object,
    solver: str | Function = DEFAULT_SOLVER,
    seed: int = 1,
    budget: Budget | None = None,
    *,
    start: object = None,
    cpus: int | None = None,
    address: str | None = None,
) -> Result:
    """Run a solver on anything that `instances.load` takes.

    A solver that is given as a function runs in this process, where a debugger can follow it.
    `start` is an earlier answer: a file, the values, or what `by_label` gave. With `cpus` or
    an `address`, a team works on it, and the budget is each member's.
    """
    if type(seed) is not int or not 0 <= seed <= MAX_SEED:
        raise InputError(f"a seed must be a whole number from 0 to {MAX_SEED:,}, not {seed!r}")
    spec, loaded = spec_of(solver), load(instance)
    given = None if start is None else read_start(loaded, start)
    return solve_spec(loaded, spec, seed, budget or Budget(), given, team_of(cpus, address))


def spec_of(solver: str | Function) -> Spec:
    if isinstance(solver, str):
        return Roster().spec(solver)
    return Spec(function_solver(getattr(solver, "__name__", "function"), "", lambda: solver))


def team_of(cpus: int | None, address: str | None) -> Placement | None:
    placement = Placement(address, cpus)
    return placement if address or (cpus or 1) > 1 else None


def solve_spec(
    instance: Instance,
    spec: Spec,
    seed: int,
    budget: Budget,
    given: Start | None = None,
    team: Placement | None = None,
    on_best: Callable[[Result], None] | None = None,
) -> Result:
    """`on_best` gets each better solution, as a result that knows no more than that."""
    limits = (budget if given is None else replace(budget, warm=True)).limits(instance)
    site = team and team.site()
    start = None if given is None else _repaired(instance, given, Run(instance, seed, {}, limits))

    def result_of(outcome: Outcome, **more: Any) -> Result:
        label = spec.label(instance.problem)
        result = Result(**vars(outcome), instance=instance, solver=label, seed=seed, **more)
        return result if given is None else _compared(result, given)

    def found(best: Solution | None) -> None:
        if on_best and best and limits.accepts(best.objective):
            on_best(result_of(Outcome(Status.UNSOLVED).solved_by(best)))

    if team and site:
        with site.connected():
            from harness.scheduling.teamwork import Teamwork  # Ray reads its settings on import.

            work = Teamwork(instance, spec, limits, start, found)
            outcome = work.run(seed, team.cpus)
        return result_of(outcome, workers=work.workers, wall_seconds_to_best=work.wall_seconds)
    if spec.solver.code:
        with Watched(spec, echo=to_stderr) as watched:
            return result_of(watched.run(instance, seed, limits, start=start, on_best=found))

    def begin(run: Run) -> None:
        run.on_best = lambda: found(best_of(run))

    return result_of(execute(instance, spec, seed, limits, begin, start))


def _repaired(instance: Instance, given: Start, run: Run) -> list[int] | None:
    """It has a budget of its own, as large as the solver's."""
    found = repair(METHODS[instance.problem], instance, run, _with_gaps(given))
    if found is None:
        warn("the start could not be repaired within the budget, so the solver begins without it")
    return None if found is None else list(found.tolist())


def _compared(result: Result, given: Start) -> Result:
    """With the start's own names for its values."""
    if result.assignment is None:
        return result
    instance, values = result.instance, np.array(result.assignment, np.int64)
    assignment = METHODS[instance.problem].symmetry.aligned(values, _with_gaps(given)).tolist()
    assert instance.verify(assignment) == result.objective
    return replace(result, assignment=assignment, changed=changes(instance, given, assignment))


def _with_gaps(given: Start) -> Longs:
    return np.array([OPEN if value is None else value for value in given], np.int64)


def extract_alone(instance: Instance, leave: int, seed: int) -> Extraction:
    """What a run with this seed would extract."""
    if not (extract := METHODS[instance.problem].extract):
        raise InputError(f"classes are extracted from graphs only, and {instance.name} is none")
    extraction = extract(instance, Run(instance, seed, {}, Budget().limits(instance)), leave)
    assert extraction
    return extraction
