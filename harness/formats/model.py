"""What a report is, whatever its format."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, groupby
from numbers import Number
from typing import Any

MISSING = "-"

Link = Mapping[str, str]
"""What a text stands for, by keys such as solver and instance. A dashboard leads there."""


@dataclass(frozen=True)
class Column:
    title: str
    meaning: str = ""
    text: bool = False
    """Whether it holds words, which align left."""
    group: str = ""
    """A heading that it shares with its neighbors."""
    group_link: Link | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Entry:
    text: str
    best: bool = False
    quoted: bool = False
    """Whether it is somebody else's figure."""
    link: Link | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Entry]]
    keys: int = 0
    """How many columns name a row, and are repeated when the table is split."""
    lead: Sequence[str] = ()
    """What it shows, in a sentence and any warnings that must be read with that."""
    legend: str = ""
    """How to read it."""
    notes: Sequence[str] = ()
    """What it leaves out. Every format shows these."""
    totals: int = 0
    """How many of the last rows sum up the others."""
    details: Sequence[str] = ()
    """Paragraphs for a reader who wants more. They stand after the table."""

    @cached_property
    def groups(self) -> list[tuple[str, list[int]]]:
        """List each run of columns under one heading, which is empty for those that have none."""
        runs = groupby(range(len(self.columns)), lambda at: self.columns[at].group)
        return [(heading, list(positions)) for heading, positions in runs]

    def split(self, fits: Callable[["Table"], bool]) -> Iterator["Table"]:
        """Split the table into parts with as many groups of columns as fit."""
        keys = list(range(self.keys))
        parts: list[list[int]] = []
        for heading, positions in self.groups:
            if heading and parts and fits(self._only(keys + parts[-1] + positions)):
                parts[-1] += positions
            elif heading:
                parts.append(list(positions))
        if len(parts) < 2:
            yield self
            return
        for part in parts:
            table = self._only(keys + part)
            table = table if part is parts[0] else replace(table, title="", lead=())
            yield table if part is parts[-1] else replace(table, legend="", notes=(), details=())

    def _only(self, positions: Sequence[int]) -> "Table":
        return replace(
            self,
            columns=[self.columns[at] for at in positions],
            rows=[[row[at] for at in positions] for row in self.rows],
        )


@dataclass(frozen=True)
class Report:
    """The same results twice: tables for people, and unrounded records for programs."""

    tables: Sequence[Table]
    fields: Sequence[str]
    records: Sequence[Sequence[object]]
    notes: Sequence[str] = ()

    @property
    def items(self) -> list[dict[str, Any]]:
        return [dict(zip(self.fields, record, strict=True)) for record in self.records]

    @property
    def all_notes(self) -> list[str]:
        said = ((*table.lead, *table.details, *table.notes) for table in self.tables)
        return [*chain.from_iterable(said), *self.notes]


def entries(*texts: object) -> list[Entry]:
    return [text if isinstance(text, Entry) else Entry(shown(text)) for text in texts]


def linked(text: str, **link: str) -> Entry:
    return Entry(text, link=link)


def shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return MISSING if value is None else str(value)


def plain_report(
    title: str,
    fields: Sequence[str],
    records: Sequence[Sequence[object]],
    show: Callable[[object], str] = shown,
) -> Report:
    """A report whose one table is its records."""
    columns = [
        Column(name, text=not all(isinstance(row[at], Number | None) for row in records))
        for at, name in enumerate(fields)
    ]
    rows = [[Entry(show(value)) for value in row] for row in records]
    return Report([Table(title, columns, rows)], fields, records)


def printable(text: str, keep: str = "") -> str:
    """The text with control characters spelled out, so that none acts on a terminal or a page."""
    if text.isprintable():
        return text
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") and character not in keep
        else character
        for character in text
    )
