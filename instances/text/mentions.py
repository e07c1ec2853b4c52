"""The names that some chosen columns of a table mention, row by row."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.base.limits import check_size
from instances.text.cell_lists import items_in, separator_in
from instances.text.cells import NOTHING, is_numeric, shape_of, tick_in, width_of
from instances.text.choices import Choice, choose, is_by_number
from instances.text.document import Document, DoubtError
from instances.text.grid import CellColumn, Grid
from instances.text.rows import RowStyle

Numbers = NDArray[Any]

_LEAST_SHARE_OF_LONG_ROWS = 0.1


@dataclass(frozen=True)
class Mentions:
    """The names that some columns mention, in the order of the rows and from left to right."""

    names: list[str]
    rows: Numbers
    places: Numbers
    """The position in `names` of each mention."""
    is_single: bool
    """Whether the columns can hold only one name in a row."""

    def count_by_row(self, rows: int) -> Numbers:
        return np.bincount(self.rows, minlength=rows)

    def repeated_in(self, is_wanted: NDArray[np.bool_]) -> "Mentions":
        """Give each of these rows that mentions nothing the name from the row above."""
        last = np.full(len(is_wanted), -1)
        last[self.rows] = np.arange(len(self.rows))
        is_wanted = is_wanted | (last >= 0)
        last = np.maximum.accumulate(last)
        rows = np.flatnonzero(is_wanted & (last >= 0))
        return replace(self, rows=rows, places=self.places[last[rows]])


def chosen(document: Document, key: str) -> Choice:
    return with_overflow(document, choose(document.settings[key], document.grid.headings))


def with_overflow(document: Document, choice: Choice) -> Choice:
    """Add the cells without a heading into which an unquoted list runs on from the last column."""
    grid, table = document.grid, document.table
    width = 2 if table.layout.style is RowStyle.LISTS else width_of(table.heading)
    beyond = [at for at in grid.used if 0 < width <= at]
    if not beyond or choice[-1] != (width - 1,):
        return choice
    long_rows = np.flatnonzero(grid.columns[beyond[0]].codes)
    if width > 2 and len(long_rows) < _LEAST_SHARE_OF_LONG_ROWS * len(grid.lines):
        raise _too_long(grid, long_rows[0], width)
    return [*choice, *((at,) for at in beyond)]


def note_unused(document: Document, *choices: Choice) -> None:
    """Name the other columns. A row that is longer than the heading may have slipped sideways."""
    grid, taken = document.grid, {at for choice in choices for each in choice for at in each}
    unused, width = [at for at in grid.used if at not in taken], len(document.table.heading)
    for at in unused:
        if 0 < width <= at and not grid.columns[at].codes.all():
            raise _too_long(grid, np.flatnonzero(grid.columns[at].codes)[0], width)
    names = [repr(grid.headings[at][:40]) if grid.headings[at] else at + 1 for at in unused]
    document.notes.leave_out("column", names)


def _too_long(grid: Grid, row: int, width: int) -> InputError:
    return InputError(
        f"line {grid.lines[row]} has more cells than the heading's {width}. Put quotes around a"
        " name that holds the delimiter"
    )


def mentions_in(document: Document, choice: Choice, known: Collection[str] = ()) -> Mentions:
    """Read the names in the chosen columns.

    `known` are names of the same kind from another column.
    """
    grid, told = document.grid, document.settings.get("ticks")
    columns = [grid.joined(places) for places in choice]
    are_ticks = len(choice) > 1 and all(column.has_only_ticks for column in columns)
    if (told == "yes" and len(choice) > 1) or (are_ticks and told is None):
        return _ticked(grid, [places[0] for places in choice])
    cells = list(dict.fromkeys(cell for column in columns for cell in column.values[1:]))
    separator = separator_in(cells, known, document.settings.get("split"))
    if blanks := [cell for cell in cells if NOTHING.fullmatch(cell) and cell not in known]:
        document.notes.doubts.append(f"a cell that says {blanks[0]!r} is taken to be empty")
    names: dict[str, int] = {}
    found = [_listed(column, separator, blanks, names) for column in columns]
    return _in_order(list(names), found, len(choice) == 1 and separator is None)


def _listed(
    column: CellColumn, separator: str | None, blanks: list[str], names: dict[str, int]
) -> tuple[Numbers, Numbers]:
    items = [[] if cell in blanks else items_in(cell, separator) for cell in column.values]
    places = [names.setdefault(item, len(names)) for each in items for item in each]
    lengths = np.array(list(map(len, items)))
    rows, at = spread((np.cumsum(lengths) - lengths)[column.codes], lengths[column.codes])
    return rows, np.array(places, np.int32)[at]


def _ticked(grid: Grid, places: list[int]) -> Mentions:
    """Read a tick sheet, whose headings are the names and whose cells say whether a row has one."""
    if not all(grid.headings[at] for at in places):
        raise InputError("a column of ticks needs a heading that names it")
    found = []
    for number, at in enumerate(places):
        is_ticked = np.array([tick_in(cell) is not False for cell in grid.columns[at].values])
        rows = np.flatnonzero(is_ticked[grid.columns[at].codes])
        found.append((rows, np.full(len(rows), number, np.int32)))
    return _in_order([grid.headings[at] for at in places], found, is_single=False)


def _in_order(names: list[str], found: list[tuple[Numbers, Numbers]], is_single: bool) -> Mentions:
    rows, places = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(rows, kind="stable") if len(found) > 1 else slice(None)
    return Mentions(names, rows[order], places[order], is_single)


def spread(starts: Numbers, lengths: Numbers) -> tuple[Numbers, Numbers]:
    """List every number of several ranges, and beside each the index of its range."""
    check_size(0, int(lengths.sum()) / 2)
    owners = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    return owners, np.arange(len(owners)) + (starts - (np.cumsum(lengths) - lengths))[owners]


def pairs_by_row(one: Mentions, other: Mentions, rows: int) -> tuple[Numbers, Numbers]:
    """Pair each name of the one with each name of the other in the same row."""
    counts = other.count_by_row(rows)
    ours, theirs = spread((np.cumsum(counts) - counts)[one.rows], counts[one.rows])
    return one.places[ours], other.places[theirs]


def settle_heading(document: Document, keys: Iterable[str]) -> None:
    """Decide whether the first cells are headings, for columns that are named by number."""
    table, texts = document.table, [document.settings[key] for key in keys]
    if table.heading or document.has_heading is not None or not all(map(is_by_number, texts)):
        return
    grid = document.grid
    places = {at for text in texts for each in choose(text, grid.headings) for at in each}
    columns = [grid.columns[at] for at in places]
    firsts = [column.values[column.codes[0]] for column in columns]
    recurs = any(
        np.count_nonzero(column.codes == column.codes[0]) > 1
        or any(first in other.names for other in columns if other is not column)
        for column, first in zip(columns, firsts, strict=True)
    )
    if recurs or len(grid.lines) < 2 or any(not cell or is_numeric(cell) for cell in firsts):
        table.is_first_in_doubt = False
    elif any(map(_starts_unlike, grid.columns)):
        document.take_heading()
    elif table.is_first_in_doubt:
        raise DoubtError(
            f"line {grid.lines[0]} may be a heading or data",
            [{"heading": "yes"}, {"heading": "no"}],
        )


def _starts_unlike(column: CellColumn) -> bool:
    """Whether only the first cell lacks a digit, or only the first starts in lower case."""
    first, *others = column.values[1:1000] or [""]
    if len(others) < 2 or np.count_nonzero(column.codes == 1) > 1 or column.codes[0] != 1:
        return False
    lacks_digit = "9" not in shape_of(first) and all("9" in shape_of(each) for each in others)
    return lacks_digit or (first[0].islower() and all(each[0].isupper() for each in others))
