"""Lays a table out on LaTeX's pages, from estimates of its width and height in points.

A table that is too wide becomes panels, one below the other, each with the columns that name the
rows. A table that is too long goes on over several pages.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil
from string import ascii_uppercase

from harness.formats.model import Table

POINTS_IN_A_CM = 28.45
PAGE_POINTS = 345.0, 550.0
"""The width and height of the text in LaTeX's article class, which few journals go below."""

_WIDTHS = (
    ("ijl.,:;[]|'!", 0.6),
    ("frtIs() -_", 0.8),
    ("mwMW%@<>=+#&", 1.7),
    (ascii_uppercase, 1.42),
    ("bdhknpquvxy", 1.1),
)
"""How wide characters are, in digits. All others count as one digit."""
_HEADING_POINTS = 26
"""The height of a panel's rules, and of the space below it."""
_CAPTION_POINTS = 40
_FEWEST_ROWS = 3
"""A panel starts on a new page if fewer of its rows would fit on this one."""


@dataclass(frozen=True)
class Font:
    command: str
    digit: float
    """The width of a digit in Computer Modern."""
    line: float
    margin: float
    """The space on each side of a column."""


FONTS = Font(r"\footnotesize", 4.25, 9.5, 4), Font(r"\scriptsize", 4.0, 8.0, 2)
NOTE_FONT = FONTS[-1]


@dataclass(frozen=True)
class PageLayout:
    font: Font
    pages: list[list[Table]]
    """The panels on each page."""


def lay_out(table: Table, notes: str, width: float) -> PageLayout:
    """Choose the larger font if that needs no panels. `notes` will stand below the last page."""
    font = next((font for font in FONTS if _width(table, font) <= width), FONTS[-1])
    panels = list(table.split(lambda part: _width(part, font) <= width))
    note_lines = ceil(_text_width(notes, NOTE_FONT) / (0.92 * width))
    room = PAGE_POINTS[1] - _CAPTION_POINTS
    return PageLayout(font, list(_pages(panels, font, room, note_lines * NOTE_FONT.line)))


def _pages(panels: Sequence[Table], font: Font, room: float, notes: float) -> Iterator[list[Table]]:
    page: list[Table] = []
    left = room
    for panel in panels:
        heading = _HEADING_POINTS + font.line * (1 + any(name for name, _ in panel.groups))
        rows = list(panel.rows)
        while True:
            reserved = min(notes, room / 2) if panel is panels[-1] else 0
            fitting = int((left - heading - reserved) / font.line)
            if len(rows) <= fitting:
                page.append(replace(panel, rows=rows))
                left -= heading + font.line * len(rows)
                break
            fits_a_page = heading + reserved + font.line * len(rows) <= room
            # Without the notes more rows fit, but the last ones must stay with them.
            taken = min(int((left - heading) / font.line), len(rows) - _FEWEST_ROWS)
            if not page or (taken >= _FEWEST_ROWS and not fits_a_page):
                page.append(replace(panel, rows=rows[:taken], totals=0))
                rows = rows[taken:]
            yield page
            page, left = [], room
    yield page


def _width(table: Table, font: Font) -> float:
    widths = [
        max(
            _text_width(column.title, font),
            *(_text_width(row[at].text, font, row[at].best) for row in table.rows),
            0,
        )
        + 2 * font.margin
        for at, column in enumerate(table.columns)
    ]
    return sum(
        max(sum(widths[at] for at in positions), _text_width(heading, font) + 2 * font.margin)
        for heading, positions in table.groups
    )


def _text_width(text: str, font: Font, is_bold: bool = False) -> float:
    digits = sum(next((width for kind, width in _WIDTHS if each in kind), 1.0) for each in text)
    return digits * font.digit * (1.15 if is_bold else 1)
