"""`hlsbench solve`."""

import os
import shlex
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from harness.api import single_run
from harness.cli import options
from harness.cli.output import announce_compiling, say_readings, show_facts
from harness.display.messages import say, stderr
from harness.formats.answer_files import check_suffix
from harness.runs.execution import FAULTS, Status
from instances import InputError
from instances.base.limits import MAX_SEED
from instances.loading.answers import read_start
from instances.loading.lookup import Lookup
from instances.text.writing import check_writable
from solvers.engine.budget import Budget
from solvers.engine.solver import Spec

_VALUES_SHOWN = 300
_SHOWN_AFTER_SECONDS = 1.0


@options.with_budget
def solve(
    instance: options.InstanceSpec,
    solver: Annotated[str, options.SOLVER] = single_run.DEFAULT_SOLVER,
    seed: Annotated[int, Option(metavar="N", min=0, max=MAX_SEED, help="The random seed.")] = 1,
    *,
    budget: dict[str, Any],
    campaign: options.Declaring = None,
    data: options.Data = None,
    json: options.Json = False,
    output: Annotated[
        Path | None,
        Option(
            "-o", "--output", metavar="FILE", help="Save it by name: CSV, .xlsx, .json or .ass."
        ),
    ] = None,
    answer: Annotated[
        Path | None,
        Option(
            "--from", metavar="ANSWER", help="Start from this answer, and repair it if need be."
        ),
    ] = None,
    cpus: Annotated[
        int | None, Option(metavar="N", min=1, help="Cooperating workers, each with the budget.")
    ] = None,
    address: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Put them on a Ray cluster; auto, or slurm.")
    ] = None,
) -> None:
    """Make one verified run, without a database.

    \b
    Examples:
      hlsbench solve queen:n=8 --solver var2/val3:p=0.2 --seed 7
      hlsbench solve gnp:n=125,p=0.5 --solver tabu --k 18 --seconds 5 --json
      hlsbench solve philadelphia-P1 --seconds 5 --output plan.csv
      hlsbench solve network.scen --from old.ass --seconds 60 --output new.ass
      hlsbench solve gnp:n=500,p=0.5 --cpus 8 --seconds 600 --output best.csv
    """
    spec = _spec(solver, campaign)
    stated = Budget(**budget)
    team = single_run.team_of(cpus, address or (os.environ.get("RAY_ADDRESS") if cpus else None))
    lookup = Lookup(data)
    loaded = lookup.resolve(instance)
    for each in loaded:
        stated.limits(each)
    if output:
        _check_output(output, len(loaded), lookup.paths_read)
    say_readings(lookup)
    starts = [read_start(each, answer) if answer else None for each in loaded]
    announce_compiling()
    faults = 0
    for each, start in zip(loaded, starts, strict=True):
        follower = _Follower(output, is_shown=bool(team) or stderr.is_interactive)
        try:
            result = single_run.solve_spec(each, spec, seed, stated, start, team, follower.note)
        except KeyboardInterrupt:
            follower.interrupted(json, is_first=each is loaded[0])
            raise
        follower.end()
        show_facts(_facts(result, json), json, is_first=each is loaded[0])
        if result.error:  # A Python solver's output has been shown as it came.
            shown = "" if spec.solver.is_program else (result.output or "").strip()
            say(
                result.error.removesuffix(shown).strip(),
                "yellow" if result.status is Status.SKIPPED else "red",
            )
        if result.kept:
            say(f"Before that, it reported a solution with objective {result.kept.objective:,}.")
        if output and (result.kept or result).assignment is None:
            say(f"There is no assignment, so {output} was not written.", "yellow")
        elif output:
            result.write(output)
        faults += result.status in FAULTS
    if faults:
        raise Exit(1)


class _Follower:
    """Saves each better solution at once, and shows the best about once a second."""

    def __init__(self, output: Path | None, is_shown: bool) -> None:
        self._output, self._is_shown = output, is_shown
        self._best: single_run.Result | None = None
        self._began, self._unshown = time.monotonic(), ""
        self._timer: threading.Timer | None = None

    def note(self, best: single_run.Result) -> None:
        self._best = best
        if self._output and (self._output.is_file() or not self._output.exists()):  # No pipe.
            with suppress(InputError):  # The last write reports it, after the result is shown.
                best.write(self._output)
        self._unshown = f"{time.monotonic() - self._began:,.1f} s: objective {best.objective:,}"
        if self._is_shown and not (self._timer and self._timer.is_alive()):
            self._timer = threading.Timer(_SHOWN_AFTER_SECONDS, lambda: say(self._unshown))
            self._timer.daemon = True
            self._timer.start()

    def end(self) -> None:
        if self._timer:
            self._timer.cancel()

    def interrupted(self, json: bool, is_first: bool) -> None:
        self.end()
        if self._best:
            show_facts(_facts(self._best, json), json, is_first)
        if self._best and self._output:
            self._best.write(self._output)
            remedy = f"--from {shlex.quote(str(self._output))} goes on from it"
            say(f"Interrupted. The best solution is saved, and {remedy}.", "yellow")
        elif self._best:
            say("Interrupted. That is the best solution so far.", "yellow")


def _spec(solver: str, campaign: str | None) -> Spec:
    if campaign is None:
        return single_run.spec_of(solver)
    from harness.campaigns.definition import finder_of  # It is slow to import.

    return finder_of(campaign).spec(solver)


def _check_output(output: Path, instances: int, inputs: list[Path]) -> None:
    if instances > 1:
        raise InputError(f"--output holds one assignment, and there are {instances} instances")
    check_suffix(output.suffix.lower())
    check_writable(output)
    if output.is_file() and any(output.samefile(path) for path in inputs):
        raise InputError(f"--output would replace the instance {output}; name another file")


def _facts(result: single_run.Result, json: bool) -> dict[str, object]:
    facts: dict[str, object] = {
        "instance": result.instance.name,
        "solver": result.solver,
        "seed": result.seed,
        "status": result.status.value,
        "objective": result.objective,
        "optimal": result.optimal,
        "lower_bound": result.lower_bound,
        "proved_by": result.proved_by,
        "best_known": result.instance.best_known,
        "distinct_values": result.distinct_values,
        "last_k": result.last_k,
        "conflicts": result.conflicts,
        "iterations": result.iterations,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
    }
    if json or result.claimed_bound is not None:
        facts["claimed_bound"] = result.claimed_bound
    if json or result.changed is not None:
        facts["changed"] = result.changed
    if result.wall_seconds_to_best is not None:
        wall = round(result.wall_seconds_to_best, 3)
        facts |= {"workers": result.workers, "wall_seconds_to_best": wall}
    if json:
        kept = result.kept and vars(result.kept)
        return facts | {
            "assignment": result.assignment,
            "clique": result.clique,
            "error": result.error,
            "kept": kept,
        }
    seconds = None if result.seconds is None else round(result.seconds, 3)
    return facts | {"seconds": seconds, "assignment": _shown(result.assignment)}


def _shown(assignment: list[int] | None) -> str | None:
    if assignment is None:
        return None
    if len(assignment) > _VALUES_SHOWN:
        return f"{len(assignment):,} values; --json prints them, and --output saves them"
    return " ".join(map(str, assignment))
