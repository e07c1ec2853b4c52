"""The start of a file as a table: what stands above its data, and a sample of its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from instances.text.cells import (
    Kind,
    counts_rows,
    end_columns,
    is_heading_word,
    is_numeric,
    is_total,
    kind_of,
    kinds_of,
    numbered_columns,
    width_of,
    word,
)
from instances.text.choices import names_headings
from instances.text.rows import Layout, Row, RowStyle, find_layout

_SAMPLE_ROWS, _MOST_ABOVE = 300, 10
_SIZE_WORDS = {"vertices": "vertices|nodes|n(?= *[=:])", "edges": "edges|arcs|links|m(?= *[=:])"}
_SIZES = {
    what: re.compile(
        rf"(?i)(?:(?:number|num|no)[ _.]*(?:of)?[ _]*)?\b(?:{words})[ \t=:,;]*(\d{{1,18}})\b"
    )
    for what, words in _SIZE_WORDS.items()
}
_SIZES_FIRST = {
    what: re.compile(rf"(?i)\b(\d{{1,18}}) +(?:{words})\b") for what, words in _SIZE_WORDS.items()
}


@dataclass
class Sizes:
    """What a file declares above its rows."""

    lines: list[int] = field(default_factory=list)
    vertices: int | None = None
    edges: int | None = None


class InputTable:
    def __init__(
        self,
        start: str,
        is_whole: bool,
        has_heading: bool | None,
        columns: Sequence[str] = (),
        may_hold_lists: bool = True,
    ) -> None:
        """Read the top of a table. `has_heading` and `columns` are what the user has said of it."""
        lines = start.split("\n", 20 * _SAMPLE_ROWS)
        self.is_whole, lines = is_whole and not lines[-1], lines[:-1]
        self.sizes = _sizes_in_words(lines)
        self.skipped = max(self.sizes.lines, default=0)
        """The lines at the top that are not in the layout."""
        rest = lines[self.skipped :]
        used = islice(
            (at for at, line in enumerate(rest) if line.strip()[:1] not in "#%"), _SAMPLE_ROWS, None
        )
        if (end := next(used, None)) is not None:
            self.is_whole, rest = False, rest[:end]
        self.layout = find_layout(rest)
        if self.layout.style is RowStyle.LISTS and not may_hold_lists:
            self.layout = Layout(RowStyle.COLUMNS, self.layout.delimiter)
        rows = (row for row in self.layout.rows(rest, self.skipped) if not is_total(row[1]))
        self.rows: list[Row] = list(islice(rows, _SAMPLE_ROWS + 1))
        self.is_whole &= len(self.rows) <= _SAMPLE_ROWS

        self.heading: list[str] = []
        self.titles: list[Row] = []
        self.is_first_in_doubt = False
        """Whether the first row of `body` may as well be a heading or a title."""
        self._top = 0
        self._find_top(has_heading, columns)

    @cached_property
    def body(self) -> list[list[str]]:
        return [fields for _, fields in self.rows[self._top :]]

    @cached_property
    def lists(self) -> list[list[str]]:
        """The body without its empty cells."""
        return [list(filter(None, fields)) for fields in self.body]

    def line_of(self, row: int) -> int:
        """Return the file's line number for a row of the body."""
        return self.rows[self._top + row][0]

    @property
    def above(self) -> int:
        """How many rows are titles or the heading."""
        return self._top

    def _find_top(self, has_heading: bool | None, columns: Sequence[str]) -> None:
        rows = [fields for _, fields in self.rows]
        heading = next((at for at, row in enumerate(rows) if names_headings(columns, row)), None)
        if heading is None and has_heading is not False:
            heading = _named_row(rows)
        while heading is None and self._top < min(len(rows) - 1, _MOST_ABOVE):
            first, rest = rows[self._top], rows[self._top + 1 :]
            is_set_apart = self.rows[self._top + 1][0] > self.rows[self._top][0] + 1
            is_single = sum(map(bool, first)) == 1
            verdict = (
                _is_title(first, rest, is_set_apart) if is_single else _is_heading(first, rest)
            )
            if has_heading is not None and not (is_single and verdict):
                verdict, has_heading = has_heading and not is_numeric("".join(first)), None
            if not verdict:
                self.is_first_in_doubt = verdict is None
                break
            if not is_single:
                heading = self._top
            self._top += is_single
        if len(rows) == 1 and has_heading is not False and sum(map(is_heading_word, rows[0])) > 1:
            heading = 0
        self.titles = self.rows[: self._top if heading is None else heading]
        if heading is not None:
            self._top, self.heading = heading + 1, rows[heading]
            is_short = all(len(row) == len(self.heading) + 1 for row in self.body)
            if is_short and len(self.body) > 1 and counts_rows([row[0] for row in self.body]):
                self.heading = ["", *self.heading]  # R leaves out the cell above its row names.


