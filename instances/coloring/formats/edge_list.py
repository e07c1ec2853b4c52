"""Edge lists and CSV files: one edge on each row. With one of its ends empty, it is a vertex."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.coloring.formats.columns import (
    Columns,
    edges_fit,
    find_columns,
    indexed_fit,
)
from instances.coloring.formats.doubts import has_two_sides, joined_name, starts_with_sizes
from instances.coloring.formats.memberships import MEMBERSHIPS, is_headed
from instances.coloring.formats.neighbors import summary
from instances.coloring.formats.pairs import named_graph
from instances.coloring.formats.wide_tables import confirm_ends
from instances.coloring.graph import Graph
from instances.text.cell_lists import separator_in
from instances.text.cells import (
    EVENT,
    MEASURE,
    PERSON,
    ROW_NUMBER,
    Kind,
    as_number,
    columns_like,
    kinds_of,
    width_of,
    word,
)
from instances.text.document import Document, DoubtError, Fit, Format
from instances.text.names import NO_VERTEX, Names
from instances.text.numbers import Listed, cut_short, number_rows
from instances.text.rows import Row, RowStyle
from instances.text.table import Sizes

_KONECT = re.compile(r"(?i)%\s*(sym|asym|bip)\b.*\n(?:%\s*(\d{1,18}) \d+ \d+\s*\n)?")
_GWT = re.compile(r"0 +(\d{1,9}) +\S*[^\s\d.]\S* +[^\s\d]\S* *\n\s*\S+[ \t]+\S+[ \t]+[-\d.]")
_SNAP = re.compile(r"(?im)^#\s*nodes: *\d+,? +edges: *(\d{1,18})\s*$")
_HARMLESS = re.compile(f"{MEASURE.pattern}|{ROW_NUMBER.pattern}|students|shared|key|label|type")


def read(document: Document, shift: int = 0) -> Graph:
    """Read an edge list, in which `shift` columns come before each edge."""
    table, columns = document.table, find_columns(document)
    first = columns.first + shift
    ends = (not shift and columns.named_ends) or (first, first + 1)
    is_sure = document.is_told or bool(columns.named_ends)
    confirm_ends(document, ends, are_named=ends == columns.named_ends)
    names = Names()
    codes = _read_codes(document, columns, ends, names)
    sizes = columns.sizes
    may_have_sizes = not (table.heading or sizes.lines or columns.is_wide)
    if len(codes) and may_have_sizes and document.has_heading is None:
        if (verdict := starts_with_sizes(codes)) is None:
            _ask_about_first_row(document, "the numbers of vertices and edges")
        elif verdict:
            sizes, codes = Sizes([table.line_of(0)], *codes[0].tolist()), codes[1:]
    if not len(codes) and not sizes.lines:
        raise InputError("it has a heading, but lists no edge")
    pairs, labels = names.places(codes)
    _refuse_lists(pairs, labels)
    if len(pairs) and pairs.min() == NO_VERTEX:
        _refuse_repeats(pairs)
        pairs = pairs[(pairs != NO_VERTEX).all(axis=1)]
        document.notes.doubts += ["no row has two vertices"] * (not len(pairs))
    if not (is_sure or sizes.lines) and len(pairs):
        _refuse_other_tables(document, columns, pairs, labels)
    _note_columns(document, columns, ends)
    if declared := _SNAP.search(document.start[:2000]):
        _check_count(document, int(declared[1]), len(pairs))
    graph = named_graph(document.name, pairs, labels, sizes, document.notes)
    if sizes.lines:
        document.notes.summary = f"{graph.size}, from an edge list with its size on line"
        document.notes.summary += f" {sizes.lines[0]}"
    elif table.heading or columns.is_wide:
        headings = [*table.heading, *[""] * (max(ends) + 1)]
        document.notes.summary = summary(graph, [[(end,)] for end in ends], headings)
    return graph


def read_konect(document: Document) -> Graph:
    """Read a KONECT file. In a bipartite one, each column numbers its own vertices."""
    found, document.has_heading = _KONECT.match(document.start), False
    columns, names, notes = find_columns(document), Names(), document.notes
    codes = _read_codes(document, columns, (0, 1), names)
    if not len(codes) or (codes == NO_VERTEX).any():
        raise InputError("each of its rows must have two vertices")
    if not found:
        confirm_ends(document, (0, 1), are_named=False)
        if codes.min() < 0:
            raise InputError("KONECT's vertices are numbers, and these are names")
    if found and found[2] and int(found[2]) > len(codes):
        raise InputError(cut_short(int(found[2]), len(codes), "edges", "second"))
    _note_columns(document, columns, (0, 1))
    if not found or found[1].lower() != "bip":
        return named_graph(document.name, *names.places(codes), Sizes(), notes)
    (ones, left), (others, right) = map(names.places, codes.T)
    labels = [*(f"left {each}" for each in left), *(f"right {each}" for each in right)]
    pairs = np.column_stack([ones, others + len(left)])
    graph = named_graph(document.name, pairs, labels, Sizes(), notes)
    notes.summary = f"{graph.size}, from KONECT's two sides of {len(left):,} and {len(right):,}"
    return graph


def read_gwt(document: Document) -> Graph:
    """Read GeoDa's weights: a line `0 COUNT LAYER KEY`, and then rows of two ids and a weight."""
    if not (top := _GWT.match(document.start)):
        raise InputError("its first line must be '0 COUNT LAYER KEY'")
    names, rows = Names(), islice(document.rows(), 1, None)
    pairs, labels = names.places(names.codes(end for row in rows for end in _ends(row, (0, 1), 3)))
    document.notes.left_out.append("the weights")
    if (unnamed := int(top[1]) - len(labels)) > 0:
        document.notes.doubts.append(f"{unnamed:,} areas have no neighbor and so are not listed")
    return named_graph(document.name, pairs, labels, Sizes(), document.notes)


