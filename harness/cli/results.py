"""The commands that read the database."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from harness.cli import options
from harness.cli.options import Format
from harness.cli.output import show


class Style(StrEnum):
    STRATEGIES = "strategies"
    METHODS = "methods"


def status(
    campaign: Annotated[
        str | None, Argument(metavar="CAMPAIGN", help="Its name; by default all.")
    ] = None,
    form: options.OutputFormat = Format.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Show each campaign's progress, also while it runs.

    \b
    Example:
      hlsbench status
    """
    from harness.results.status import status

    show(status(db, campaign), form)


def leaderboard(
    campaign: options.CampaignName = None,
    form: options.OutputFormat = Format.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Rank a campaign's solvers.

    \b
    Example:
      hlsbench leaderboard demo --format markdown
    """
    from harness.results.leaderboard import leaderboard
    from harness.results.scores import load_scores

    show(leaderboard(load_scores(db, campaign)), form)


def report(
    campaign: options.CampaignName = None,
    style: Annotated[
        Style, Option(case_sensitive=False, help="As in Tables 1 and 2, or as in Tables 3 and 4.")
    ] = Style.STRATEGIES,
    form: options.OutputFormat = Format.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Show a campaign's results by instance, as the paper does.

    \b
    Example:
      hlsbench report demo --style strategies --format latex
    """
    from harness.results.scores import load_scores
    from harness.results.styles import STYLES

    show(STYLES[style](load_scores(db, campaign)), form)


def sql(
    query: Annotated[str, Argument(metavar="QUERY", help="SQL in DuckDB's dialect.")],
    form: options.OutputFormat = Format.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Query the stored runs, read-only.

    'SHOW TABLES' lists the views, and 'DESCRIBE runs' the columns of one.

    \b
    Example:
      hlsbench sql "SELECT solver, avg(objective) FROM runs GROUP BY solver"
    """
    from harness.results.query import query as run_query

    show(run_query(db, query), form)
