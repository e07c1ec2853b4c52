"""Options that several commands share."""

from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum
from functools import wraps
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from harness.analysis import cutoffs
from harness.cli import completion
from instances.base.errors import warn
from solvers.engine.budget import DEFAULT_ITERATIONS, DEFAULT_TRIES

DEFAULT_DATABASE = Path("results.duckdb")


class FormatName(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"


def _option(metavar: str, meaning: str, *names: str, envvar: str | None = None) -> object:
    return Option(*names, metavar=metavar, help=meaning, envvar=envvar)


def _lasting(path: Path) -> Path:
    """Refuse a path in a Ray job's working directory, which Ray deletes when the job ends."""
    if path.is_absolute() or "working_dir_files" not in Path.cwd().parts or path.exists():
        return path
    warn(f"this Ray job's folder is temporary, so its database is {Path.home() / path}")
    return Path.home() / path


Database = Annotated[
    Path,
    Option("--db", metavar="FILE", help="The database.", envvar="HLSBENCH_DB", callback=_lasting),
]
Data = Annotated[
    Path | None,
    _option("DIR", "Where to look for the catalog's instances.", "--data", envvar="HLSBENCH_DATA"),
]
Mirror = Annotated[
    str | None,
    _option(
        "URL", "Download from here, as URL/dimacs/NAME.col.", "--mirror", envvar="HLSBENCH_MIRROR"
    ),
]
OutputFormat = Annotated[
    FormatName, Option("--format", case_sensitive=False, help="The output's form.")
]
Json = Annotated[bool, Option("--json", help="Print a line of JSON for each instance.")]
CampaignName = Annotated[
    str | None,
    Argument(
        metavar="CAMPAIGN",
        help="Its name; by default the one run last.",
        autocompletion=completion.stored,
    ),
]
InstanceSpec = Annotated[
    str, Argument(metavar="INSTANCE", help="A file, catalog name, set or generator.")
]
Instances = Annotated[
    list[str] | None,
    _option("INSTANCE", "A file, glob, name, set or generator.", "-i", "--instance"),
]
SOLVER = Option(
    "-s",
    "--solver",
    metavar="SPEC",
    help="NAME[:key=value,...], or FILE.py:FUNCTION.",
    autocompletion=completion.solvers,
)
Name = Annotated[str | None, _option("NAME", "The campaign's name.", "--name")]
Declaring = Annotated[
    str | None, _option("FILE", "A campaign file that declares the solver.", "--campaign")
]
Address = Annotated[
    str | None, _option("HOST:PORT", "A Ray cluster's head, auto, or slurm.", envvar="RAY_ADDRESS")
]
Cpus = Annotated[
    int | None, Option(metavar="N", min=1, max=100_000, help="Runs at a time.  [default: all CPUs]")
]
Timeout = Annotated[
    float | None, _option("S", "End a run after this long.  [default: 2 x --seconds + 10]")
]
At = Annotated[
    str | None,
    _option(
        "COST", "The results as they stood at seconds=S, evaluations=N or iterations=N.", "--at"
    ),
]
Labels = Annotated[
    list[str] | None, _option("SOLVER=LABEL", "Another name for a solver.", "--label")
]
Published = Annotated[
    list[str] | None,
    _option("METHOD", "Add a published method, such as TabuCol.", "--with", "--with-published"),
]
Problem = Annotated[str | None, Option(metavar="NAME", help="Only this problem.")]
OnlyInstances = Annotated[
    list[str] | None, Option("-i", "--instance", metavar="NAME", help="Only these instances.")
]
OnlySolvers = Annotated[
    list[str] | None,
    Option(
        "-s",
        "--solver",
        metavar="LABEL",
        help="Only these solvers.",
        autocompletion=completion.solvers,
    ),
]
Memory = Annotated[float | None, _option("GB", "End a run that takes more memory than this.")]


_BUDGET = {
    "iterations": (
        int,
        "N",
        f"Iterations in each try (a search from a new start).  [default: {DEFAULT_ITERATIONS}]",
    ),
    "tries": (
        int,
        "N",
        "Tries at each k, the number of values allowed."
        f"  [default: {DEFAULT_TRIES}, or until --seconds are spent]",
    ),
    "seconds": (float, "S", "CPU seconds for a whole run."),
    "evaluations": (int, "N", "Evaluations (values examined) for a whole run."),
    "start": (str, "K", "The first k: a number, paper (best known + 10) or auto.  [default: auto]"),
    "k": (int, "K", "Try only this k."),
    "target": (str, "X", "End a run at this objective."),
    "blind": (bool, "", "Hide best-known and planted values from the solver and its budget."),
    "warm": (bool, "", "Start from a greedy solution, and each k from the last solution."),
}


def cutoff(text: str | None) -> cutoffs.At | None:
    return None if text is None else cutoffs.At.parse(text)


def _flag(key: str, kind: type, metavar: str, meaning: str) -> object:
    if kind is bool:
        return Option(f"--{key}/--no-{key}", help=meaning, show_default=False)
    return _option(metavar, meaning, f"--{key}")


def with_budget(command: Callable[..., None]) -> Callable[..., None]:
    """Put the budget's flags in place of the parameter `budget`, which then gets those that were
    given."""

    @wraps(command)
    def with_flags(**given: Any) -> None:
        budget = {key: value for key in _BUDGET if (value := given.pop(key)) is not None}
        if start := budget.get("start"):  # `Budget` refuses any word but its own.
            budget["start"] = (
                int(start) if start.isdecimal() and len(start) < 20 else start.casefold()
            )
        if target := budget.get("target"):
            with suppress(ValueError):
                budget["target"] = int(target) if target.isdecimal() else float(target)
        command(**given, budget=budget)

    parameters = list(signature(command).parameters.values())
    at = [parameter.name for parameter in parameters].index("budget")
    parameters[at : at + 1] = (
        parameters[at].replace(
            name=key, default=None, annotation=Annotated[kind | None, _flag(key, kind, *said)]
        )
        for key, (kind, *said) in _BUDGET.items()
    )
    with_flags.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags
