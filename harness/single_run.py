"""One verified run, without Ray or a database."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.runs.execution import Outcome, execute
from harness.scheduling.without_ray import Watched, to_stderr
from harness.tables.model import Report
from harness.tables.records import as_csv, for_spreadsheets, json_text
from instances import InputError, Instance, load
from instances.base.limits import MAX_SEED
from instances.problems import PROBLEMS
from instances.text.writing import replacing
from solvers.engine.budget import Budget
from solvers.engine.run import Run
from solvers.engine.solver import Spec
from solvers.plugins.functions import Function, function_solver
from solvers.plugins.roster import Roster
from solvers.registry import METHODS
from solvers.search.methods import Extraction

DEFAULT_SOLVER = "auto"


@dataclass(frozen=True, kw_only=True)
class Result(Outcome):
    """How a run ended. It has the fields that `hlsbench solve --json` prints."""

    instance: Instance
    solver: str
    seed: int

    @property
    def lower_bound(self) -> int:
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
        """Save `by_label`: as JSON if the name ends in .json, and otherwise as CSV."""
        named, as_json = self.by_label(), Path(path).suffix.lower() == ".json"
        with replacing(Path(path)) as file:
            file.write(answer_file(self.instance.problem, named, as_json))


def answer_file(problem: str, named: dict[Any, Any], as_json: bool = False) -> bytes:
    if as_json:
        text = json_text(named) + "\n"
    else:
        rows = [
            (label, value)
            for label, values in named.items()
            for value in (values if isinstance(values, list) else [values])
        ]
        text = as_csv(
            Report([], (PROBLEMS[problem].terms.variable, PROBLEMS[problem].terms.value), rows)
        )
    return for_spreadsheets(text)


def solve(
    instance: object,
    solver: str | Function = DEFAULT_SOLVER,
    seed: int = 1,
    budget: Budget | None = None,
) -> Result:
    """Run a solver on anything that `instances.load` takes.

    A solver that is given as a function runs in this process, where a debugger can follow it.
    """
    if type(seed) is not int or not 0 <= seed <= MAX_SEED:
        raise InputError(f"a seed must be a whole number from 0 to {MAX_SEED:,}, not {seed!r}")
    spec = spec_of(solver)
    return solve_spec(load(instance), spec, seed, budget or Budget())


def spec_of(solver: str | Function) -> Spec:
    if isinstance(solver, str):
        return Roster().spec(solver)
    return Spec(function_solver(getattr(solver, "__name__", "function"), "", lambda: solver))


def solve_spec(instance: Instance, spec: Spec, seed: int, budget: Budget) -> Result:
    limits = budget.limits(instance)
    if spec.solver.code is None:
        outcome = execute(instance, spec, seed, limits)
    else:
        with Watched(spec, echo=to_stderr) as watched:
            outcome = watched.run(instance, seed, limits)
    return Result(
        **vars(outcome), instance=instance, solver=spec.label(instance.problem), seed=seed
    )


def extract_alone(instance: Instance, leave: int, seed: int) -> Extraction:
    """What a run with this seed would extract."""
    if not (extract := METHODS[instance.problem].extract):
        raise InputError(f"classes are extracted from graphs only, and {instance.name} is none")
    extraction = extract(instance, Run(instance, seed, {}, Budget().limits(instance)), leave)
    assert extraction
    return extraction
