"""The table of a general problem. Its variables are units, and its conflicts the total cost."""

from typing import NamedTuple

import numpy as np

from solvers.csp.tables.layout import Arcs, Cells, TableConstraints
from solvers.kernels.arrays import NONE, Ints, Longs, Scalar
from solvers.kernels.conflict_set import ConflictSet
from solvers.kernels.language import structure
from solvers.kernels.record import Record
from solvers.kernels.rng import Rng
from solvers.kernels.scans import scan_for_better
from solvers.kernels.ties import random_least

BARRED = 2**62
"""No total is as high."""


@structure
class ConstraintTable(NamedTuple):
    cells: Cells
    arcs: Arcs
    tables: TableConstraints
    link_starts: Longs
    neighbors: Longs
    constant: int
    record: Record
    """The cheapest assignment of the try."""
    values: Ints
    conflicted: ConflictSet
    total: Scalar
    rows: Longs
    """The cost of a unit's constraints if it had a candidate, for each cell."""
    keys: Longs
    """The key of the current values in each table."""
    weights: Longs
    """The weight of each table, which is 1 unless a search raises it."""
    costs: Longs
    loaded: Scalar
    """How much of `costs` is not barred."""

    def conflicts(self) -> int:
        return int(self.total[0])

    def barred(self) -> int:
        return BARRED

    def domain_size(self, variable: int) -> int:
        return int(self.cells.starts[variable + 1] - self.cells.starts[variable])

    def candidate(self, variable: int, index: int) -> int:
        return index

    def allows(self, variable: int, value: int) -> bool:
        return value < self.domain_size(variable)

    def cost(self, variable: int, value: int) -> int:
        return int(self.rows[np.uint64(self.cells.starts[variable] + value)])

    def cost_now(self, variable: int) -> int:
        return self.cost(variable, self.values[variable])

    def load_costs(self, variable: int) -> None:
        first, size = self.cells.starts[variable], self.domain_size(variable)
        for value in range(size):
            self.costs[np.uint64(value)] = self.rows[np.uint64(first + value)]
        for value in range(size, self.loaded[0]):
            self.costs[np.uint64(value)] = BARRED
        self.loaded[0] = size

    def first_better(self, variable: int, index: int) -> tuple[int, int]:
        return scan_for_better(self, variable, index)

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        self.load_costs(variable)
        if excluded != NONE:
            self.costs[excluded] = BARRED - 1
        return random_least(self.costs, rng)

    def links(self, variable: int) -> tuple[int, int]:
        return self.link_starts[variable], self.link_starts[variable + 1]

    def linked(self, link: int) -> tuple[int, int]:
        return self.neighbors[link], self.neighbors[link] + 1

    def cell_of(self, variable: int) -> int:
        return int(self.cells.starts[variable] + self.values[variable])

    def restart(self, rng: Rng) -> None:
        for variable in range(len(self.values)):
            self.values[variable] = rng.below(self.domain_size(variable))
        self.recount()

    def recount(self) -> None:
        self.conflicted.clear()
        self.total[0] = self.constant
        for cell in range(self.cells.starts[-1]):
            self.rows[cell] = self.cells.own_costs[cell]
        for variable in range(len(self.values)):
            self.charge(variable, 0, self.cells.own_costs[self.cell_of(variable)])
            self.total[0] += self.cells.own_costs[self.cell_of(variable)]
            self.count_arcs(variable)
        for table in range(len(self.keys)):
            self.count_table(table)
        self.record.begin(self.values, self.total[0])

    def assign(self, variable: int, value: int) -> None:
        old, new = self.cell_of(variable), self.cells.starts[variable] + value
        if new == old:
            return
        self.total[0] += self.rows[new] - self.rows[old]
        self.values[variable] = value
        self.charge(variable, self.cells.own_costs[old], self.cells.own_costs[new])
        for arc in range(self.arcs.starts[variable], self.arcs.starts[variable + 1]):
            self.move_arc(arc, variable, old, new)
        for at in range(self.tables.starts[variable], self.tables.starts[variable + 1]):
            self.move_member(self.tables.memberships[at], old, new)
        self.record.note(variable)
        if self.total[0] < self.record.total[0]:
            self.record.catch_up(self.values, self.total[0])

    def charge(self, variable: int, before: int, after: int) -> None:
        """Update the conflict set when one of a variable's constraints changes its cost."""
        if (before > 0) != (after > 0):
            self.conflicted.shift(variable, after > 0)

    def violates(self, variable: int, arc: int) -> bool:
        arcs, values = self.arcs, self.cells.values
        ours = values[arcs.own_side[arc] + self.cell_of(variable)]
        return arcs.is_violated(
            arc, ours, values[arcs.other_side[arc] + self.cell_of(arcs.other[arc])]
        )

    def count_arcs(self, variable: int) -> None:
        for arc in range(self.arcs.starts[variable], self.arcs.starts[variable + 1]):
            self.add_arc(variable, arc, self.arcs.cost[arc])
            if self.violates(variable, arc):
                self.conflicted.shift(variable, True)
                self.total[0] += self.arcs.cost[arc] * (variable < self.arcs.other[arc])

    def add_arc(self, variable: int, arc: int, cost: int) -> None:
        """Add a cost to the variable's row, at each candidate that would violate the arc."""
        arcs, cells = self.arcs, self.cells
        theirs = cells.values[arcs.other_side[arc] + self.cell_of(arcs.other[arc])]
        for cell in range(cells.starts[variable], cells.starts[variable + 1]):
            ours = cells.values[np.uint64(arcs.own_side[arc] + cell)]
            self.rows[np.uint64(cell)] += cost * arcs.is_violated(arc, ours, theirs)

    def move_arc(self, arc: int, variable: int, old: int, new: int) -> None:
        arcs, values, rows = self.arcs, self.cells.values, self.rows
        before, after = values[arcs.own_side[arc] + old], values[arcs.own_side[arc] + new]
        other, side = arcs.other[arc], arcs.other_side[arc]
        low, width = arcs.low[arc], np.uint64(arcs.width[arc])
        cost = arcs.cost[arc] if arcs.is_inside[arc] else -arcs.cost[arc]
        for cell in range(self.cells.starts[other], self.cells.starts[other + 1]):
            theirs = values[np.uint64(side + cell)]
            gained = cost if np.uint64(abs(theirs - after) - low) <= width else 0
            lost = cost if np.uint64(abs(theirs - before) - low) <= width else 0
            rows[np.uint64(cell)] += gained - lost
        theirs = values[side + self.cell_of(other)]
        is_violated = arcs.is_violated(arc, after, theirs)
        if is_violated != arcs.is_violated(arc, before, theirs):
            self.conflicted.shift(variable, is_violated)
            self.conflicted.shift(other, is_violated)

    def count_table(self, table: int) -> None:
        tables, cells, key = self.tables, self.cells, 0
        for member in range(tables.member_starts[table], tables.member_starts[table + 1]):
            key += tables.part(member, cells, self.cell_of(tables.unit[member]))
        self.keys[table] = key
        self.total[0] += tables.cost(table, key)
        for member in range(tables.member_starts[table], tables.member_starts[table + 1]):
            self.charge(tables.unit[member], 0, tables.cost(table, key))
        self.add_table(table, self.weights[table])

    def add_table(self, table: int, weight: int) -> None:
        """Add a table's costs, times a weight, to the rows of all its members."""
        tables, cells = self.tables, self.cells
        for member in range(tables.member_starts[table], tables.member_starts[table + 1]):
            unit = tables.unit[member]
            rest = self.keys[table] - tables.part(member, cells, self.cell_of(unit))
            for cell in range(cells.starts[unit], cells.starts[unit + 1]):
                self.rows[cell] += weight * tables.cost(
                    table, rest + tables.part(member, cells, cell)
                )

    def move_member(self, moved: int, old: int, new: int) -> None:
        tables, cells, table = self.tables, self.cells, self.tables.table[moved]
        key, step = (
            self.keys[table],
            tables.part(moved, cells, new) - tables.part(moved, cells, old),
        )
        self.keys[table] = key + step
        before, after = tables.cost(table, key), tables.cost(table, key + step)
        for member in range(tables.member_starts[table], tables.member_starts[table + 1]):
            unit = tables.unit[member]
            self.charge(unit, before, after)
            if member == moved:
                continue
            rest = key - tables.part(member, cells, self.cell_of(unit))
            for cell in range(cells.starts[unit], cells.starts[unit + 1]):
                at = rest + tables.part(member, cells, cell)
                change = tables.cost(table, at + step) - tables.cost(table, at)
                self.rows[np.uint64(cell)] += self.weights[table] * change
