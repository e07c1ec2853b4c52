"""`hlsbench solvers`."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from harness.cli import completion, options
from harness.cli.options import FormatName
from harness.cli.output import announce_compiling, show, show_findings
from harness.reports.solver_list import solver_list, solver_parameters
from instances.code.installed import installed, installed_code
from solvers.engine.solver import Solver
from solvers.plugins.finder import SolverFinder
from solvers.plugins.functions import installed_solver
from solvers.registry import SOLVERS

app = Typer(name="solvers")


@app.callback(invoke_without_command=True)
def solvers(context: Context, form: options.OutputFormat = FormatName.TABLE) -> None:
    """List the solvers, or show or check one.

    \b
    Example:
      hlsbench solvers
    """
    if context.invoked_subcommand:
        return
    show(solver_list(_installed()), form)


def _installed() -> list[Solver]:
    others = [point for name, point in installed().items() if name not in SOLVERS]
    return [installed_solver(point.name, installed_code(point)) for point in others]


@app.command("show")
def show_one(
    solver: Annotated[
        str, Argument(metavar="NAME", help="A solver's name.", autocompletion=completion.solvers)
    ],
    form: options.OutputFormat = FormatName.TABLE,
) -> None:
    """List one solver's parameters, with their meanings and defaults.

    \b
    Example:
      hlsbench solvers show tabu
    """
    show(solver_parameters(SolverFinder().spec(solver).solver), form)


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
