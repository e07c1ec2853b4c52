"""`hlsbench campaigns`."""

import sys
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer, confirm

from harness.cli import completion, options
from harness.cli.options import FormatName
from harness.cli.output import show
from harness.display.messages import say
from instances import InputError
from instances.base.wording import counted

if TYPE_CHECKING:
    from harness.store.campaigns import StoredRuns

app = Typer(
    name="campaigns",
    help="List, rename and remove the stored campaigns.\n\n\b\nExample:\n  hlsbench campaigns list",
    no_args_is_help=True,
)


@app.command("list")
def list_campaigns(
    form: options.OutputFormat = FormatName.TABLE, db: options.Database = options.DEFAULT_DATABASE
) -> None:
    """List the campaigns, latest first.

    \b
    Example:
      hlsbench campaigns list --format json
    """
    from harness.reports.overview import campaigns

    show(campaigns(db), form)


@app.command()
def rename(
    old: Annotated[
        str, Argument(metavar="OLD", help="Its name.", autocompletion=completion.stored)
    ],
    new: Annotated[str, Argument(metavar="NEW", help="A name that no campaign has.")],
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Give a campaign another name.

    \b
    Example:
      hlsbench campaigns rename run-3f2a9c first-try
    """
    from harness.campaigns.campaign import check_campaign_name
    from harness.store import campaigns

    check_campaign_name(new)
    campaigns.rename(db, old, new.strip())
    say(f"Renamed {old} to {new.strip()}. To run it again under that name, give it as --name.")


@app.command()
def remove(
    name: Annotated[
        str, Argument(metavar="NAME", help="Its name.", autocompletion=completion.stored)
    ],
    delete_runs: Annotated[
        bool, Option("--delete-runs", help="Also delete the runs that no other campaign holds.")
    ] = False,
    yes: Annotated[bool, Option("--yes", help="Delete them without asking.")] = False,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Remove a campaign. Its runs stay, unless you ask to delete them.

    \b
    Examples:
      hlsbench campaigns remove typo
      hlsbench campaigns remove typo --delete-runs
    """
    from harness.store import campaigns

    if not delete_runs:
        campaigns.remove(db, name)
        say(f"Removed {name}. Its runs stay in the view 'runs', and count for any later campaign.")
        return
    deleted = campaigns.remove_with_runs(db, name, partial(_agree, name, yes))
    say(f"Removed {name}, and deleted {counted(deleted.alone, 'run')}.")


def _agree(name: str, yes: bool, runs: "StoredRuns") -> None:
    say(
        f"This deletes {counted(runs.alone, 'run')} of {name} for good, with those of its earlier"
        f" definitions. It spares {runs.shared:,} that another campaign holds."
    )
    if not (yes or (sys.stdin.isatty() and confirm("Delete them?", err=True))):
        raise InputError("nothing was removed. Agree at the question, or with --yes")
