"""The expected running times to a target, as a table."""

from harness.analysis.convergence import Convergence
from harness.analysis.cutoffs import COSTS
from harness.formats.model import Column, Report, Table, entries
from harness.reports.wording import compact, objective
from instances.base.objectives import Objective


def running_times(progress: Convergence, target: Objective) -> Report:
    records = progress.expected_costs(target)
    unit = COSTS[progress.cost]
    columns = [
        Column("Solver", "The solver", text=True),
        Column("Reached", "Runs that reached the target, of all its runs"),
        Column(unit, "What all runs spent up to the target or their end, over the successes"),
        Column("95% interval", "By resampling the runs"),
    ]
    rows = [
        entries(
            solver,
            f"{hits}/{runs}",
            compact(expected) if hits else f"> {compact(spent)}",
            f"{compact(low)} to {compact(high) if high else 'no limit'}" if hits else None,
        )
        for solver, runs, hits, spent, expected, low, high in records
    ]
    title = f"Expected running time to {objective(target)} on {progress.instance}"
    legend = "The cost of one success, with restarts. > x: no run got there, in x altogether."
    names = ("solver", "runs", "successes", "spent", "expected", "low", "high")
    return Report([Table(title, columns, rows, legend=legend)], names, records)
