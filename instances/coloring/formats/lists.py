"""Rows of any length: a vertex and its neighbors, or a group of vertices that all conflict."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.base.limits import check_size
from instances.base.wording import counted, some_of
from instances.coloring.formats.columns import find_columns, holds_groups
from instances.coloring.formats.enrolments import as_exams, pairs_within, read_enrolments
from instances.coloring.formats.evidence import exam_choices, series_in, student_columns
from instances.coloring.formats.pairs import named_graph
from instances.coloring.formats.wide_tables import confirm_one_kind
from instances.coloring.graph import Graph
from instances.graphs.enrolments import Enrolments
from instances.text import cells
from instances.text.document import Document, DoubtError, Fit, Format
from instances.text.names import Names
from instances.text.rows import RowStyle
from instances.text.table import InputTable, Sizes

_ROWS_AT_A_TIME = 10_000
Numbers = NDArray[Any]


def coded(rows: Iterable[Sequence[str]], names: Names) -> tuple[Numbers, Numbers]:
    """The codes of all cells, and how many each row has."""
    codes, lengths, count, rows = [np.empty(0, np.int32)], list[int](), 0, iter(rows)
    while batch := list(islice(rows, _ROWS_AT_A_TIME)):
        codes.append(names.codes(cell for row in batch for cell in row))
        lengths += map(len, batch)
        check_size(0, (count := count + len(codes[-1])) / 2)
    return np.concatenate(codes), np.array(lengths, np.int64)


def read_groups(document: Document) -> Graph:
    table, names, series = document.table, Names(), _series(document)
    confirm_one_kind(document, series or None)
    if series and cells.EVENT.fullmatch(cells.stem_of(table.heading[series[0]])):
        return read_enrolments(document, None, [(at,) for at in series])
    if series:
        others = [repr(name) for at, name in enumerate(table.heading) if name and at not in series]
        document.notes.leave_out("column", others)
    rows = (
        [cell for at, cell in enumerate(row) if cell and (not series or at in series)]
        for _, row in document.body()
    )
    codes, sizes = coded(rows, names)
    members, labels = names.places(codes, sort_digits=True)
    declared, notes = replace(table.sizes, edges=None), document.notes
    graph = named_graph(document.name, pairs_within(members, sizes), labels, declared, notes)
    if "periods" in document.settings:
        if graph.variables != len(labels):  # The file declares exams that nobody sits.
            members = np.array(labels)[members] - graph.label(0)
        graph = replace(graph, enrolments=Enrolments(members, sizes, range(1, len(sizes) + 1)))
    elif not (document.source.has_suffix("stu") or cells.columns_like(table.heading, cells.EVENT)):
        notes.summary = f"{graph.size}, from {counted(len(sizes), 'group')}"
        return graph
    notes.summary = (
        f"{counted(graph.variables, 'exam')} ({some_of(labels)}),"
        f" {counted(graph.constraints, 'conflict')}, from {len(sizes):,} students' rows"
    )
    return as_exams(graph, notes)


def groups_fit(document: Document) -> Fit:
    table = document.table
    if not any(len(row) > 1 for row in table.lists) or table.layout.style is RowStyle.LISTS:
        return Fit.NO
    is_distinct = all(len(set(row)) == len(row) for row in table.lists)
    is_series = len(cells.numbered_columns(table.heading)) > 2
    if is_series and not cells.columns_like(table.heading, cells.NEIGHBORS):
        if student_columns(document.sample) and exam_choices(document.sample):
            return Fit.POSSIBLE  # These are enrolments.
        return Fit.SHOWN if is_distinct else Fit.RIVAL
    is_pairs = all(len(row) == 2 for row in table.lists)
    if document.source.has_suffix("stu") and "periods" in document.settings:
        is_pairs = bool(table.heading)  # A timetable needs students, so the rows are no edges.
    if document.source.has_suffix("stu") and not is_pairs and not has_own_heads(table):
        return Fit.SHOWN
    if holds_groups(document):
        return Fit.RIVAL
    return Fit.POSSIBLE if is_distinct and not is_pairs else Fit.NO


def has_own_heads(table: InputTable) -> bool:
    """Whether each row starts with a name that stands nowhere else, as a student's does."""
    heads = {row[0] for row in table.lists}
    items = {item for row in table.lists for item in row[1:]}
    if len(heads) < len(table.lists) or not heads.isdisjoint(items):
        return False
    return len(heads) > 8 or cells.kinds_of(heads).isdisjoint(cells.kinds_of(items))


def _series(document: Document) -> list[int]:
    """The columns with numbered headings. Of several such series, it must be the exams'."""
    grid = document.sample
    found = [each for each in series_in(grid) if len(each) > 1]
    if len(found) > 1:
        found = [each for each in found if each in exam_choices(grid)]
        if len(found) != 1:
            raise DoubtError("it has several series of numbered columns")
    return [at for (at,) in found[0]] if found else cells.numbered_columns(grid.headings)


