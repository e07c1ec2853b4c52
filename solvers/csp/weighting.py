"""Min-conflicts with constraint weights, for problems in which nothing may be violated.

Where a conflicting variable has no better value, its violated constraints gain weight. Each try has
new weights, and one with other candidates starts from where the last one ended. Its conflicts are
the conflicting variables.
Morris, "The breakout method for escaping from local minima", 1993.
"""

from typing import NamedTuple

from solvers.csp.tables.factory import ConstraintTables
from solvers.csp.tables.table import ConstraintTable
from solvers.kernels.arrays import NONE, Ints
from solvers.kernels.language import structure
from solvers.kernels.progress import Progress
from solvers.kernels.rng import Rng
from solvers.search.rules import val2, var2


@structure
class WeightedConstraints(NamedTuple):
    table: ConstraintTable
    values: Ints
    start: Ints
    """NONE where the last value is no longer a candidate."""

    def conflicts(self) -> int:
        return self.table.conflicted.size() + self.table.constant

    def restart(self, rng: Rng) -> None:
        table = self.table
        for variable in range(len(self.values)):
            drawn = rng.below(table.domain_size(variable))
            self.values[variable] = drawn if self.start[variable] == NONE else self.start[variable]
        table.arcs.cost[:] = 1
        table.weights[:] = 1
        table.recount()

    def add_weight(self, variable: int) -> None:
        """Add 1 to the weight of each constraint that it violates."""
        table, arcs, tables = self.table, self.table.arcs, self.table.tables
        for arc in range(arcs.starts[variable], arcs.starts[variable + 1]):
            if table.violates(variable, arc):
                for owner, each in ((variable, arc), (arcs.other[arc], arcs.reverse[arc])):
                    arcs.cost[each] += 1
                    table.add_arc(owner, each, 1)
        for at in range(tables.starts[variable], tables.starts[variable + 1]):
            violated = tables.table[tables.memberships[at]]
            if tables.cost(violated, table.keys[violated]):
                table.weights[violated] += 1
                table.add_table(violated, 1)


def build(tables: ConstraintTables, k: int) -> WeightedConstraints:
    table = tables.table(k)
    return WeightedConstraints(table, table.values, tables.carried)


def iterate(state: WeightedConstraints, _: int, progress: Progress, rng: Rng) -> None:
    table = state.table
    while progress.continues(state.conflicts()):
        variable = var2(table, rng)
        value, evaluations = val2(table, variable, 0.0, rng)
        is_stuck = table.cost(variable, value) == table.cost_now(variable)
        table.assign(variable, value)
        if is_stuck:
            state.add_weight(variable)
        progress.record(state.conflicts(), evaluations)
