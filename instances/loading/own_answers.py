"""Reads back the answers that hlsbench writes, whatever the names in them are like.

Anyone else's answer goes through a tolerant reader, which must take some odd names for comments,
for numbers or for each other. So an answer is first tried as an exact one of ours.
"""

import csv
import io
import json
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress

from instances.base.instance import Instance
from instances.text.source import Source

_Rows = list[tuple[str, object]]
_MARKED = re.compile(r"^'(?='*[-=+@\t\r])")
"""The apostrophe that keeps a spreadsheet from running a name as a formula."""


def from_text(instance: Instance, text: str) -> list[int] | None:
    """Return the values in the order of the variables, or None if the text is not exactly ours."""
    return _exactly(instance, lambda: _json_rows(text) if text[:1] == "{" else _csv_rows(text))


def from_workbook(instance: Instance, source: Source) -> list[int] | None:
    """Call this only once the workbook has passed the checks of the general reader."""
    import openpyxl  # It is slow to import.

    def rows() -> _Rows:
        with source.open() as file, warnings.catch_warnings(action="ignore"):
            [sheet] = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            _, *body = sheet.iter_rows(values_only=True)
        return [("" if name is None else str(name), value) for name, value in body]

    return _exactly(instance, rows)


def _csv_rows(text: str) -> _Rows:
    heading, *body = csv.reader(io.StringIO(text))
    if len(heading) != 2 or not all(word.isalpha() for word in heading):
        raise ValueError("it has another heading than ours")
    return [(_MARKED.sub("", name), int(value)) for name, value in body]


def _json_rows(text: str) -> _Rows:
    def values(given: object) -> Iterator[object]:
        yield from given if isinstance(given, list) else [given]

    pairs = json.loads(text, object_pairs_hook=tuple)
    return [(name, value) for name, given in pairs for value in values(given)]


def _exactly(instance: Instance, read_rows: Callable[[], _Rows]) -> list[int] | None:
    # Reading a text turns each kind of line end into a line feed.
    def plain(name: object) -> str:
        return re.sub("\r\n?", "\n", str(name))

    names = [plain(instance.label(owner)) for owner in instance.owners()]
    with suppress(ValueError, TypeError, RecursionError, csv.Error):
        rows = [(plain(name), value) for name, value in read_rows()]
        if Counter(name for name, _ in rows) == Counter(names):
            values = defaultdict[str, list[int]](list)
            for name, value in reversed(rows):
                if type(value) is not int:
                    return None
                values[name].append(value)
            return [values[name].pop() for name in names]
    return None