def read_adjacency(document: Document) -> Graph:
    table, names = document.table, Names()
    confirm_one_kind(document)
    sizes = _sizes(document)
    rows = islice(document.body(), sizes is not table.sizes, None)
    codes, lengths = coded((_headed(*row) for row in rows), names)
    if not len(codes):
        raise InputError("it has a heading, but lists no vertex")
    is_head = np.zeros(len(codes), np.bool_)
    is_head[np.cumsum(lengths) - lengths] = True
    places, labels = names.places(np.concatenate([codes[is_head], codes[~is_head]]))
    heads, items = places[: len(lengths)], places[len(lengths) :]
    pairs = np.column_stack([heads.repeat(lengths - 1), items])
    is_sure = document.is_told or _is_named(document)
    if not (is_sure or _agree(heads, pairs, len(labels), _has_marked_heads(table))):
        raise DoubtError(
            "its first rows look like lists of neighbors, but the rest do not agree with them",
            [{"format": each.name} for each in (ADJACENCY, GROUPS)],
        )
    return named_graph(document.name, pairs, labels, sizes, document.notes)


def adjacency_fit(document: Document) -> Fit:
    table = document.table
    rows = table.lists[_sizes(document) is not table.sizes :]
    heads, widths = [row[0] for row in rows], set(map(len, rows))
    if len(set(heads)) < len(heads) or widths <= {2} or find_columns(document).size_rows > 1:
        return Fit.NO
    if _is_named(document):
        return Fit.SHOWN
    if widths == {1} and not _has_marked_heads(table):
        return Fit.NO
    places = {head: at for at, head in enumerate(heads)}
    listed = [
        (at, places.setdefault(item, len(places))) for at, r in enumerate(rows) for item in r[1:]
    ]
    pairs = np.array(listed, np.int64).reshape(-1, 2)
    if not table.is_whole:
        pairs = pairs[pairs[:, 1] < len(heads)]
    may_be_open = _has_marked_heads(table) or not table.is_whole
    is_related = len(heads) == len(places) or bool((pairs[:, 1] < len(heads)).any())
    is_related |= not table.is_whole and len(widths) > 2 and not has_own_heads(table)
    is_telling = len(widths) > 1 or table.is_whole or _is_symmetric(pairs)
    if is_related and is_telling and _agree(np.arange(len(heads)), pairs, len(places), may_be_open):
        may_be_size = rows[0] == [str(len(rows) - 1)] or find_columns(document).size_rows
        return Fit.RIVAL if may_be_size and len(rows) == len(table.lists) else Fit.SHOWN
    return Fit.POSSIBLE


def _agree(heads: Numbers, pairs: Numbers, vertices: int, may_be_open: bool) -> bool:
    """Whether every vertex has one row, and each edge is in both its rows or always in one."""
    if len(np.unique(heads)) < len(heads) or (len(heads) < vertices and not may_be_open):
        return False
    rows = np.full(vertices, len(heads))
    rows[heads] = np.arange(len(heads))
    own, other = rows[pairs].T
    if (own == other).any():
        return False
    return bool((own < other).all() or (own > other).all() or _is_symmetric(pairs))


def _is_symmetric(pairs: Numbers) -> bool:
    ones, others = pairs.astype(np.int64).T
    return len(pairs) > 0 and np.array_equal(
        np.sort(ones << 32 | others), np.sort(others << 32 | ones)
    )


def _is_named(document: Document) -> bool:
    heading = document.table.heading
    is_headed = 1 in cells.columns_like(heading, cells.NEIGHBORS) and all(
        cells.NEIGHBORS.fullmatch(cells.word(name)) for name in filter(None, heading[1:])
    )
    return is_headed or document.source.has_suffix("adjlist")


def _has_marked_heads(table: InputTable) -> bool:
    return table.layout.style in (RowStyle.LISTS, RowStyle.ARROWS)


def _sizes(document: Document) -> Sizes:
    """A first row that gives the number of the others, each of which starts with its own vertex."""
    table = document.table
    if table.heading or document.has_heading is False or len(table.lists) < 2:
        return table.sizes
    top, rest = (
        [cells.as_number(cell) for cell in " ".join(table.lists[0]).split()],
        table.lists[1:],
    )
    if None in top or len(top) > 2 or (table.is_whole and top[0] != len(rest)):
        return table.sizes
    heads = [row[0] for row in rest]
    entries = sum(len(row) - 1 for row in rest)
    is_alien = cells.Kind.NUMBER not in cells.kinds_of(heads) or cells.counts_rows(heads)
    is_repeated = table.lists[0][0] in heads or (is_alien and len(top) == 1)
    is_counted = len(top) == 2 and entries in (top[1], 2 * (top[1] or 0)) and entries > len(rest)
    is_sizes = is_repeated or is_counted or document.has_heading or not table.is_whole
    if is_sizes and (top[0] or 0) >= len(rest):
        return Sizes([table.line_of(0)], top[0], top[1] if len(top) > 1 else None)
    return table.sizes


def _headed(line: int, fields: list[str]) -> list[str]:
    if not fields[0]:
        raise InputError(f"line {line}: its first cell must name a vertex")
    # NA may be Namibia, but a vertex without neighbors is often followed by a word such as NONE.
    items = [item for item in fields[1:] if item]
    is_lone = len(items) == 1 and items[0] != "NA" and cells.NOTHING.fullmatch(items[0])
    return fields[:1] if is_lone else [fields[0], *items]


ADJACENCY = Format(
    "adjacency", "rows of a vertex and its neighbors", read_adjacency, fit=adjacency_fit
)
GROUPS = Format("groups", "rows whose vertices all conflict", read_groups, fit=groups_fit)
