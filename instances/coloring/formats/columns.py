"""Which columns of a table hold the two ends of its edges, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from instances.text import cells
from instances.text.cells import MEASURE, Kind, as_number, counts_rows, kinds_of, width_of, word
from instances.text.document import Document, Fit
from instances.text.rows import RowStyle
from instances.text.table import InputTable, Sizes


@dataclass(frozen=True)
class Columns:
    sizes: Sizes
    size_rows: int
    """How many rows at the top of the body are sizes."""
    rows: Sequence[list[str]]
    """The rest of the sample."""
    first: int
    """The first column that is not empty."""
    width: int
    named_ends: tuple[int, int] | None

    def column(self, at: int) -> list[str]:
        return [row[at] if at < len(row) else "" for row in self.rows]

    @property
    def is_ragged(self) -> bool:
        """Tell whether the rows differ in length, apart from lone vertices with an empty cell
        beside them."""
        return any(
            len(row) < self.first + 2 or max(width_of(row), self.first + 2) != self.width
            for row in self.rows
        )

    @property
    def is_wide(self) -> bool:
        return self.width > self.first + 2


def find_columns(document: Document) -> Columns:
    return _columns_of(document.table, document.has_heading)


@lru_cache(1)
def _columns_of(table: InputTable, has_heading: bool | None) -> Columns:
    sizes, size_rows = _size_rows(table, has_heading)
    rows = table.body[size_rows:]
    used = [at for row in [table.heading, *rows] for at, cell in enumerate(row) if cell]
    first, series = min(used, default=0), cells.numbered_columns(table.heading)
    ends = cells.end_columns(table.heading) or (
        (series[0], series[1]) if len(series) == 2 else None
    )
    if cells.columns_like(table.heading, cells.NEIGHBORS) == series:
        ends = cells.end_columns(table.heading)
    if ends and rows and max(ends) >= max(map(len, rows)):  # Its names have spaces in them.
        ends = (0, 1) if table.layout.delimiter == " " and max(map(len, rows)) == 2 else ends
    width = max(first + 2, *map(width_of, rows or [[]]))
    return Columns(sizes, size_rows, rows, first, width, ends)


def edges_fit(document: Document) -> Fit:
    table, columns = document.table, find_columns(document)
    if columns.named_ends:
        return Fit.NO if _has_index(table, columns) and columns.named_ends[0] == 0 else Fit.SHOWN
    if not (columns.size_rows or any(sum(map(bool, row)) > 1 for row in columns.rows)):
        return Fit.NO
    if not columns.is_wide:
        return Fit.LIKELY
    ends = {cell for at in (0, 1) for cell in columns.column(columns.first + at)}
    is_flags = (len(ends) < 3 and len(columns.rows) > 2) or (
        columns.width > 6 and not table.heading
    )
    if table.layout.style is RowStyle.LISTS or Kind.DECIMAL in kinds_of(ends) or is_flags:
        return Fit.POSSIBLE
    return Fit.POSSIBLE if _has_index(table, columns) is not False else Fit.LIKELY


def indexed_fit(document: Document) -> Fit:
    columns = find_columns(document)
    if columns.named_ends or not columns.is_wide or any(len(row) < 3 for row in columns.rows):
        return Fit.NO
    if document.table.layout.style is RowStyle.LISTS and columns.is_ragged:
        return Fit.NO
    verdict = _has_index(document.table, columns)
    return Fit.RIVAL if verdict is None else Fit.LIKELY if verdict else Fit.NO


def holds_groups(document: Document) -> bool:
    """Whether the cells after the two ends look like more vertices."""
    columns = find_columns(document)
    start = columns.first + (_has_index(document.table, columns) is True)
    rows = [list(filter(None, row[start:])) for row in columns.rows]
    ends = {cell for row in rows for cell in row[:2]}
    more = [cell for row in rows for cell in row[2:]]
    if not more or cells.columns_like(document.table.heading[start + 2 :], MEASURE):
        return False
    if not kinds_of(more) <= kinds_of(ends) or Kind.DECIMAL in kinds_of(more):
        return False
    if columns.is_ragged:
        return True
    if any(len(set(row)) < len(row) for row in rows):
        return False
    shared = sum(cell in ends for cell in more) / len(more)
    if None in (numbers := list(map(as_number, {*ends, *more}))):
        return shared > 0 or len(set(more)) == len(more) or len(rows) < 6 or len(rows[0]) > 3
    is_dense = max(filter(None, numbers), default=0) <= len(numbers)
    if all(_rises(row) for row in rows):
        return is_dense or shared > 0.5 or (len(set(more)) > 1 and not document.table.is_whole)
    return (shared >= 0.8 or (is_dense and len(rows) < 4)) and 3 * len(set(more)) >= len(ends)


def _rises(row: Sequence[str]) -> bool:
    return all((as_number(a) or 0) < (as_number(b) or 0) for a, b in pairwise(row))


def _has_index(table: InputTable, columns: Columns) -> bool | None:
    """Whether the first column numbers the rows. None is doubt."""
    if not columns.is_wide or columns.named_ends:
        return False
    index, one, other = (columns.column(columns.first + at) for at in range(3))
    if len(set(index)) < len(index) or "" in index:
        return False
    headings = [word(each) for each in table.heading[columns.first :]]
    if len(headings) > 2 and not MEASURE.fullmatch(headings[2]):
        is_named = bool(cells.ROW_NUMBER.fullmatch(headings[0]))
        return None if is_named and headings[1:3] == ["x", "y"] else is_named
    if len(headings) > 2 or kinds_of(other) - kinds_of(one):
        return False
    if not kinds_of(index) & kinds_of(one):
        return True
    if not counts_rows(index):
        return None if set(index).isdisjoint(one) and set(one) & set(other) else False
    as_first, as_second = _is_simple(index, one), _is_simple(one, other)
    if as_first != as_second:
        return as_second
    is_path = (
        len(index) > 4
        and index[1:] == one[:-1]
        and not all(map(_rises, zip(one, other, strict=True)))
    )
    return False if is_path else None


def _is_simple(ones: Sequence[str], others: Sequence[str]) -> bool:
    """Whether these edges have no self-loop and no repeat."""
    pairs = {frozenset(pair) for pair in zip(ones, others, strict=True)}
    return len(pairs) == len(ones) and all(len(pair) == 2 for pair in pairs)


def _size_rows(table: InputTable, has_heading: bool | None) -> tuple[Sizes, int]:
    """Read the sizes that may stand above the rows: `n`, `n` and `m`, `n m`, or `n n m`."""
    numbers = [list(map(as_number, row)) for row in table.lists[:2]]
    if table.heading or has_heading is False or not numbers or None in numbers[0]:
        return table.sizes, 0
    top, rest = numbers[0], table.lists[1:]
    is_single = len(top) == 1 and len(table.body[0]) == 1
    count = 1 + (is_single and len(rest) > 0 and len(rest[0]) == 1 and None not in numbers[1])
    rest, lines = table.lists[count:], [table.line_of(row) for row in range(count)]
    widths, kinds = set(map(len, rest)), kinds_of(cell for row in rest for cell in row[:2])
    highest = max((as_number(cell) or 0 for row in rest for cell in row[:2]), default=0)
    if len(widths) > 1 or widths == {1} or (not rest and is_single and count == 1):
        return table.sizes, 0
    if is_single and count == 1:
        is_used = any(table.lists[0][0] in row[:2] for row in rest)
        is_no_vertex = kinds != {Kind.NUMBER} or (highest > len(rest) and is_used)
        if table.is_whole and top[0] == len(rest) and is_no_vertex:
            return replace(table.sizes, lines=lines, edges=top[0]), 1
        return replace(table.sizes, lines=lines, vertices=top[0]), 1
    if is_single:
        return Sizes(lines, top[0], numbers[1][0]), 2
    lengths = {len(cell) for row in rest for cell in row[:2]}
    is_padded = Kind.CODE in kinds and len(lengths) == 1 and len(table.lists[0][0]) not in lengths
    is_unlike = bool(rest) and (widths != {2} or Kind.NUMBER not in kinds or is_padded)
    is_square = len(top) == 3 and top[0] == top[1] and highest <= (top[0] or 0)
    if (len(top) == 2 and (is_unlike or has_heading)) or (is_square and rest):
        return Sizes(lines, top[0], top[-1]), 1
    return table.sizes, 0
