"""DSATUR with costs, in which a transmitter gets its cheapest channel.

Borndörfer, Eisenblätter, Grötschel and Martin, "Frequency assignment in cellular phone networks",
1998.
"""

from instances import Scenario
from solvers.domains.greedy import fill
from solvers.engine.run import Run
from solvers.engine.solver import built_in
from solvers.gsm.tables.factory import tables_of
from solvers.kernels.arrays import Longs


def solve(scenario: Scenario, run: Run) -> Longs | None:
    tables = tables_of(scenario, run)
    if not fill(table := tables.table(0), run, takes_lowest=False):
        return None
    if table.conflicts() < tables.hard:
        return tables.assignment(table.values)
    run.report_failure(None, 1, tables.left_over(table.conflicts()))
    return None


SOLVER = built_in(
    "dsatur",
    "1",
    "Greedy, most constrained variable first",
    "gsm",
    solve,
    searches=False,
    keeps_conditions=True,
)
