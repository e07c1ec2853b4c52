"""The candidates of one try, and the constraints between units, as flat arrays."""

from typing import NamedTuple

import numpy as np

from solvers.csp.tables.encoding import DistanceConstraints, TupleIndex
from solvers.csp.tables.units import Units
from solvers.engine.run import DeclinedError
from solvers.kernels.arrays import Longs, longs
from solvers.kernels.language import structure

_MOST_LINKS = 50_000_000


class Cells(NamedTuple):
    """The candidates that the try allows, laid out as in `Units`.

    The second side starts at `stride`.
    """

    starts: Longs
    places: Longs
    values: Longs
    own_costs: Longs
    stride: int


def new_cells(units: Units) -> Cells:
    places, values = units.places.flatten(), units.values.flatten()
    return Cells(units.starts.copy(), places, values, units.own_costs.copy(), len(units.own_costs))


def restrict(cells: Cells, units: Units, chosen: Longs) -> None:
    """Keep only the chosen cells of the units, which must be in rising order."""
    cells.starts[:] = chosen.searchsorted(units.starts)
    cells.own_costs[: len(chosen)] = units.own_costs[chosen]
    cells.places.reshape(2, cells.stride)[:, : len(chosen)] = units.places[:, chosen]
    cells.values.reshape(2, cells.stride)[:, : len(chosen)] = units.values[:, chosen]


@structure
class Arcs(NamedTuple):
    """The distance constraints between units, listed from both ends.

    Those of u start at starts[u].
    """

    starts: Longs
    other: Longs
    reverse: Longs
    """The same constraint's arc from the other unit."""
    own_side: Longs
    """The arc's own side, as an offset into the cells' values. `other_side` is one too."""
    other_side: Longs
    low: Longs
    width: Longs
    is_inside: Longs
    cost: Longs

    def is_violated(self, arc: int, one: int, other: int) -> bool:
        inside = np.uint64(abs(one - other) - self.low[arc]) <= np.uint64(self.width[arc])
        return bool(inside == self.is_inside[arc])


def new_arcs(bands: DistanceConstraints, units: Units) -> Arcs:
    rows = np.flatnonzero(units.unit_of[bands.ends[:, 0]] != units.unit_of[bands.ends[:, 1]])
    own, other = np.concatenate([bands.ends[rows], bands.ends[rows, ::-1]]).T
    order, starts = _grouped(units.unit_of[own], len(units.starts) - 1)
    reverse = np.argsort(order)[(order + len(rows)) % max(len(order), 1)]
    own, other, rows = own[order], other[order], np.tile(rows, 2)[order]
    sides = (units.side_of[end] * len(units.own_costs) for end in (own, other))
    parts = (part[rows] for part in (bands.low, bands.width, bands.is_inside, bands.cost))
    return Arcs(starts, units.unit_of[other], reverse, *sides, *parts)


@structure
class TableConstraints(NamedTuple):
    """The tables on two units or more. A member is one unit's place in one table."""

    member_starts: Longs
    """Where each table's members start. The next four fields are by table too."""
    first: Longs
    """Where the table's costs start."""
    first_key: Longs
    listed: Longs
    """The number of its keys, or -1 if it is dense."""
    default: Longs
    unit: Longs
    """The unit of each member. The next three fields are by member too."""
    table: Longs
    first_stride: Longs
    second_stride: Longs
    starts: Longs
    """The memberships of unit u are those from starts[u] on in `memberships`."""
    memberships: Longs
    keys: Longs
    costs: Longs

    def part(self, member: int, cells: Cells, cell: int) -> int:
        """What a candidate adds to the key."""
        first, second = cells.places[np.uint64(cell)], cells.places[np.uint64(cells.stride + cell)]
        return int(first * self.first_stride[member] + second * self.second_stride[member])

    def cost(self, table: int, key: int) -> int:
        if self.listed[table] < 0:
            return int(self.costs[np.uint64(self.first[table] + key)])
        low, high, start = 0, self.listed[table], self.first_key[table]
        while low < high:
            middle = (low + high) >> 1
            if self.keys[start + middle] == key:
                return int(self.costs[self.first[table] + middle])
            low, high = (middle + 1, high) if self.keys[start + middle] < key else (low, middle)
        return int(self.default[table])


def new_tables(tables: list[tuple[tuple[int, ...], TupleIndex]], units: Units) -> TableConstraints:
    unit_of, side_of = units.unit_of.tolist(), units.side_of.tolist()
    placed: dict[TupleIndex, tuple[int, int, int, int]] = {}
    costs_end = keys_end = 0
    rows: list[tuple[int, ...]] = []
    members: list[tuple[int, ...]] = []
    for scope, lookup in tables:
        strides: dict[int, list[int]] = {}
        for variable, stride in zip(scope, lookup.strides.tolist(), strict=True):
            strides.setdefault(unit_of[variable], [0, 0])[side_of[variable]] = stride
        if len(strides) < 2:
            continue
        if lookup not in placed:
            listed = -1 if lookup.keys is None else len(lookup.keys)
            placed[lookup] = costs_end, keys_end, listed, lookup.default
            costs_end, keys_end = costs_end + len(lookup.costs), keys_end + max(listed, 0)
        first_member = len(members)
        members += [(unit, len(rows), *both) for unit, both in strides.items()]
        rows.append((first_member, *placed[lookup]))
    member_starts, *by_table = np.array(rows, np.int64).reshape(-1, 5).T.copy()
    by_member = np.array(members, np.int64).reshape(-1, 4).T.copy()
    memberships, starts = _grouped(by_member[0], len(units.starts) - 1)
    keys = np.concatenate([longs(0), *(each.keys for each in placed if each.keys is not None)])
    costs = np.concatenate([longs(0), *(each.costs for each in placed)])
    member_starts = np.append(member_starts, len(members))
    return TableConstraints._make(
        [member_starts, *by_table, *by_member, starts, memberships, keys, costs]
    )


def neighbors_of(arcs: Arcs, tables: TableConstraints) -> tuple[Longs, Longs]:
    """List the units that share a constraint with each unit.

    Return the starts, and the joined lists.
    """
    count = len(arcs.starts) - 1
    arities = np.diff(tables.member_starts)[tables.table]
    if arities.sum() > _MOST_LINKS:
        raise DeclinedError(f"its tables link more than {_MOST_LINKS:,} pairs of variables")
    within = np.arange(arities.sum()) - np.repeat(np.cumsum(arities) - arities, arities)
    others = tables.unit[np.repeat(tables.member_starts[tables.table], arities) + within]
    own = np.concatenate(
        [np.repeat(np.arange(count), np.diff(arcs.starts)), tables.unit.repeat(arities)]
    )
    other = np.concatenate([arcs.other, others])
    own, other = np.divmod(np.unique((own * count + other)[own != other]), count or 1)
    return own.searchsorted(np.arange(count + 1)), other


def _grouped(owners: Longs, count: int) -> tuple[Longs, Longs]:
    """The order that groups items by owner, and where each owner's start."""
    order = np.argsort(owners, kind="stable")
    return order, owners[order].searchsorted(np.arange(count + 1))
