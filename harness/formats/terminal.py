"""Tables for a terminal, or as aligned plain text in a pipe."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from harness.formats.model import Report, Table, printable

_GAP = 2
_WIDTH_IN_A_PIPE = 120
_PROSE_WIDTH = 80


def show(report: Report, console: Console) -> None:
    width = console.width if console.is_terminal else _WIDTH_IN_A_PIPE
    parts = [
        part
        for table in report.tables
        for part in table.split(lambda part: _total(_widths(part)) <= width)
    ]
    for part in parts:
        if part is not parts[0]:
            console.print()
        if part.title:
            console.print(Text(printable(part.title), "bold"), soft_wrap=True)
        for number, paragraph in enumerate(part.lead):
            is_legend = number == len(part.lead) - 1 > 1
            text = Text(printable(paragraph), "bold" if number == 1 else "dim" * is_legend)
            for line in text.wrap(console, min(width, _PROSE_WIDTH), overflow="ignore"):
                line.rstrip()
                console.print(line, soft_wrap=True)
        if part.lead:
            console.print()
        if part.rows or not part.notes:
            for line in _lines(part, width):
                console.print(line, soft_wrap=True)
        if part.legend:
            console.print(Text(part.legend, "dim"), width=min(width, _PROSE_WIDTH))
        _show_notes(part.notes, console)
    _show_notes(report.notes, console)


def _show_notes(notes: Sequence[str], console: Console) -> None:
    for note in notes:
        console.print(Text(printable(note), "yellow"), soft_wrap=True)


def _lines(table: Table, room: int) -> Iterator[Text]:
    """Lay a table out as lines. Nothing is cut or folded, so that a figure is always whole."""
    widths = _widths(table)
    gap = _GAP if _total(widths) <= room or any(name for name, _ in table.groups) else 1

    def line(texts: Sequence[str], styles: Sequence[str]) -> Text:
        padded = []
        for text, style, column, width in zip(texts, styles, table.columns, widths, strict=True):
            padding, entry = " " * (width - cell_len(text)), (text, style)
            padded.append(
                Text.assemble(entry, padding) if column.text else Text.assemble(padding, entry)
            )
        joined = Text(" " * gap).join(padded)
        joined.rstrip()
        return joined

    if any(heading for heading, _ in table.groups):
        spans = [
            (printable(name), _total([widths[at] for at in ats])) for name, ats in table.groups
        ]
        padded = [" " * (span - cell_len(name)) + name for name, span in spans]
        yield Text((" " * gap).join(padded), "bold")
    yield line([printable(column.title) for column in table.columns], ["bold"] * len(widths))
    yield line(["-" * width for width in widths], ["dim"] * len(widths))
    for number, row in enumerate(table.rows):
        if number == len(table.rows) - table.totals:
            yield line(["-" * width for width in widths], ["dim"] * len(widths))
        styles = ["bold green" if entry.best else "dim" * entry.quoted for entry in row]
        yield line([printable(entry.text) for entry in row], styles)


def _widths(table: Table) -> list[int]:
    widths = [
        max(cell_len(printable(text)) for text in (column.title, *(r[at].text for r in table.rows)))
        for at, column in enumerate(table.columns)
    ]
    for heading, positions in table.groups:
        lacking = cell_len(printable(heading)) - _total([widths[at] for at in positions])
        widths[positions[0]] += max(lacking, 0)
    return widths


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)
