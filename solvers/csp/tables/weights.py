"""The weights of a general problem's constraints, for a user's search.

The distance constraints come first, and then the tables. A constraint on one unit has no weight.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.csp.tables.table import ConstraintTable
from solvers.kernels.arrays import Longs, longs
from solvers.kernels.language import structure
from solvers.kernels.weights import weighted


@structure
class ConstraintWeights(NamedTuple):
    weights: Longs
    of_arc: Longs
    """The constraint of each arc. Its two arcs share it."""
    distances: int
    """How many of the constraints are distances."""
    member_starts: Longs
    members: Longs
    violated: Longs

    def recount(self, table: Any) -> None:
        for constraint in range(len(self.weights)):
            self.weights[constraint] = 1

    def load(self, table: Any, variable: int, costs: Longs) -> int:
        arcs, tables, cells = table.arcs, table.tables, table.cells
        first, size = cells.starts[variable], table.domain_size(variable)
        for value in range(size):
            costs[value] = weighted(cells.own_costs[first + value], 1)
        for arc in range(arcs.starts[variable], arcs.starts[variable + 1]):
            cost = weighted(arcs.cost[arc], self.weights[self.of_arc[arc]])
            theirs = cells.values[arcs.other_side[arc] + table.cell_of(arcs.other[arc])]
            for value in range(size):
                ours = cells.values[np.uint64(arcs.own_side[arc] + first + value)]
                costs[np.uint64(value)] += cost * arcs.is_violated(arc, ours, theirs)
        for at in range(tables.starts[variable], tables.starts[variable + 1]):
            member = tables.memberships[at]
            number = tables.table[member]
            rest = table.keys[number] - tables.part(member, cells, table.cell_of(variable))
            for value in range(size):
                cost = tables.cost(number, rest + tables.part(member, cells, first + value))
                costs[value] += weighted(cost, self.weights[self.distances + number])
        return int(size)

    def follow(self, table: Any, variable: int, old: int) -> None:
        pass

    def set_weight(self, table: Any, constraint: int, weight: int) -> None:
        self.weights[constraint] = weight

    def count_violated(self, table: Any) -> int:
        """List each violated constraint once, from the first of its variables."""
        arcs, tables, count = table.arcs, table.tables, 0
        for position in range(table.conflicted.size()):
            variable = table.conflicted.at(position)
            for arc in range(arcs.starts[variable], arcs.starts[variable + 1]):
                if arc < arcs.reverse[arc] and table.violates(variable, arc):
                    self.violated[count], count = self.of_arc[arc], count + 1
            for at in range(tables.starts[variable], tables.starts[variable + 1]):
                number = tables.table[tables.memberships[at]]
                is_first = tables.memberships[at] == tables.member_starts[number]
                if is_first and tables.cost(number, table.keys[number]):
                    self.violated[count], count = self.distances + number, count + 1
        return count

    def violated_at(self, position: int) -> int:
        return int(self.violated[position])

    def arity(self, constraint: int) -> int:
        return int(self.member_starts[constraint + 1] - self.member_starts[constraint])

    def member(self, constraint: int, position: int) -> int:
        return int(self.members[self.member_starts[constraint] + position])


def new_constraint_weights(table: ConstraintTable) -> ConstraintWeights:
    arcs, tables = table.arcs, table.tables
    firsts, of_arc = np.unique(
        np.minimum(np.arange(len(arcs.other)), arcs.reverse), return_inverse=True
    )
    ends = np.column_stack([arcs.other[arcs.reverse[firsts]], arcs.other[firsts]]).ravel()
    count = len(firsts) + len(tables.first)
    return ConstraintWeights(
        weights=longs(count),
        of_arc=of_arc.astype(np.int64),
        distances=len(firsts),
        member_starts=np.append(2 * np.arange(len(firsts)), len(ends) + tables.member_starts),
        members=np.append(ends, tables.unit).astype(np.int64),
        violated=longs(count),
    )
