"""A CSV file or a workbook as results, each with the texts of its cells."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import islice

from harness.imports import headings
from harness.imports.headings import ColumnGroup
from instances.base.errors import InputError, unknown, warn
from instances.base.wording import listed
from instances.text.bundles import unpacked
from instances.text.cells import NOTHING
from instances.text.line_breaks import BREAK, with_whole_rows
from instances.text.rows import Layout, Row, RowStyle
from instances.text.source import Source

_DELIMITERS = ("\t", ";", ",", "|", " ")
_MOST_ROWS_ABOVE = 12
_DASHES = ("\u2013", "\u2014", "\u2212")
_FOOTER = re.compile(
    r"(?i)#|(nb|number|no\.|total|sum|average|avg|mean|median|count|wins|best|at best)\b"
)
_NO_HEADING = (
    "no row is the heading of a table of results. It needs the columns instance and solver, and"
    " objective or best. Name other headings after the file, as in"
    " FILE:instance=Graph,solver=Method,objective=Colors"
)


@dataclass(frozen=True)
class SheetRow:
    """One result. A row of a wide table gives one for each method."""

    line: int
    instance: str
    solver: str
    cells: Mapping[str, str]
    """The text for each role, without the cells that are empty."""
    unit: float
    fault: str = ""

    @property
    def may_be_footer(self) -> bool:
        """Whether it looks like a row of totals below a paper's table."""
        return not self.instance or bool(_FOOTER.match(self.instance))


@dataclass(frozen=True)
class Sheet:
    label: str
    file_name: str
    rows: Sequence[SheetRow]
    unused: Sequence[str] = field(default_factory=list)
    """The headings of the columns that were not read."""


def read_sheet(source: Source, settings: Mapping[str, str], solvers: Collection[str]) -> Sheet:
    """Read a table of results. `settings` name its columns, and its sheet in a workbook."""
    named = {role: text for role, text in settings.items() if role != "sheet"}
    with ExitStack() as stack:
        bundle = unpacked(source, stack)
        parts = {part.file_name: part for part in (bundle.sources if bundle else [source])}
        if (wanted := settings.get("sheet")) is not None:
            if not bundle or wanted not in parts:
                raise unknown("sheet", wanted, parts if bundle else ())
            parts = {wanted: parts[wanted]}
        sheets, errors = dict[str, Sheet](), [InputError(f"{source.label}: it is empty")]
        # A solver's name above a single column is weak evidence, so it is tried last.
        for headings_of_solvers in dict.fromkeys([(), tuple(solvers)]):
            for name, part in () if sheets else parts.items():
                try:
                    sheets[name] = _read(part, named, headings_of_solvers)
                except InputError as error:
                    errors.append(error)
    if not sheets:
        raise errors[min(len(errors) - 1, 1)]
    if len(parts) > 1:
        _check_first_has_all(source.label, sheets, list(parts))
    return replace(next(iter(sheets.values())), file_name=source.file_name or "DataFrame")


def _check_first_has_all(label: str, sheets: Mapping[str, Sheet], names: Sequence[str]) -> None:
    """Ask for a sheet, unless the others only repeat the first, as a copy for the article does."""

    def results(sheet: Sheet) -> set[tuple[str, str, str | None]]:
        rows = (row for row in sheet.rows if not row.may_be_footer)
        return {(row.instance, row.solver, row.cells.get("seed")) for row in rows}

    (first, sheet), *others = sheets.items()
    in_first = results(sheet)
    are_named = all(row.solver for row in sheet.rows)
    if others and not (are_named and all(results(other) <= in_first for _, other in others)):
        raise InputError(
            f"{label}: the sheets {listed(list(sheets))} each hold results. Import one at a time,"
            f" as in 'FILE:sheet={first}'"
        )
    unread = listed([name for name in names if name != first])
    warn(f"{label}: only the sheet {first} is read, and not {unread}. FILE:sheet= names another")


def _read(source: Source, named: Mapping[str, str], solvers: Collection[str]) -> Sheet:
    with source.blamed():
        text = b"".join(with_whole_rows([source.text().encode()])).decode()
        lines = text.replace(BREAK, " ").split("\n")
        errors = []
        for delimiter in _DELIMITERS:
            layout = Layout(RowStyle.COLUMNS, delimiter)
            try:
                top = list(islice(layout.rows(lines), _MOST_ROWS_ABOVE))
                found = _find_heading(top, named, solvers)
            except InputError as error:
                errors.append(error)
                continue
            if found:
                heading, groups = found
                body = layout.rows(lines[heading[-1][0] :], heading[-1][0])
                rows = list(_results(body, groups, [cells for _, cells in heading]))
                return Sheet(source.label, source.file_name, rows, _unused(heading[-1][1], groups))
        raise errors[0] if errors else InputError(_NO_HEADING)


def _find_heading(
    top: Sequence[Row], named: Mapping[str, str], solvers: Collection[str]
) -> tuple[Sequence[Row], list[ColumnGroup]] | None:
    """Return the rows of the heading and what they say. Any titles above it are passed over."""
    rows = [row for row in top if any(row[1][1:])]
    for at, (_, cells) in enumerate(rows):
        below = rows[at + 1][1] if at + 1 < len(rows) else []
        if groups := headings.wide_table(cells, below, named):
            return rows[at : at + 2], groups
        names_solvers = "solver" in named or "solver" in map(headings.role_of, cells)
        groups = [] if names_solvers else headings.flat_wide_table(cells, named, solvers)
        if groups := groups or headings.long_table(cells, named):
            return [rows[at]], groups
    return None


def _results(
    body: Iterable[Row], groups: Sequence[ColumnGroup], heading: Sequence[list[str]]
) -> Iterator[SheetRow]:
    width = max(map(len, heading))
    for line, cells in body:
        if cells in heading:  # Joined files and printed pages repeat it.
            continue
        fault = ""
        if any(cells[width:]):
            fault = f"it has {len(cells)} cells, and the heading has {width}. Quote any commas"
        for group in groups:
            texts = {role: cells[at] for role, at in group.places.items() if at < len(cells)}
            instance, solver = texts.pop("instance", ""), group.solver or texts.pop("solver", "")
            filled = {role: text for role, text in texts.items() if _has_value(text)}
            if filled or not group.solver:
                yield SheetRow(line, instance, solver, filled, group.unit, fault)


def _has_value(text: str) -> bool:
    return bool(text) and text not in _DASHES and not NOTHING.fullmatch(text)


def _unused(heading: Sequence[str], groups: Sequence[ColumnGroup]) -> list[str]:
    used = {at for group in groups for at in group.places.values()}
    return list(dict.fromkeys(text for at, text in enumerate(heading) if text and at not in used))
