"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from solvers.budget import DEFAULT_ITERATIONS, DEFAULT_TRIES, Start

DEFAULT_DATABASE = Path("results.duckdb")


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"


def _option(metavar: str, meaning: str, *names: str, envvar: str | None = None) -> object:
    return Option(*names, metavar=metavar, help=meaning, envvar=envvar)


Database = Annotated[Path, _option("FILE", "The database.", "--db", envvar="HLSBENCH_DB")]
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
    Format, Option("--format", case_sensitive=False, help="The output's form.")
]
Json = Annotated[bool, Option("--json", help="Print a line of JSON for each instance.")]
CampaignName = Annotated[
    str | None, Argument(metavar="CAMPAIGN", help="Its name; by default the one run last.")
]
InstanceSpec = Annotated[
    str, Argument(metavar="INSTANCE", help="A file, catalog name, set or generator.")
]
Iterations = Annotated[
    int | None, _option("N", f"Iterations in each try.  [default: {DEFAULT_ITERATIONS}]")
]
Tries = Annotated[
    int | None,
    _option("N", f"Tries at each k.  [default: {DEFAULT_TRIES}, or until --seconds are spent]"),
]
Seconds = Annotated[float | None, _option("S", "CPU seconds for a whole run.")]
StartAt = Annotated[
    str | None,
    _option(
        "K", "The first k: a number, paper (best known + 10) or auto.  [default: auto]", "--start"
    ),
]
FixedK = Annotated[int | None, _option("K", "Try only this k.", "--k")]
Target = Annotated[int | None, _option("K", "End the descent at this objective.", "--target")]
Instances = Annotated[
    list[str] | None,
    _option("INSTANCE", "A file, glob, name, set or generator.", "-i", "--instance"),
]
Name = Annotated[str | None, _option("NAME", "The campaign's name.", "--name")]
Declaring = Annotated[
    str | None, _option("FILE", "A campaign file that declares the solver.", "--campaign")
]
Address = Annotated[
    str | None, _option("HOST:PORT", "A Ray cluster's head, or auto.", envvar="RAY_ADDRESS")
]
Cpus = Annotated[
    int | None, Option(metavar="N", min=1, max=100_000, help="Runs at a time.  [default: all CPUs]")
]
Timeout = Annotated[
    float | None, _option("S", "End a run after this long.  [default: 2 x --seconds + 10]")
]
Memory = Annotated[float | None, _option("GB", "End a run that takes more memory than this.")]


def budget_flags(
    iterations: int | None,
    tries: int | None,
    seconds: float | None,
    start: str | None,
    k: int | None,
    target: int | None,
) -> dict[str, object]:
    first_k = None if start is None else parse_start(start)
    limits = {"iterations": iterations, "tries": tries, "seconds": seconds}
    return {**limits, "start": first_k, "k": k, "target": target}


def parse_start(text: str | None) -> Start:
    """`Budget` refuses what is neither a number nor one of its words."""
    if text is None:
        return "auto"
    return int(text) if text.isdecimal() and len(text) < 20 else text.casefold()  # type: ignore[return-value]
