"""The commands that read the database."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from harness.cli import completion, options
from harness.cli.options import FormatName
from harness.cli.output import show
from harness.display.messages import say
from instances import InputError
from instances.text.writing import check_writable, replacing


class ReportStyle(StrEnum):
    STRATEGIES = "strategies"
    METHODS = "methods"
    PARAMETERS = "parameters"


_Problem = Annotated[str | None, Option(metavar="NAME", help="Only this problem.")]
_Instances = Annotated[
    list[str] | None, Option("-i", "--instance", metavar="NAME", help="Only these instances.")
]
_Solvers = Annotated[
    list[str] | None,
    Option(
        "-s",
        "--solver",
        metavar="LABEL",
        help="Only these solvers.",
        autocompletion=completion.solvers,
    ),
]


def status(
    campaign: Annotated[
        str | None,
        Argument(
            metavar="CAMPAIGN", help="Its name; by default all.", autocompletion=completion.stored
        ),
    ] = None,
    form: options.OutputFormat = FormatName.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Show each campaign's progress, also while it runs.

    \b
    Example:
      hlsbench status
    """
    from harness.reports.status import status

    show(status(db, campaign), form)


def leaderboard(
    campaign: options.CampaignName = None,
    problem: _Problem = None,
    instances: _Instances = None,
    solvers: _Solvers = None,
    pairs: Annotated[bool, Option("--pairs", help="Show the test of each pair.")] = False,
    contributions: Annotated[
        bool, Option("--contributions", help="Show what each solver adds to the virtual best.")
    ] = False,
    at: options.At = None,
    form: options.OutputFormat = FormatName.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Rank a campaign's solvers, and say which differences are significant.

    \b
    Examples:
      hlsbench leaderboard demo --format markdown
      hlsbench leaderboard -s tabu -s sa --pairs
      hlsbench leaderboard --at seconds=0.01
    """
    from harness.analysis.loading import load_scores, select
    from harness.reports.contributions import contributions as adds
    from harness.reports.leaderboard import leaderboard
    from harness.reports.pairs import pairs as pair_tests

    if pairs and contributions:
        raise InputError("--pairs and --contributions are two tables; ask for one")
    whole = load_scores(db, campaign, options.cutoff(at))
    chosen = select(whole, problem, instances or (), solvers or ())
    show((pair_tests if pairs else adds if contributions else leaderboard)(chosen), form)


def report(
    campaign: options.CampaignName = None,
    style: Annotated[
        ReportStyle,
        Option(
            case_sensitive=False, help="As in Tables 1 and 2, or 3 and 4; or by a grid's values."
        ),
    ] = ReportStyle.STRATEGIES,
    problem: _Problem = None,
    instances: _Instances = None,
    solvers: _Solvers = None,
    at: options.At = None,
    with_1996: Annotated[
        bool, Option("--with-1996", help="Add the paper's figures, where it has the instance.")
    ] = False,
    html: Annotated[
        Path | None,
        Option(
            metavar="[FILE]", help="Write tables and charts as one page.  [default: report.html]"
        ),
    ] = None,
    form: options.OutputFormat = FormatName.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Show a campaign's results by instance, as the paper does.

    \b
    Examples:
      hlsbench report demo --style strategies --format latex
      hlsbench report demo --html demo.html
    """
    from harness.analysis.loading import load_scores, select
    from harness.reports.styles import STYLES

    if html:
        if html.suffix.lower() not in (".html", ".htm") or form is not FormatName.TABLE:
            raise InputError(f"--html takes a name that ends in .html, and no --format: {html}")
        check_writable(html)
    whole = load_scores(db, campaign, options.cutoff(at))
    chosen = select(whole, problem, instances or (), solvers or ())
    style = (
        ReportStyle.STRATEGIES if html and style is ReportStyle.PARAMETERS else style
    )  # The page has both.
    paper = STYLES[style](chosen, with_1996)
    if html is None:
        show(paper, form)
        return
    from harness.charts.html_report import html_report

    page = html_report(chosen, paper, whole).encode(errors="replace")
    with replacing(html) as file:
        file.write(page)
    say(f"Wrote {html}")


class ReportCommand(TyperCommand):
    """typer has no option whose value may be left out, as that of --html may."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "--html" in args:
            after = args.index("--html") + 1
            if not (args[after:] and "." in args[after] and not args[after].startswith("-")):
                args = [*args[:after], "report.html", *args[after:]]
        return super().parse_args(ctx, args)


def sql(
    query: Annotated[str, Argument(metavar="QUERY", help="SQL in DuckDB's dialect.")],
    form: options.OutputFormat = FormatName.TABLE,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Query the stored runs, read-only.

    'SHOW TABLES' lists the views, and 'DESCRIBE runs' the columns of one.

    \b
    Example:
      hlsbench sql "SELECT solver, avg(objective) FROM runs GROUP BY solver"
    """
    from harness.reports.query import query as run_query

    show(run_query(db, query), form)
