"""A file that is being read, and the formats that it may be in."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from functools import cached_property
from itertools import islice

from instances.base.errors import InputError, warn
from instances.base.instance import Instance, Reading
from instances.base.wording import listed
from instances.system.collector import collector_paused
from instances.text.bundles import Bundle
from instances.text.cells import is_total
from instances.text.decoding import blocks, code_page_remark, decode
from instances.text.grid import Grid
from instances.text.line_breaks import with_whole_rows
from instances.text.rows import Row
from instances.text.source import Source
from instances.text.table import InputTable

Settings = Mapping[str, str]
"""What the user has said about a file, as in FILE:format=edges."""
COLUMN_KEYS = {
    "student": "the student",
    "exam": "the exam",
    "from": "one end of an edge",
    "to": "the other end",
    "separation": "the separation of two stations",
    "station": "the station in a network's table of stations",
    "demand": "the number of frequencies that a station needs",
}
"""The settings that name a column, with what that column holds."""


class Fit(IntEnum):
    """How well a file bears out a format. The best is taken if it is alone, and can be."""

    NO = 0
    POSSIBLE = auto()
    """The format is offered if the file is refused, but it is never chosen unasked."""
    LIKELY = auto()
    """The rows have its form."""
    RIVAL = auto()
    """The format is not chosen, and it keeps any that is only likely from being chosen."""
    SHOWN = auto()
    """A heading names it, or the content agrees with it in a way that chance would not."""


class DoubtError(InputError):
    """The file can be read in several ways. Each of the `readings` would settle the doubt."""

    def __init__(self, cause: str, readings: Sequence[Settings] = ()) -> None:
        super().__init__(cause)
        self.readings = readings


@dataclass
class Notes:
    """What a reader has to tell the user."""

    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """The doubts about the reading, which become warnings."""
    summary: str = ""
    """A description of the reading, to show in place of the instance's size and the format's
    title."""
    remarks: list[str] = field(default_factory=list)
    """These remarks are added to the line that says how the file was understood."""
    format: str = ""
    guessed: str = ""
    """An option whose value the files leave open."""

    def leave_out(self, noun: str, names: Sequence[object]) -> None:
        if names:
            self.left_out.append(f"{noun}{'s' * (len(names) > 1)} {listed(list(map(str, names)))}")

    def conclude(self, instance: Instance, format_name: str, title: str) -> None:
        self.format, self.summary = format_name, self.summary or f"{instance.size}, from {title}"

    def attach(self, instance: Instance, label: str) -> Instance:
        for doubt in dict.fromkeys(self.doubts):
            warn(f"{label}: {doubt}")
        summary, left_out = "; ".join([self.summary, *self.remarks]), dict.fromkeys(self.left_out)
        return replace(instance, reading=Reading(self.format, summary, tuple(left_out)))


@dataclass
class Document:
    source: Source
    name: str
    """The name of the instance."""
    notes: Notes = field(default_factory=Notes)
    settings: Settings = field(default_factory=dict)
    path: str = ""
    """The file as the user has named it, for a command that we suggest."""

    def __post_init__(self) -> None:
        self.has_heading = {"yes": True, "no": False}.get(self.settings.get("heading", ""))
        """Whether the first row is something else than data, where that has been settled."""

    @property
    def is_told(self) -> bool:
        """Whether the user has named the format."""
        return "format" in self.settings

    @property
    def names_columns(self) -> bool:
        return any(key in self.settings for key in COLUMN_KEYS)

    def need(self, *keys: str) -> None:
        if missing := [key for key in keys if key not in self.settings]:
            raise InputError(f"add {listed([f'{key}=COLUMN' for key in missing])} to its name")

    def with_settings(self, more: Settings) -> "Document":
        """Open the file again with more settings. Columns take the place of a format."""
        settings = {**self.settings, **more}
        if any(key in more for key in COLUMN_KEYS):
            settings.pop("format", None)
        return Document(self.source, self.name, Notes(), settings, self.path)

    def take_heading(self) -> None:
        """Read the first row as a heading after all."""
        self.has_heading = True
        for name in ("table", "sample", "grid"):
            vars(self).pop(name, None)
        self.notes.doubts.clear()

    @cached_property
    def _first_blocks(self) -> list[bytes]:
        with self.source.open() as file:
            return list(islice(blocks(file), 3))

    @cached_property
    def start(self) -> str:
        """The first two blocks as text.

        It takes two, since a last line without an end is a block of its own.
        """
        return decode(b"".join(self._first_blocks[:2]))

    @property
    def is_whole(self) -> bool:
        """Whether `start` is all of it."""
        return len(self._first_blocks) < 3

    @cached_property
    def table(self) -> InputTable:
        start = decode(b"".join(with_whole_rows(self._first_blocks[:2], self.is_whole)))
        columns = [self.settings[key] for key in COLUMN_KEYS if key in self.settings]
        may_hold_lists = self.settings.get("split") != "no"
        return InputTable(start, self.is_whole, self.has_heading, columns, may_hold_lists)

    @cached_property
    def sample(self) -> Grid:
        """The first rows of the table, by column."""
        return Grid.of(self.table.heading, self.table.rows[self.table.above :])

    @cached_property
    def grid(self) -> Grid:
        """The whole table, by column."""
        with collector_paused():
            return Grid.of(self.table.heading, self.body())

    def blocks(self) -> Iterator[bytes]:
        """The content in blocks of whole lines, with each row of a table on one line."""
        return with_whole_rows(self.source.blocks())

    def rows(self) -> Iterator[Row]:
        """Yield all rows, including any titles and heading."""
        before = 0
        for block in self.blocks():
            yield from self.rows_in(block, before)
            before += block.count(b"\n")

    def rows_in(self, block: bytes, before: int) -> Iterator[Row]:
        if remark := code_page_remark(block):
            self.notes.doubts.append(remark)
        skipped = max(self.table.skipped - before, 0)
        rows = self.table.layout.rows(decode(block).split("\n")[skipped:-1], before + skipped)
        return filter(self._is_no_total, rows) if b"total" in block.lower() else rows

    def _is_no_total(self, row: Row) -> bool:
        if is_total(row[1]):
            self.notes.left_out.append("rows of totals")
            return False
        return True

    def body(self) -> Iterator[Row]:
        self.note_top()
        heading = self.table.heading
        return (row for row in islice(self.rows(), self.table.above, None) if row[1] != heading)

    def note_top(self) -> None:
        """Note the titles that were left out, and any doubt about the first row."""
        table = self.table
        self.notes.leave_out("the title on line", [line for line, _ in table.titles])
        if table.is_first_in_doubt:
            shown = ", ".join(filter(None, table.body[0]))[:60]
            doubt = f"line {table.line_of(0)} ({shown!r}) may be a heading or a title"
            self.notes.doubts.append(f"{doubt}, and is read as data; :heading=yes skips it")


@dataclass(frozen=True)
class Format:
    name: str
    title: str
    """The words that complete "7 vertices, 9 edges, from ..."."""
    read: Callable[[Document], Instance]
    is_marked: Callable[[Document], bool] = lambda document: False
    """Whether the file says that it is in this format. If any does, none is asked how it fits."""
    fit: Callable[[Document], Fit] = lambda document: Fit.NO
    keys: Sequence[str] = ()
    """The settings with which a user can name its columns."""
    is_certain: bool = False
    """Whether a file with its mark is refused in any other format, which would misread it."""


@dataclass(frozen=True)
class BundleFormat:
    """An instance in several files."""

    name: str
    title: str
    files: Callable[[Bundle], Sequence[Source]]
    """Returns the files that the format reads, or none if the bundle is not in this format."""
    read: Callable[[Bundle, str, Notes, Settings], Instance]
