"""A file that is being read, and the formats that it may be in."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from functools import cached_property
from itertools import islice

from instances.base.errors import InputError, warn
from instances.base.instance import Instance, Reading
from instances.base.wording import listed
from instances.text.bundles import Bundle
from instances.text.decoding import blocks, code_page_remark, decode
from instances.text.rows import Row
from instances.text.source import Source
from instances.text.table import Table


class Fit(IntEnum):
    """How well a file bears out a format. The best is taken if it is alone, and can be."""

    NO = 0
    POSSIBLE = auto()
    """It is offered if the file is refused, and never taken."""
    LIKELY = auto()
    """The rows have its form."""
    RIVAL = auto()
    """It is not taken, and neither is one that is only likely."""
    SHOWN = auto()
    """A heading names it, or the content agrees with it in a way that chance would not."""


class DoubtError(InputError):
    """The file can be read in several ways."""

    def __init__(self, cause: str, readings: dict[str, str]) -> None:
        """`readings` says what each option would read it as."""
        width = max(map(len, readings))
        lines = "".join(f"\n  :{option:{width}}  {about}" for option, about in readings.items())
        super().__init__(f"{cause}. Add one of these to its name:{lines}")


@dataclass
class Notes:
    """What a reader has to tell the user."""

    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """They become warnings."""
    summary: str = ""
    """In place of the instance's size and the format's title."""
    guessed: str = ""
    """An option whose value the files leave open."""

    def leave_out(self, noun: str, names: Sequence[object]) -> None:
        if names:
            self.left_out.append(f"{noun}{'s' * (len(names) > 1)} {listed(list(map(str, names)))}")

    def attach(self, instance: Instance, label: str, format_name: str, title: str) -> Instance:
        for doubt in dict.fromkeys(self.doubts):
            warn(f"{label}: {doubt}")
        summary = self.summary or f"{instance.size}, from {title}"
        return replace(instance, reading=Reading(format_name, summary, tuple(self.left_out)))


@dataclass
class Document:
    source: Source
    name: str
    """The instance's."""
    notes: Notes = field(default_factory=Notes)
    is_told: bool = False
    """Whether the user has named the format."""
    has_heading: bool | None = None
    """The user's word on whether the first row is something else than data."""

    @cached_property
    def _first_blocks(self) -> list[bytes]:
        with self.source.open() as file:
            return list(islice(blocks(file), 3))

    @cached_property
    def start(self) -> str:
        """A last line without an end is a block of its own, so this has two."""
        return decode(b"".join(self._first_blocks[:2]))

    @property
    def is_whole(self) -> bool:
        """Whether `start` is all of it."""
        return len(self._first_blocks) < 3

    @cached_property
    def table(self) -> Table:
        return Table(self.start, self.is_whole, self.has_heading)

    def rows(self) -> Iterator[Row]:
        """All, with any titles and heading."""
        before = 0
        for block in self.source.blocks():
            yield from self.rows_in(block, before)
            before += block.count(b"\n")

    def rows_in(self, block: bytes, before: int) -> Iterator[Row]:
        if remark := code_page_remark(block):
            self.notes.doubts.append(remark)
        skipped = max(self.table.skipped - before, 0)
        return self.table.layout.rows(decode(block).split("\n")[skipped:-1], before + skipped)

    def body(self) -> Iterator[Row]:
        self.note_top()
        heading = self.table.heading
        return (row for row in islice(self.rows(), self.table.above, None) if row[1] != heading)

    def note_top(self) -> None:
        """Names the titles, and takes up any doubt about the first row."""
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
    """It completes "7 vertices, 9 edges, from ..."."""
    read: Callable[[Document], Instance]
    is_marked: Callable[[Document], bool] = lambda document: False
    """Whether the file says that it is in this format. If any does, none is asked how it fits."""
    fit: Callable[[Document], Fit] = lambda document: Fit.NO


@dataclass(frozen=True)
class BundleFormat:
    """An instance in several files."""

    name: str
    title: str
    files: Callable[[Bundle], Sequence[Source]]
    """Those that it reads; none if the bundle is not in this format."""
    read: Callable[[Bundle, str, Notes], Instance]
