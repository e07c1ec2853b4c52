"""Builds a general problem's tables, and sets the candidates of each try."""

import numpy as np

from instances import ConstraintProblem
from solvers.csp.tables.encoding import EncodedConstraints, encode
from solvers.csp.tables.layout import neighbors_of, new_arcs, new_cells, new_tables, restrict
from solvers.csp.tables.table import BARRED, ConstraintTable
from solvers.csp.tables.units import Units, units_of
from solvers.csp.tables.value_sets import ValueSets
from solvers.csp.tables.weights import new_constraint_weights
from solvers.kernels.arrays import NONE, Ints, Longs, ints, longs, round_up, scalar
from solvers.kernels.conflict_set import new_conflict_set
from solvers.kernels.protocols import ConstraintWeighting, Moves, TableFactory
from solvers.kernels.ranked_moves import new_ranked_moves
from solvers.kernels.record import new_record
from solvers.kernels.vectors import LANES

_GROWTH_WITH_VALUE_SETS = 1.002
"""A try with a chosen set of values fails mostly for that set, so many tries beat long ones."""


class ConstraintTables(TableFactory):
    """Keeps a general problem's one table, whose candidates change from try to try."""

    def __init__(self, problem: ConstraintProblem, seed: int, chooses_values: bool = True) -> None:
        encoding = encode(problem)
        self.hard, self.units = encoding.hard, units_of(problem, encoding)
        self.variables = len(self.units.starts) - 1
        self.floor = self.units.constant
        self.carried = ints(self.variables) + np.int32(NONE)
        """The values at the end of the last try, where they still are candidates."""
        self._table = _new_table(encoding, self.units)
        self._chosen: Longs | None = None
        """The units' cells that the last try allowed."""
        self._is_capped = problem.objective == "largest"
        self._sets = None
        if problem.objective == "distinct" and problem.variables and chooses_values:
            self._sets, self.growth = ValueSets(self.units, seed), _GROWTH_WITH_VALUE_SETS

    def table(self, k: int) -> ConstraintTable:
        return self._table

    def moves(self, k: int, longest_tenure: int) -> Moves:
        return new_ranked_moves(self._table, longest_tenure)

    def width(self, k: int) -> int:
        return int(np.diff(self.units.starts).max(initial=1))

    def weights(self, k: int) -> ConstraintWeighting:
        return new_constraint_weights(self._table)

    def cheapest(self) -> Ints:
        return self._table.record.values

    def prepare_try(self, k: int, conflicts: int | None) -> bool:
        table, cells = self._table, self._table.cells
        if not self._sets and (conflicts is not None or not self._is_capped):
            self.carried[:] = NONE  # The same candidates again, so a new start is what may help.
            return True
        held = longs(0) if self._chosen is None else self._chosen[cells.starts[:-1] + table.values]
        if self._sets:
            troubled = np.flatnonzero(table.conflicted.violations)
            allowed = self._sets.choose(k, conflicts, held, troubled)
        else:
            allowed = self.units.values.max(axis=0) <= k
        if allowed is None:
            return False
        self._chosen = np.flatnonzero(allowed)
        restrict(cells, self.units, self._chosen)
        if len(held):
            places = self._chosen.searchsorted(held) - cells.starts[:-1]
            self.carried[:] = np.where(allowed[held], places, NONE)
        return bool(np.diff(cells.starts).all())

    def start(self, k: int, assignment: Longs) -> Ints:
        cells, units = self._table.cells, self.units
        wanted = np.empty((2, self.variables), np.int64)
        wanted[:, units.unit_of[units.side_of == 0]] = assignment[units.side_of == 0]
        wanted[units.side_of, units.unit_of] = assignment
        owners = np.repeat(np.arange(self.variables), np.diff(cells.starts))
        offered = cells.values.reshape(2, -1)[:, : len(owners)]
        fits, start = (
            np.flatnonzero((offered == wanted[:, owners]).all(axis=0)),
            ints(self.variables),
        )
        start[:] = NONE
        start[owners[fits]] = fits - cells.starts[owners[fits]]
        return start

    def assignment(self, values: Ints) -> Longs:
        cells = self._table.cells
        chosen = (cells.starts[:-1] + values)[self.units.unit_of]
        return cells.values[self.units.side_of * cells.stride + chosen]


def _new_table(encoding: EncodedConstraints, units: Units) -> ConstraintTable:
    arcs, tables = new_arcs(encoding.bands, units), new_tables(encoding.tables, units)
    sizes, degrees = np.diff(units.starts), np.diff(arcs.starts + tables.starts)
    link_starts, neighbors = neighbors_of(arcs, tables)
    return ConstraintTable(
        cells=new_cells(units),
        arcs=arcs,
        tables=tables,
        link_starts=link_starts,
        neighbors=neighbors,
        constant=units.constant,
        record=new_record(len(sizes)),
        values=ints(len(sizes)),
        conflicted=new_conflict_set(len(sizes), int(degrees.max(initial=0)) + 1),
        total=scalar(),
        rows=longs(len(units.own_costs)),
        keys=longs(len(tables.first)),
        weights=longs(len(tables.first)) + 1,
        costs=longs(round_up(int(sizes.max(initial=1)), LANES)) + BARRED,
        loaded=scalar(),
    )
