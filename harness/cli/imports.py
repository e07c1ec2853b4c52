"""`hlsbench import`, `hlsbench imports` and `hlsbench speed`."""

import shlex
from datetime import datetime
from functools import partial
from typing import Annotated

from typer import Argument, Option, Typer

from harness.cli import completion, options
from harness.cli.consent import Yes, agree
from harness.cli.options import FormatName
from harness.cli.output import show, show_facts
from harness.display.messages import say
from harness.formats.labels import parse_labels
from harness.formats.model import plain_report, printable, shown
from instances.base.wording import counted, listed

app = Typer(
    name="imports",
    help="List and remove imported results.\n\n\b\nExample:\n  hlsbench imports list",
    no_args_is_help=True,
)


def import_(
    file: Annotated[
        str,
        Argument(metavar="FILE", help="CSV or .xlsx. FILE:instance=COLUMN,... names its columns."),
    ],
    into: Annotated[
        str | None,
        Option(
            metavar="CAMPAIGN",
            help="The campaign to put them beside.  [default: the one run last]",
            autocompletion=completion.stored,
        ),
    ] = None,
    source: Annotated[
        str, Option(metavar="TEXT", help="Whose results they are.  [default: the file's name]")
    ] = "",
    machine: Annotated[str | None, Option(metavar="TEXT", help="Where they were made.")] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="The seconds that each run was allowed.")
    ] = None,
    reference_seconds: Annotated[
        float | None, Option(metavar="S", help="What 'hlsbench speed' prints on that machine.")
    ] = None,
    solvers: Annotated[
        list[str] | None,
        Option(
            "-s",
            "--solver",
            metavar="NAME",
            help="Only these methods, or the name of the only one.",
        ),
    ] = None,
    labels: options.Labels = None,
    runs: Annotated[
        int | None, Option(metavar="N", help="The runs behind each summary, if no column says.")
    ] = None,
    skip_unknown: Annotated[
        bool, Option("--skip-unknown", help="Leave out the rows of unknown instances.")
    ] = False,
    yes: Yes = False,
    data: options.Data = None,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Put a co-author's runs or a paper's results beside a campaign's own.

    A row has an instance and a solver. For a single run it goes on with seed, objective, seconds
    and perhaps answer (a file, which is verified). For a summary it has best, mean, seconds,
    successes and runs. A sheet with a group of columns for each method is read too.

    \b
    Examples:
      hlsbench import theirs.csv --into demo --source "Our co-author" --machine "Xeon E5"
      hlsbench import paper.xlsx --into demo -s TabuCol --time-limit 3600
      hlsbench import runs.csv:instance=Graph,objective=Colors --solver memetic
    """
    from harness.analysis.outside import Origin
    from harness.imports.importing import ImportOptions, import_table, split_settings

    origin = Origin(source, machine, time_limit, reference_seconds)
    how = ImportOptions(origin, solvers or (), parse_labels(labels or ()), runs, skip_unknown, data)
    imported = import_table(db, into, *split_settings(file), how, partial(agree, yes, None))
    print(printable(str(imported)))
    if imported.import_id:
        flag = "" if db == options.DEFAULT_DATABASE else f" --db {shlex.quote(str(db))}"
        say(f"To see them: hlsbench report {shlex.quote(imported.campaign)} --style results{flag}")
        say(f"To undo it:  hlsbench imports remove {imported.import_id}{flag}")


@app.command("list")
def list_imports(
    form: options.OutputFormat = FormatName.TABLE, db: options.Database = options.DEFAULT_DATABASE
) -> None:
    """List the imports, oldest first.

    \b
    Example:
      hlsbench imports list
    """
    from harness.store import imports

    def text(value: object) -> str:
        if isinstance(value, list):
            return listed(value) if len(value) < 4 else counted(len(value), "solver")
        return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else shown(value)

    show(plain_report("", imports.LIST_FIELDS, imports.list_imports(db), text), form)


@app.command()
def remove(
    name: Annotated[str, Argument(metavar="ID|FILE", help="Its id, or the name of its file.")],
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Remove an import with all its results.

    \b
    Example:
      hlsbench imports remove theirs.csv
    """
    from harness.store import imports

    say(f"Removed {name}, which had {counted(imports.remove(db, name), 'result')}.")


def speed(json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False) -> None:
    """Time the reference workload, by which two machines' times can be scaled.

    \b
    Example:
      hlsbench speed
    """
    from harness.runs.provenance import cpu_model
    from harness.runs.reference import reference_seconds

    show_facts({"cpu": cpu_model(), "reference_seconds": reference_seconds()}, json, is_first=True)
