"""`hlsbench solve`."""

from typing import Annotated

from typer import Exit, Option

from harness.cli import options
from harness.cli.output import say, show_facts
from harness.execution import FAULTS, Status, execute
from harness.tables.records import json_text
from instances import load
from instances.limits import MAX_SEED
from solvers.budget import Budget
from solvers.registry import parse_spec

_VALUES_SHOWN = 1000


def solve(
    instance: options.InstanceSpec,
    solver: Annotated[
        str, Option("-s", "--solver", metavar="SPEC", help="NAME[:key=value,...].")
    ] = "tabu",
    seed: Annotated[int, Option(metavar="N", min=0, max=MAX_SEED, help="The random seed.")] = 1,
    iterations: options.Iterations = None,
    tries: options.Tries = None,
    seconds: options.Seconds = None,
    start: options.StartAt = None,
    k: options.FixedK = None,
    target: options.Target = None,
    data: options.Data = None,
    json: options.Json = False,
) -> None:
    """Make one verified run, without Ray or a database.

    \b
    Examples:
      hlsbench solve queen:n=8 --solver var2/val3:p=0.2 --seed 7
      hlsbench solve gnp:n=125,p=0.5 --solver tabu --k 18 --seconds 5 --json
    """
    spec = parse_spec(solver)
    budget = Budget(iterations, tries, seconds, options.parse_start(start), k, target)
    loaded = load(instance, data)
    outcome = execute(loaded, spec, seed, budget.limits(loaded))
    facts: dict[str, object] = {
        "instance": loaded.name,
        "solver": spec.label(loaded.problem),
        "seed": seed,
        "status": outcome.status.value,
        "objective": outcome.objective,
        "best_known": loaded.best_known,
        "last_k": outcome.last_k,
        "conflicts": outcome.conflicts,
        "iterations": outcome.iterations,
        "evaluations": outcome.evaluations,
        "seconds": outcome.seconds,
    }
    if json:
        print(json_text(facts | {"assignment": outcome.assignment, "error": outcome.error}))
    else:
        seconds_used = None if outcome.seconds is None else round(outcome.seconds, 3)
        show_facts(facts | {"seconds": seconds_used, "assignment": _shown(outcome.assignment)})
    if outcome.error:
        say(outcome.error, "yellow" if outcome.status is Status.SKIPPED else "red")
    if outcome.status in FAULTS:
        raise Exit(1)


def _shown(assignment: list[int] | None) -> str | None:
    if assignment is None:
        return None
    if len(assignment) > _VALUES_SHOWN:
        return f"{len(assignment):,} values; --json prints them"
    return " ".join(map(str, assignment))
