"""`hlsbench solvers`."""

from dataclasses import replace
from typing import Annotated

from typer import Argument, Context, Option, Typer

from harness.cli import completion, options
from harness.cli.options import FormatName
from harness.cli.output import announce_compiling, show, show_findings
from harness.formats.model import plain_report
from instances.code.installed import installed, installed_code
from instances.specs.notation import format_spec
from solvers.engine.solver import Spec
from solvers.plugins.functions import installed_solver
from solvers.registry import SOLVERS

app = Typer(name="solvers")


@app.callback(invoke_without_command=True)
def solvers(context: Context, form: options.OutputFormat = FormatName.TABLE) -> None:
    """List the solvers, with their parameters' defaults; or check one.

    \b
    Example:
      hlsbench solvers
    """
    if context.invoked_subcommand:
        return
    others = [point for name, point in installed().items() if name not in SOLVERS]
    rows = [
        (
            solver.name,
            problem,
            format_spec("", Spec(solver).params(problem)).removeprefix(":"),
            solver.summary,
        )
        for solver in (
            *SOLVERS.values(),
            *(installed_solver(p.name, installed_code(p)) for p in others),
        )
        for problem in solver.parameters
    ]
    report = plain_report("", ("solver", "problem", "defaults", "summary"), rows)
    meanings: dict[tuple[str, str], dict[str, None]] = {}
    for solver in SOLVERS.values():
        for parameter in (parameter for each in solver.parameters.values() for parameter in each):
            family = solver.name.rpartition("/")[2]
            meanings.setdefault((parameter.name, parameter.meaning), {})[family] = None
    explained = [(name, ", ".join(users), meaning) for (name, meaning), users in meanings.items()]
    legend = plain_report("", ("parameter", "of", "meaning"), explained)
    show(replace(report, tables=[*report.tables, *legend.tables]), form)


@app.command()
def check(
    solver: Annotated[
        str,
        Argument(
            metavar="SPEC", help="A name, or FILE.py:FUNCTION.", autocompletion=completion.solvers
        ),
    ],
    campaign: options.Declaring = None,
    problem: Annotated[
        str | None,
        Option(metavar="NAME", help="One of ours, or FILE.py. By default the first that it takes."),
    ] = None,
    form: options.OutputFormat = FormatName.TABLE,
) -> None:
    """Check that a solver gives valid answers, and keeps to its seed and its budget.

    \b
    Examples:
      hlsbench solvers check my_solver.py:solve
      hlsbench solvers check my-program --campaign campaign.toml
    """
    from harness.campaigns.definition import finder_of
    from harness.experiments.conformance import check_solver

    announce_compiling()
    show_findings(check_solver(finder_of(campaign).spec(solver), problem), form)