def _sizes_in_words(lines: Sequence[str]) -> Sizes:
    sizes = Sizes()
    for number, line in enumerate(lines[: 3 * _MOST_ABOVE], 1):
        if line.strip()[:1] in "#%":
            continue
        found, rest = {}, line[:200]
        for what, form in (_SIZES_FIRST if line.lstrip()[0].isdigit() else _SIZES).items():
            if match := form.search(rest):
                found[what], rest = int(match[1]), rest.replace(match[0], "", 1)
        if not found or not re.fullmatch(r"(and|[\W_])*", rest):
            break
        sizes.lines.append(number)
        vars(sizes).update(found)
    return sizes


def _named_row(rows: Sequence[list[str]]) -> int | None:
    """The row that names the ends of a pair, or the last of those with words above numbers."""
    for at, fields in enumerate(rows[:_MOST_ABOVE]):
        if ends := end_columns(fields):
            others = {cell for row in rows if row != fields for cell in row}
            is_new = not others & {fields[end] for end in ends}
            if is_new or word(fields[ends[0]]) in ("from", "source"):
                return at
    worded = [at for at, row in enumerate(rows) if not all(map(is_numeric, filter(None, row)))]
    if worded and worded[-1] == len(worded) - 1 < min(_MOST_ABOVE, len(rows) - 1):
        below = {cell for row in rows[len(worded) :] for cell in row if cell}
        is_new = not any(below & set(rows[at]) for at in worded)
        return worded[-1] if is_new and sum(map(bool, rows[worded[-1]])) > 1 else None
    return None


def _is_title(first: list[str], rest: Sequence[list[str]], is_set_apart: bool) -> bool | None:
    """Tell whether a row with one cell is a title and not a lone vertex.

    Return None if in doubt.
    """
    [cell], below = filter(None, first), {cell for row in rest for cell in row}
    if is_numeric(cell) or cell in below:
        return False
    if len(rest) > 1 and _is_heading(rest[0], rest[1:]):
        return True
    if (kind := kind_of(cell)) is not Kind.NAME and kind in kinds_of(below):
        return " " in cell and not any(" " in each for each in below)
    is_unlike = kind not in kinds_of(below) or (" " in cell and not any(" " in c for c in below))
    return is_unlike or is_set_apart or cell.endswith(":") or is_heading_word(cell) or None


def _is_heading(first: list[str], rest: Sequence[list[str]]) -> bool | None:
    """Tell whether the first row is a heading. Return None if in doubt."""
    cells = list(filter(None, first))
    columns = [{row[at] for row in rest if at < len(row)} - {""} for at in range(width_of(first))]
    below, kinds = {cell for row in rest for cell in row}, list(map(kinds_of, columns))
    if all(map(is_numeric, cells)):  # Perhaps pandas' names for columns that have none.
        has_corner = not first[0] and all(row[0] for row in rest)
        has_names = all(each and not each & {Kind.NUMBER, Kind.DECIMAL} for each in kinds[:2])
        return (
            len(cells) > 1 and counts_rows(cells) and cells[0] == "0" and (has_corner or has_names)
        )
    numbers = (Kind.NUMBER, Kind.DECIMAL)
    if any(cell in below or is_numeric(cell) for cell in cells[:2]):
        return False
    unlike = [
        kind
        for cell, kind in zip(first, kinds, strict=False)
        if cell and kind and kind_of(cell) not in kind and not is_numeric(cell)
    ]
    if any(kind.issubset(numbers) for kind in unlike):
        return True
    if series := numbered_columns(first):
        stem = word(first[series[0]])[:-1]
        return not any(word(cell).startswith(stem) for cell in below)
    if sum(map(is_heading_word, cells)) > 1 and not any(map(is_heading_word, below)):
        return True
    if len(unlike) > 1 and len(rest) > 2 and not any(Kind.NAME in kind for kind in unlike):
        return True
    if kinds_of(cells) == {Kind.LETTER} and Kind.LETTER not in kinds_of(below):
        return True
    is_category = [3 * len(each) <= len(rest) and len(rest) > 8 for each in columns]
    if len(cells) > 2 and sum(is_category) > 1 and below.isdisjoint(cells):
        return True  # In columns whose cells recur, only a heading is new in all of them.
    is_alike = not unlike and Kind.NAME not in kinds_of(cells[:2])
    return False if is_alike or any(map(is_numeric, cells)) or below & set(cells) else None
