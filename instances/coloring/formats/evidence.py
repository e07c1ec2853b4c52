"""What a table's headings and cells show about its columns."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakKeyDictionary

from instances.text import cells
from instances.text.cell_lists import items_in, separator_in
from instances.text.choices import Choice
from instances.text.document import DoubtError
from instances.text.grid import CellColumn, Grid

Result = TypeVar("Result")

_LEAST_SHARED = 0.3
_WORDS = {cells.Kind.NAME, cells.Kind.LETTER}
"""A slash between these may separate names, while in a code it is a part of one."""


def _remembered(function: Callable[[CellColumn], Result]) -> Callable[[CellColumn], Result]:
    """Keep each result as long as its column lives."""
    results: WeakKeyDictionary[CellColumn, Result] = WeakKeyDictionary()

    def remembering(column: CellColumn) -> Result:
        if column not in results:
            results[column] = function(column)
        return results[column]

    return remembering


@_remembered
def _separator(column: CellColumn) -> str | None:
    """Find the separator within a column's cells.

    A column that may hold lists counts as one that does.
    """
    try:
        return separator_in(column.values[1:], (), None)
    except DoubtError as doubt:
        return separator_in(column.values[1:], (), doubt.readings[0]["split"])


def holds_lists(column: CellColumn) -> bool:
    return _separator(column) is not None


def share_names(one: CellColumn, other: CellColumn) -> bool:
    """Whether the two columns name many of the same things, which are more than ticks."""
    if one.has_only_ticks and other.has_only_ticks:
        return False
    ours, theirs = _names_in(one), _names_in(other)
    shared = len(ours & theirs)
    sizes = len(ours), len(theirs)
    # Small numbers, such as years of study, also occur among the numbers of students.
    return shared > 0 and shared >= _LEAST_SHARED * (max(sizes) if one.is_numeric else min(sizes))


@_remembered
def _names_in(column: CellColumn) -> set[str]:
    separator = _separator(column) or ("/" if column.kinds <= _WORDS else None)
    items = {item for cell in column.values for item in items_in(cell, separator)}
    return {item for item in items if not cells.NOTHING.fullmatch(item)}


def student_columns(grid: Grid) -> list[int]:
    """The columns that are headed as the student. An id comes first, as two may share a name."""
    words = list(map(cells.word, grid.headings))
    found = [
        at
        for at, word in enumerate(words)
        if cells.PERSON.fullmatch(word)
        or (cells.PEOPLE.fullmatch(word) and holds_lists(grid.columns[at]))
    ]
    return sorted(found, key=lambda at: (words[at][:7] != "student", words[at].endswith("name")))


def exam_choices(grid: Grid) -> list[Choice]:
    """The columns that are headed as the exam, with the likeliest first."""

    def doubts(choice: Choice) -> tuple[bool, ...]:
        word = cells.stem_of(grid.headings[choice[0][0]])
        is_vague, is_title = word.startswith(("class", "session")), word.endswith(("name", "title"))
        return len(choice) == 1, not word.startswith("exam"), is_vague, is_title

    found = [
        s for s in series_in(grid) if cells.EVENT.fullmatch(cells.stem_of(grid.headings[s[0][0]]))
    ]
    return sorted(found, key=doubts)


def series_in(grid: Grid) -> list[Choice]:
    """Group the columns whose headings differ only in a number, as `Exam 1` and `Exam 2` do."""
    by_stem = defaultdict[object, Choice](list)
    for at, heading in enumerate(grid.headings):
        by_stem[cells.stem_of(heading) or at].append((at,))
    return list(by_stem.values())


def tick_columns(grid: Grid) -> list[int]:
    found = [at for at, column in enumerate(grid.columns) if column.has_only_ticks]
    return [at for at in found if grid.headings[at]] if len(found) > 1 else []


def count_names(column: CellColumn) -> int:
    return len(_names_in(column))


def is_harmless(grid: Grid, at: int) -> bool:
    """Whether the heading says that a column only numbers the rows, or measures something."""
    heading = cells.word(grid.headings[at])
    is_number = grid.columns[at].is_key and cells.ROW_NUMBER.fullmatch(heading)
    return bool(is_number or cells.MEASURE.fullmatch(heading))
