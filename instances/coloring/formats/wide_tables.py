"""Checks that the other columns of a wider table leave no doubt about how it is read."""

import re
from itertools import combinations

import numpy as np

from instances.coloring.formats.evidence import is_harmless, series_in, share_names
from instances.text import cells
from instances.text.document import Document, DoubtError
from instances.text.grid import Grid
from instances.text.rows import RowStyle

_MOMENT = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?|\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?")
_MOST_WEIGHTS = 2
"""The columns of numbers that may follow an edge without a heading, as a weight and a time do."""
_FEW_ROWS = 8


def confirm_ends(document: Document, ends: tuple[int, int], are_named: bool) -> None:
    """Refuse the table unless these two columns are the only ones that can hold its edges."""
    sample, table = document.sample, document.table
    if len(sample.used) > 2 and table.layout.style is RowStyle.LISTS:
        raise DoubtError("its rows hold lists, not single edges")
    if len(sample.used) > 2 and table.is_first_in_doubt:
        raise DoubtError("its first row may be a heading", [{"heading": "yes"}, {"heading": "no"}])
    others = [at for at in sample.used if at not in ends and not _is_harmless(sample, at, ends)]
    if not others or max(ends) >= len(sample.columns):
        return
    if len(sample.lines) > 2 and all(sample.columns[at].has_only_ticks for at in ends):
        raise DoubtError("it seems to be a sheet of ticks")
    if not are_named:
        grid = document.grid
        are_names = not any(grid.headings[at] and is_harmless(grid, at) for at in ends[1:])
        are_shared = are_names and share_names(*(grid.columns[at] for at in ends))
        if not are_shared or not all(
            _is_implied(grid, at, ends) for at in _sharing(grid, others, ends)
        ):
            raise DoubtError(
                "it has more than two columns, and its headings do not say which to read"
            )
        return
    if all(_MOMENT.fullmatch(cell) for at in ends for cell in sample.columns[at].names):
        raise DoubtError("the columns that are headed as an edge's ends hold dates or times")
    sided = [at for at in others if cells.side_of(sample.headings[at]) is not None]
    for at in sorted({*sided, *_sharing(sample, others, ends)}):
        grid = document.grid
        if not any(grid.columns[end].filled_down().determines(grid.columns[at]) for end in ends):
            name = grid.headings[at] or at + 1
            raise DoubtError(f"its column {name!r} may be needed to name the ends of an edge")


def _is_implied(grid: Grid, at: int, ends: tuple[int, int]) -> bool:
    """Whether a column only says more about one end, as a cell's site does."""
    column, named = grid.columns[at], [grid.columns[end] for end in ends]
    is_vertex = any(share_names(end, column) for end in named)
    return not is_vertex and any(end.determines(column) and not end.is_key for end in named)


def _is_harmless(grid: Grid, at: int, ends: tuple[int, int]) -> bool:
    """Whether a column only numbers the rows, or measures something."""
    if grid.headings[at] or at < min(ends):
        return is_harmless(grid, at)
    is_weight = at > max(ends) and len(grid.columns) - max(ends) <= 1 + _MOST_WEIGHTS
    if any(grid.headings) and not grid.columns[at].codes.all():
        return False  # A list runs on beyond the heading.
    kinds = [grid.columns[end].kinds for end in ends if end < len(grid.columns)]
    return (
        is_weight
        and grid.columns[at].is_numeric
        and (len(kinds) < 2 or not kinds[0].isdisjoint(kinds[1]))
    )


def _sharing(grid: Grid, others: list[int], ends: tuple[int, int]) -> set[int]:
    """Find the other columns that share names with an end of the edges, or with each other."""
    return {
        at
        for pair in combinations([*ends, *others[:30]], 2)
        if pair != ends and share_names(*(grid.columns[at] for at in pair))
        # Beside named ends, one column of small numbers is a weight that only looks like them.
        if not (
            pair[0] in ends
            and grid.columns[pair[1]].is_numeric
            and cells.end_columns(grid.headings)
        )
        for at in pair
        if at not in ends
    }


def confirm_one_kind(document: Document, places: list[int] | None = None) -> None:
    """Refuse the table unless these columns, or else all, hold vertices, and no others do."""
    grid, rows = document.sample, document.table.lists
    chosen = [at for at in grid.used if places is None or at in places]
    if len(grid.used) < 3 or not chosen:
        return
    if 2 * sum(len(set(row)) < len(row) - 1 for row in rows) > len(rows) and places is None:
        raise DoubtError("most of its rows repeat a cell, so they are hardly lists of vertices")
    for at in grid.used:
        column = grid.columns[at]
        is_more = any(share_names(column, grid.columns[each]) for each in chosen)
        if at not in chosen and is_more and not _is_no_vertex(grid, at):
            raise DoubtError(f"its column {grid.headings[at] or at + 1!r} may hold vertices too")
    series = [each for each in series_in(grid) if len(each) > 1]
    if places is None and series and (chosen[0],) in series[0] and len(series[0]) < len(chosen):
        raise DoubtError("its first column is one of a series, so it does not start a list")
    reached = chosen[:1]
    for one in reached:
        reached += [at for at in chosen if at not in reached and _are_alike(grid, one, at)]
    if len(reached) < len(chosen):
        raise DoubtError("its columns seem to name things of different kinds")


def _is_no_vertex(grid: Grid, at: int) -> bool:
    is_student = cells.PERSON.fullmatch(cells.word(grid.headings[at]))
    return bool(is_student) or is_harmless(grid, at)


def _are_alike(grid: Grid, one: int, other: int) -> bool:
    first, second = grid.columns[one], grid.columns[other]
    if first.kinds.isdisjoint(second.kinds):
        return False
    if any(grid.headings):
        word = cells.word(grid.headings[other])
        is_series = any((one,) in series and (other,) in series for series in series_in(grid))
        later = [cells.word(grid.headings[at]) for at in grid.used[1:]]
        if not word or is_series or all(map(cells.NEIGHBORS.fullmatch, filter(None, later))):
            return True
        return not cells.MEASURE.fullmatch(word) and share_names(first, second)
    is_ragged = np.count_nonzero(grid.columns[-1].codes) < np.count_nonzero(grid.columns[0].codes)
    stems = [{re.sub(r"\d+", "0", name) for name in each.names} for each in (first, second)]
    return bool(is_ragged or len(grid.lines) < _FEW_ROWS or stems[0] & stems[1])
