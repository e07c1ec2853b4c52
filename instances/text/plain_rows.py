"""A small side file, such as a list of periods, as rows of cells."""

from contextlib import ExitStack
from pathlib import Path

from instances.base.errors import InputError
from instances.text.bundles import unpacked
from instances.text.line_breaks import BREAK, with_whole_rows
from instances.text.rows import Layout, Row, RowStyle, find_layout
from instances.text.source import Source

_DELIMITERS = "\t;,|"


def plain_text(path: Path) -> str:
    """Read a text file, or the only sheet of a workbook."""
    source = Source.of(path)
    with ExitStack() as stack:
        bundle = unpacked(source, stack)
        with source.blamed():
            if bundle and len(bundle.sources) != 1:
                raise InputError(f"it must hold one {bundle.part}, not {len(bundle.sources)}")
            return (bundle.sources[0] if bundle else source).text()


def rows_of(text: str) -> list[Row]:
    """Split a text into rows. Without any other delimiter, white space separates the cells."""
    lines = b"".join(with_whole_rows([text.encode()])).decode().replace(BREAK, " ").split("\n")
    layout = find_layout(lines[:300])
    if layout.style is not RowStyle.COLUMNS:  # A time such as 9:30 only looks like a list.
        layout = Layout(RowStyle.COLUMNS, next((each for each in _DELIMITERS if each in text), " "))
    return list(layout.rows(lines))


def plain_rows(path: Path) -> list[Row]:
    text = plain_text(path)
    with Source.of(path).blamed():
        return rows_of(text)
