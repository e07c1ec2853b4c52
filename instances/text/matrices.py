"""Square tables of numbers, with or without names along their sides."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.base.limits import check_size
from instances.text.cells import Kind, as_number, counts_rows, is_numeric, kinds_of, width_of
from instances.text.document import Document
from instances.text.table import InputTable

_MARKS = {
    **dict.fromkeys(["", "0", "-", ".", "false", "no"], 0.0),
    **dict.fromkeys(["1", "x", "true", "yes", "\u2713"], 1.0),
}
_SAMPLED = 200


@dataclass(frozen=True)
class Square:
    size: int
    above: int
    """The rows above its first."""
    names: Sequence[str]
    """The names in the table's heading."""
    has_index: bool
    corner: NDArray[np.float64]
    """The table's first rows and columns."""

    @property
    def is_labeled(self) -> bool:
        return bool(self.names) or self.has_index

    @property
    def is_binary(self) -> bool:
        return bool(np.isin(self.corner, (0, 1)).all())

    @property
    def is_whole(self) -> bool:
        return bool(((self.corner >= 0) & (self.corner % 1 == 0)).all())

    @property
    def is_undirected(self) -> bool:
        """Whether it is symmetric, or has only one half."""
        upper, lower = np.triu(self.corner, 1), np.tril(self.corner, -1).T
        return bool((upper == lower).all() or not upper.any() or not lower.any())


def find_square(table: InputTable) -> Square | None:
    rows = [fields for _, fields in table.rows]
    for above in dict.fromkeys([len(table.titles), 0, len(table.titles) + 1]):
        skipped = [list(filter(None, row)) for row in rows[len(table.titles) : above]]
        for has_names, has_index in product((True, False), repeat=2):
            square = _square(rows[above:], above, has_names, has_index, table.is_whole)
            if square and all(len(r) < 3 and as_number(r[0]) == square.size for r in skipped):
                return square
    return None


def entries(document: Document) -> tuple[int, NDArray[Any], NDArray[Any], Sequence[Any] | None]:
    """Read a square table: its size, the positions and values of its nonzero entries, and its
    labels."""
    if not (square := find_square(document.table)):
        raise InputError("it is no square table of numbers, with the same names on both sides")
    check_size(square.size)
    titles = [line for line, _ in document.table.titles[: square.above]]
    document.notes.leave_out("the title on line", titles)
    names, places, values, count = list(square.names), [], [], 0.0
    for at, (line, fields) in enumerate(islice(document.rows(), square.above + bool(names), None)):
        found = _values(fields[square.has_index :])
        if found is None or at >= square.size or width_of(fields) > square.size + square.has_index:
            raise InputError(f"line {line}: expected {square.size:,} rows of as many numbers")
        if len(found) not in (square.size, at + 1, at) and len(found) < square.size:
            raise InputError(f"line {line} is short of {square.size:,} numbers")
        if square.has_index and not square.names:
            names.append(fields[0])
        elif square.has_index and fields[0] != names[at]:
            raise InputError(f"line {line}: expected the row of {names[at][:40]!r}")
        columns = np.flatnonzero(found).astype(np.int32)
        check_size(0, count := count + len(columns) / 2)
        places.append(np.column_stack([np.full_like(columns, at), columns]))
        values.append(found[columns])
    if len(places) < square.size or len(set(names)) < len(names):
        raise InputError(f"it lacks some of its {square.size:,} rows")
    numbers = list(map(as_number, names))
    labels = None if not names else names if None in numbers else numbers
    return square.size, np.concatenate(places), np.concatenate(values), labels


def _square(
    rows: Sequence[list[str]], above: int, has_names: bool, has_index: bool, is_whole: bool
) -> Square | None:
    if len(rows) <= has_names:
        return None
    top, body = rows[0][: width_of(rows[0])], rows[has_names:]
    size = max(map(width_of, body)) - has_index
    names: list[str] = []
    if has_names:
        has_corner = has_index and top[0] != body[0][0]
        names = top[has_corner:]
        if (has_corner and is_numeric(top[0])) or size > len(names) or not _are_labels(names):
            return None
        size = len(names)
    elif is_whole:
        size = max(size, min(len(body), max(map(len, body)) - has_index))
    index = [row[0] for row in body]
    if has_index and (index != names[: len(body)] if has_names else not _are_labels(index)):
        return None
    if len(body) != size if is_whole else len(body) > size:
        return None
    lengths = [len(row) - has_index for row in body]
    is_triangle = size >= 4 and all(length == at for at, length in enumerate(lengths, 1))
    if min(lengths) < size and not is_triangle:
        return None
    corner = np.zeros((min(len(body), _SAMPLED),) * 2)
    for at, found in enumerate(_corner_rows(body, has_index, len(corner))):
        if found is None:
            return None
        corner[at, : len(found)] = found
    return Square(size, above, names, has_index, corner)


def _corner_rows(
    body: Sequence[list[str]], has_index: bool, count: int
) -> Iterator[NDArray[np.float64] | None]:
    return (_values(row[has_index : has_index + count]) for row in body[:count])


def _are_labels(cells: Sequence[str]) -> bool:
    """Tell whether numbers are labels: they count up, or are far from a matrix's usual entries."""
    if "" in cells or len(set(cells)) < len(cells):
        return False
    if _values(cells) is None or counts_rows(cells) or Kind.CODE in kinds_of(cells):
        return True
    return len(cells) > 3 and None not in map(as_number, cells) and "0" not in cells[1:]


def _values(cells: Sequence[str]) -> NDArray[np.float64] | None:
    try:
        values = [
            _MARKS[mark] if (mark := cell.lower()) in _MARKS else float(cell.replace(",", "."))
            for cell in cells
        ]
    except ValueError:
        return None
    return np.array(values) if all(map(math.isfinite, values)) else None
