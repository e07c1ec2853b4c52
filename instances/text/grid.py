"""A table held by its columns, so that they can be compared with each other."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from typing import Self

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.base.limits import MAX_CONSTRAINTS
from instances.text.cells import Kind, kinds_of, tick_in, width_of
from instances.text.rows import Row

Codes = NDArray[np.int32]

_ROWS_AT_A_TIME = 2000
_MOST_CELLS = 2 * MAX_CONSTRAINTS
_MOST_JUDGED = 2000


@dataclass(frozen=True, eq=False)
class CellColumn:
    values: list[str]
    """The distinct cells, in the order in which they appear. The first is the empty cell."""
    codes: Codes
    """For each row, the place of its cell among the values."""

    @property
    def distinct(self) -> int:
        return len(self.values) - 1

    @cached_property
    def names(self) -> set[str]:
        return set(self.values[1:])

    @cached_property
    def kinds(self) -> set[Kind]:
        return kinds_of(self.values[:_MOST_JUDGED])

    @property
    def is_numeric(self) -> bool:
        return self.kinds <= {Kind.NUMBER, Kind.DECIMAL}

    @property
    def is_key(self) -> bool:
        """Whether each row has a name of its own."""
        return self.distinct == len(self.codes)

    @property
    def is_grouped(self) -> bool:
        """Whether the rows of each name follow each other."""
        return bool((np.diff(self.filled_down().codes) >= 0).all())

    @property
    def has_only_ticks(self) -> bool:
        return all(tick_in(value) is not None for value in self.values)

    def determines(self, other: "CellColumn") -> bool:
        """Whether rows that agree in this column also agree in the other, where that is filled."""
        is_filled = other.codes > 0
        own, theirs = self.codes[is_filled], other.codes[is_filled]
        implied = np.zeros(len(self.values), np.int32)
        implied[own] = theirs
        return bool((implied[own] == theirs).all())

    def filled_down(self, where: NDArray[np.bool_] | bool = True) -> "CellColumn":
        """Let each empty cell in these rows repeat the last one above it that is filled."""
        if self.codes.all():
            return self
        source = np.maximum.accumulate(np.where(self.codes > 0, np.arange(len(self.codes)), 0))
        return CellColumn(self.values, np.where(where, self.codes[source], self.codes))

    def joined(self, other: "CellColumn") -> "CellColumn":
        """Make one name of the two cells in each row. An empty first part repeats the one above."""
        first = self.filled_down(other.codes > 0)
        both = first.codes.astype(np.int64) << 32 | other.codes
        keys, rows, inverse = np.unique(both, return_index=True, return_inverse=True)
        places, codes = {"": 0}, np.zeros(len(keys), np.int32)
        for at in np.argsort(rows).tolist():
            name = f"{self.values[keys[at] >> 32]} {other.values[keys[at] & 0xFFFFFFFF]}".strip()
            codes[at] = places.setdefault(name, len(places))
        return CellColumn(list(places), codes[inverse])


@dataclass(frozen=True, eq=False)
class Grid:
    headings: list[str]
    """The heading of each column, which is empty where the file has none."""
    columns: list[CellColumn]
    lines: NDArray[np.int64]
    """The number of each row's line."""

    @classmethod
    def of(cls, heading: Sequence[str], rows: Iterable[Row]) -> Self:
        places: list[dict[str, int]] = []
        parts: list[list[Codes]] = []
        lines, count, rows = [np.empty(0, np.int64)], 0, iter(rows)
        while batch := list(islice(rows, _ROWS_AT_A_TIME)):
            numbers, fields = zip(*batch, strict=True)
            width = max(len(places), *map(len, fields))
            if width * (count + len(batch)) > _MOST_CELLS:
                raise InputError(f"the table is past the limit of {_MOST_CELLS:,} cells")
            while len(places) < width:
                places.append({"": 0})
                parts.append([np.zeros(count, np.int32)])
            columns = zip_longest(*fields, fillvalue="")
            for known, part, cells in zip_longest(places, parts, columns):
                part.append(_coded(cells or [""] * len(batch), known))
            lines.append(np.array(numbers))
            count += len(batch)
        found = [CellColumn(list(k), np.concatenate(p)) for k, p in zip(places, parts, strict=True)]
        while found and not found[-1].distinct:
            found.pop()
        found += [CellColumn([""], np.zeros(count, np.int32))] * (width_of(heading) - len(found))
        return cls([*heading, *[""] * len(found)][: len(found)], found, np.concatenate(lines))

    @cached_property
    def used(self) -> list[int]:
        """The columns that hold anything."""
        return [at for at, column in enumerate(self.columns) if column.distinct]

    def joined(self, places: Sequence[int]) -> CellColumn:
        column = self.columns[places[0]]
        for place in places[1:]:
            column = column.joined(self.columns[place])
        return column


def distinct_pairs(one: CellColumn, other: CellColumn) -> int:
    is_filled = (one.codes > 0) & (other.codes > 0)
    return len(np.unique(one.codes[is_filled].astype(np.int64) << 32 | other.codes[is_filled]))


def _coded(cells: Sequence[str], places: dict[str, int]) -> Codes:
    for cell in dict.fromkeys(cells):
        places.setdefault(cell, len(places))
    return np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))