def _refuse_lists(pairs: NDArray[Any], labels: Any) -> None:
    """Refuse a column whose cells are lists. Without good evidence, a cell is one name."""
    if not labels or not isinstance(labels[0], str):
        return
    sides = [[labels[at] for at in np.unique(side).tolist() if at >= 0] for side in pairs.T]
    for cells, others in (sides, sides[::-1]):
        try:
            separator = separator_in(cells, set(others), None)
        except DoubtError:
            continue
        if separator:
            name = next((cell for cell in cells if separator in cell), cells[0])
            raise DoubtError(f"{name[:40]!r} seems to be several vertices in one cell")


def _refuse_repeats(pairs: NDArray[Any]) -> None:
    """Refuse an empty cell that could either repeat the name above it or leave a vertex without
    edges."""
    is_named = pairs != NO_VERTEX
    edges, lone = pairs[is_named.all(axis=1)], pairs[~is_named[:, 1], 0]
    is_named_once = is_named[0].all() and len(np.unique(edges[:, 1])) == len(edges)
    if (~is_named[1:, 0] & is_named[1:, 1]).any() or (is_named_once and np.isin(lone, edges).any()):
        raise DoubtError("an empty cell may repeat the one above, or leave a vertex without edges")


def _ask_about_first_row(document: Document, what: str) -> None:
    line = document.table.line_of(0)
    if document.is_told:
        document.notes.doubts.append(f"line {line} may be {what}, and is read as an edge")
        return
    raise DoubtError(
        f"line {line} may be {what}, or an edge",
        [{"format": "edges", "heading": answer} for answer in ("yes", "no")],
    )


def _refuse_other_tables(
    document: Document, columns: Columns, pairs: NDArray[Any], labels: Any
) -> None:
    table, start = document.table, pairs[:1000]
    if 2 * np.count_nonzero(start[:, 0] == start[:, 1]) >= len(start) + (len(labels) > 2):
        raise DoubtError("most of its rows would be self-loops", [{"format": "edges"}])
    if name := joined_name(labels):
        cause = f"{name[:40]!r} seems to be several vertices in one cell"
        raise DoubtError(cause, [{"format": "edges"}])
    has_words = bool(table.heading) and Kind.NAME in kinds_of(table.heading[columns.first :][:2])
    if has_two_sides(pairs, labels, has_words):
        is_enrolment = any(columns_like(table.heading, form) for form in (PERSON, EVENT))
        offered = [MEMBERSHIPS] if is_enrolment else [MEMBERSHIPS, EDGES]
        raise DoubtError(
            "its two columns seem to name things of two kinds",
            [{"format": each.name} for each in offered],
        )
    if table.is_first_in_doubt:
        _ask_about_first_row(document, "a heading or a title")


