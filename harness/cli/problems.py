"""`hlsbench problems`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option, Typer

from harness.cli import options
from harness.cli.options import FormatName
from harness.cli.output import announce_compiling, show, show_findings
from harness.formats.model import plain_report
from instances import InputError
from instances.code.installed import PROBLEM_GROUP, installed
from instances.loading import user_problems
from instances.problems import PROBLEMS

app = Typer(name="problems")


@app.callback(invoke_without_command=True)
def problems(context: Context, form: options.OutputFormat = FormatName.TABLE) -> None:
    """List the problems, or check your own.

    \b
    Example:
      hlsbench problems
    """
    if context.invoked_subcommand:
        return
    rows = [(name, PROBLEMS[name].instance_type.terms.problem) for name in sorted(PROBLEMS)]
    rows += [(point.name, point.value) for point in installed(PROBLEM_GROUP).values()]
    show(plain_report("", ("problem", "what it is"), rows), form)


@app.command()
def check(
    problem: Annotated[
        str, Argument(metavar="PROBLEM", help="FILE.py, FILE.py:CLASS, or an installed name.")
    ],
    files: Annotated[
        list[str] | None,
        Argument(metavar="[INSTANCE]...", help="Files to read. By default some are generated."),
    ] = None,
    moves: Annotated[
        int, Option(metavar="N", min=1, help="Random moves on each instance, within 5 seconds.")
    ] = 2000,
    form: options.OutputFormat = FormatName.TABLE,
) -> None:
    """Check that a problem's cost agrees with its verifier, on random moves.

    \b
    Examples:
      hlsbench problems check bin_packing.py
      hlsbench problems check weighted_coloring.py small.col
    """
    from harness.experiments.problem_check import check_problem

    if problem in PROBLEMS:
        raise InputError(f"'{problem}' is built in. This command checks a problem of your own")
    found = user_problems.find_problem(problem)
    instances = [
        each for spec in files or () for each in user_problems.instances_of(found, spec, Path())
    ]
    announce_compiling()
    show_findings(check_problem(found, instances, moves), form)
