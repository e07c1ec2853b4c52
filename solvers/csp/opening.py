"""Constraint weighting for the fewest distinct values, which also finds the values to use.

At most k values are open. Any variable may take a closed one, but that is a violation with a weight
of the variable's own. Once the weight on a closed value passes that on an open one, they change
places. So the variables that are hardest to satisfy choose the values, and the others follow.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from instances import ConstraintProblem
from solvers.csp import weighting
from solvers.csp.tables.factory import ConstraintTables
from solvers.engine.run import Run
from solvers.kernels.arrays import NONE, Ints, Longs, longs
from solvers.kernels.language import structure
from solvers.kernels.progress import Progress
from solvers.kernels.rng import Rng
from solvers.search.local_search import LocalSearch, run_searches
from solvers.search.rules import val2, var2
from solvers.search.support import support_of


@structure
class Opening(NamedTuple):
    weighted: weighting.WeightedConstraints
    values: Ints
    k: int
    numbers: Longs
    """The position of each cell's value among all distinct values, by side and cell."""
    base_costs: Longs
    is_open: Longs
    weights: Longs
    """The weight of each variable."""
    worth: Longs
    """The summed weights of the variables that hold each value."""

    def conflicts(self) -> int:
        return self.weighted.conflicts()

    def restart(self, rng: Rng) -> None:
        self.weighted.restart(rng)
        self.open_the_best()

    def recount(self) -> None:
        self.weighted.table.recount()
        self.open_the_best()

    def open_the_best(self) -> None:
        for variable in range(len(self.values)):
            self.weights[variable] = 1
        for value in range(len(self.is_open)):
            self.is_open[value] = 1
        self.close_surplus(NONE, NONE)

    def is_closed(self, cell: int) -> bool:
        return not self.is_open[self.numbers[0, cell]] & self.is_open[self.numbers[1, cell]]

    def appraise(self, with_closed: bool) -> None:
        for value in range(len(self.worth)):
            self.worth[value] = 0
        for variable in range(len(self.values)):
            cell = self.weighted.table.cell_of(variable)
            if with_closed or not self.is_closed(cell):
                self.hold(variable, self.weights[variable])

    def hold(self, variable: int, weight: int) -> None:
        cell = self.weighted.table.cell_of(variable)
        self.worth[self.numbers[0, cell]] += weight
        self.worth[self.numbers[1, cell]] += weight

    def least_open(self, spared: int, also_spared: int) -> int:
        least = NONE
        for value in range(len(self.worth)):
            is_choice = self.is_open[value] and value != spared and value != also_spared
            if is_choice and (least == NONE or self.worth[value] < self.worth[least]):
                least = value
        return least

    def close_surplus(self, spared: int, also_spared: int) -> None:
        """Close values until only k are open.

        A tied value is worth nothing once its partner is closed.
        """
        surplus = -self.k
        for value in range(len(self.is_open)):
            surplus += self.is_open[value]
        while surplus > 0:
            self.appraise(False)
            least = self.least_open(spared, also_spared)
            least = self.least_open(NONE, NONE) if least == NONE else least
            self.is_open[least], surplus = 0, surplus - 1
            for value in range(len(self.is_open)):
                is_idle = self.is_open[value] and not self.worth[value]
                if surplus and is_idle and value != spared and value != also_spared:
                    self.is_open[value], surplus = 0, surplus - 1
        self.appraise(True)
        for variable in range(len(self.values)):
            self.charge(variable)

    def charge(self, variable: int) -> None:
        table = self.weighted.table
        cells, before = table.cells, table.cells.own_costs[table.cell_of(variable)]
        for cell in range(cells.starts[variable], cells.starts[variable + 1]):
            cost = self.base_costs[cell] + self.weights[variable] * self.is_closed(cell)
            table.rows[cell] += cost - cells.own_costs[cell]
            cells.own_costs[cell] = cost
        table.charge(variable, before, cells.own_costs[table.cell_of(variable)])

    def insist(self, variable: int) -> None:
        """Raise the weight of a variable that is stuck on a closed value, and open the value if
        that pays."""
        cell = self.weighted.table.cell_of(variable)
        first, second = self.numbers[0, cell], self.numbers[1, cell]
        self.weights[variable] += 1
        self.hold(variable, 1)
        rival = self.least_open(first, second)
        if rival == NONE or min(self.worth[first], self.worth[second]) > self.worth[rival]:
            self.is_open[first] = self.is_open[second] = 1
            self.close_surplus(first, second)
        else:
            self.charge(variable)


def solve(problem: ConstraintProblem, run: Run) -> None:
    tables = ConstraintTables(problem, run.seed, chooses_values=False)
    distinct, numbers = np.unique(tables.units.values, return_inverse=True)

    def build(_: object, k: int) -> Opening:
        weighted, count = weighting.build(tables, k), len(distinct)
        by_cell = numbers.reshape(2, -1), tables.units.own_costs
        return Opening(
            weighted,
            weighted.values,
            k,
            *by_cell,
            longs(count),
            longs(tables.variables),
            longs(count),
        )

    support = replace(support_of(problem), tables=lambda *_: tables)
    run_searches(problem, run, LocalSearch(build, iterate, 0, start="last"), support=support)


def iterate(state: Opening, _: int, progress: Progress, rng: Rng) -> None:
    table = state.weighted.table
    while progress.continues(state.conflicts()):
        variable = var2(table, rng)
        value, evaluations = val2(table, variable, 0.0, rng)
        is_stuck = table.cost(variable, value) == table.cost_now(variable)
        state.hold(variable, -state.weights[variable])
        table.assign(variable, value)
        state.hold(variable, state.weights[variable])
        if is_stuck:
            state.weighted.add_weight(variable)
            if state.is_closed(table.cell_of(variable)):
                state.insist(variable)
        progress.record(state.conflicts(), evaluations)