def _note_columns(document: Document, columns: Columns, ends: tuple[int, int]) -> None:
    """Note the unused columns, and doubt any that may hold separations, which would change the
    problem."""
    heading, notes = document.table.heading, document.notes
    unused = {
        at: heading[at] if at < len(heading) else ""
        for at in range(columns.width)
        if at not in ends and any(columns.column(at))
    }
    notes.leave_out("column", [repr(name[:40]) if name else at + 1 for at, name in unused.items()])
    for at, name in unused.items():
        cells = columns.column(at)
        if kinds_of(cells) != {Kind.NUMBER} or at < max(ends):
            continue
        if not _HARMLESS.fullmatch(word(name)):
            notes.doubts.append(
                f"the column {name[:40]!r} is not used, and this is read as a graph to color. For"
                " a network, head it 'separation'"
            )
        elif 3 * [*map(as_number, cells)].count(0) > len(cells) > 2 and at == max(ends) + 1:
            notes.doubts.append(f"the rows with 0 in column {at + 1} count as edges too")


def _check_count(document: Document, declared: int, listed: int) -> None:
    if declared > listed and declared != 2 * listed:
        document.notes.doubts.append(cut_short(declared, listed, "edges", "comment"))


def _read_codes(
    document: Document, columns: Columns, ends: tuple[int, int], names: Names
) -> NDArray[Any]:
    table, listed = document.table, Listed()
    document.note_top()
    if not columns.rows:
        return listed.take()
    above = table.above + columns.size_rows
    last_above = table.rows[above - 1][0] if above else table.skipped
    delimiter, width = table.layout.delimiter, max(columns.width, width_of(table.heading))
    gap = rb"[ \t]+" if delimiter == " " else rb" *%s *" % re.escape(delimiter.encode())
    plain = re.compile(rb" *\d+(%s\d+){%d}[ \t]*\n" % (gap, columns.width - 1))
    is_plain, line = table.layout.style is RowStyle.COLUMNS and max(ends) < columns.width, 0
    for block in _cut_after(table.line_of(columns.size_rows) - 1, document.blocks()):
        rows = number_rows(block, plain, leading_zeros=False) if is_plain else None
        if rows is not None and line >= last_above:
            listed.add(rows[:, ends])
            line += len(rows)
            continue
        data = (row for row in document.rows_in(block, line) if row[0] > last_above)
        cells = (end for row in data if row[1] != table.heading for end in _ends(row, ends, width))
        codes = names.codes(cells)
        listed.add(codes, codes.dtype.type)
        line += block.count(b"\n")
    return listed.take()


def _cut_after(lines: int, blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Split the first block after these lines, so that comments and a heading do not slow it
    down."""
    rest = (first := next(blocks)).split(b"\n", lines)[-1]
    yield from filter(None, (first[: len(first) - len(rest)], rest))
    yield from blocks


def _ends(row: Row, ends: tuple[int, int], width: int) -> tuple[str, str]:
    line, fields = row
    if len(fields) <= max(ends):
        raise InputError(f"line {line}: expected two vertices, found {' '.join(fields)[:40]!r}")
    if any(fields[width:]):
        raise InputError(
            f"line {line}: {len(fields)} columns where the first rows have {width}. An edge list"
            " has one edge on each line, with quotes around a name that holds the delimiter"
        )
    return fields[ends[0]], fields[ends[1]]


def _fit(document: Document) -> Fit:
    return Fit.NO if is_headed(document) else edges_fit(document)


EDGES = Format("edges", "an edge list", read, fit=_fit)
INDEXED = replace(
    EDGES,
    name="indexed",
    title="an edge list after a column of row numbers",
    read=partial(read, shift=1),
    fit=indexed_fit,
)
GWT = Format(
    "gwt", "GeoDa's weights", read_gwt, lambda d: bool(_GWT.match(d.start)), is_certain=True
)
KONECT = Format("konect", "a KONECT file", read_konect, lambda d: bool(_KONECT.match(d.start)))
