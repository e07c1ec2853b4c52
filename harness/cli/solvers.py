"""`hlsbench solvers`."""

from dataclasses import replace

from harness.cli import options
from harness.cli.options import Format
from harness.cli.output import show
from harness.tables.model import plain_report
from instances.specs import format_spec
from solvers.registry import SOLVERS
from solvers.solver import Spec


def solvers(form: options.OutputFormat = Format.TABLE) -> None:
    """List the solvers, with their parameters' defaults.

    \b
    Example:
      hlsbench solvers
    """
    rows = [
        (
            solver.name,
            problem,
            format_spec("", Spec(solver).params(problem)).removeprefix(":"),
            solver.summary,
        )
        for solver in SOLVERS.values()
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
