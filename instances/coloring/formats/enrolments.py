"""Enrolments in columns that are known. Two exams conflict if a student sits both."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.base.limits import check_size
from instances.base.wording import counted, some_of
from instances.coloring.formats.pairs import named_graph
from instances.coloring.graph import Graph
from instances.graphs.enrolments import Enrolments
from instances.text.choices import Choice, describe
from instances.text.document import Document, Notes
from instances.text.mentions import Mentions, mentions_in, note_unused, pairs_by_row
from instances.text.names import Names, slips_in
from instances.text.table import Sizes

Numbers = NDArray[Any]

_MOST_LISTED_PAIRS = 1 << 22
"""Up to this many pairs, listing each student's is quicker than importing SciPy."""
_PAIRS_AT_A_TIME = 1 << 24


def read_enrolments(document: Document, student: Choice | None, exam: Choice) -> Graph:
    """Read a table of enrolments. Without a column for the student, each row is one student."""
    grid, notes, rows = document.grid, document.notes, len(document.grid.lines)
    note_unused(document, student or [], exam)
    exams = mentions_in(document, exam)
    if student is None:
        students = Mentions([], np.arange(rows), np.arange(rows), is_single=True)
    else:
        students, exams = _with_repeats(document, mentions_in(document, student), exams)
    who, what = pairs_by_row(students, exams, rows)
    if not len(who):
        raise InputError("it lists no enrolment")
    places, labels = Names().number(exams.names, exams.places, sort_digits=True)
    people: Sequence[Any] = range(rows)
    if student is not None:
        owners, people = Names().number(students.names, students.places, sort_digits=True)
        who = owners[who]
        notes.doubts += slips_in(people)
    enrolments = np.sort(who.astype(np.int64) << 32 | places[what])
    enrolments = enrolments[np.append(True, np.diff(enrolments) > 0)]
    members, sizes = enrolments & 0xFFFFFFFF, np.bincount(enrolments >> 32, minlength=len(people))
    graph = named_graph(document.name, pairs_within(members, sizes), labels, Sizes(), notes)
    if "periods" in document.settings:
        names = people if student else range(1, rows + 1)
        graph = replace(graph, enrolments=Enrolments(members, sizes, names))
    source = f"from {describe(student, grid.headings)}" if student else "with a row each"
    notes.summary = (
        f"{counted(graph.variables, 'exam')} ({some_of(labels)}) from"
        f" {describe(exam, grid.headings)}, {counted(graph.constraints, 'conflict')},"
        f" {counted(len(people), 'student')} {source}"
    )
    return as_exams(graph, notes)


def as_exams(graph: Graph, notes: Notes) -> Graph:
    if graph.variables == 1:
        notes.doubts.append("it has only one exam. Check that the right column is read as the exam")
    elif not graph.constraints:
        notes.doubts.append(
            "no student sits two exams, so there is no conflict at all. Check that the right"
            " columns are read"
        )
    return replace(graph, words=("exam", "period"))


def _with_repeats(
    document: Document, students: Mentions, exams: Mentions
) -> tuple[Mentions, Mentions]:
    """A report names a student, or an exam, only in the first of its rows.

    An empty exam can also mean that the student sits none. So it repeats the one above only if
    each exam is named just once, while students recur.
    """
    lines = document.grid.lines
    has_student, has_exam = (each.count_by_row(len(lines)) > 0 for each in (students, exams))
    if students.is_single and (unnamed := has_exam & ~has_student).any():
        if not has_student[: unnamed.argmax()].any():
            raise InputError(f"line {lines[unnamed.argmax()]} has an exam, but no student")
        document.notes.remarks.append("an empty student repeats the one above")
        return students.repeated_in(unnamed), exams
    is_named_once = exams.is_single and len(exams.names) == len(exams.rows)
    unnamed = has_student & ~has_exam
    if is_named_once and len(students.names) < len(students.rows) and unnamed.any():
        document.notes.remarks.append("an empty exam repeats the one above")
        return students, exams.repeated_in(unnamed)
    return students, exams


def pairs_within(members: Numbers, sizes: Numbers) -> Numbers:
    """List the pairs that share a group. The groups follow each other in `members`."""
    if (sizes * (sizes - 1.0) / 2).sum() > _MOST_LISTED_PAIRS:
        return _distinct_pairs_within(members, sizes)
    starts, found = np.cumsum(sizes) - sizes, [np.empty((0, 2), np.int32)]
    for size in np.unique(sizes[sizes > 1]).tolist():
        groups = members.astype(np.int32)[starts[sizes == size][:, None] + np.arange(size)]
        for step in range(1, size):
            found.append(np.stack([groups[:, :-step], groups[:, step:]], axis=-1).reshape(-1, 2))
    pairs = np.concatenate(found)
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]])


def _distinct_pairs_within(members: Numbers, sizes: Numbers) -> Numbers:
    """Multiply the table of memberships by its transpose, a few vertices at a time."""
    from scipy import sparse

    ticks = np.ones(len(members), np.bool_)
    by_group = sparse.csr_array((ticks, members, np.append(0, np.cumsum(sizes))))
    by_group.sum_duplicates()
    largest = int(np.diff(by_group.indptr).max())
    check_size(0, largest * (largest - 1) / 2)
    by_vertex, vertices = by_group.T.tocsr(), by_group.shape[1]
    found, count, step = [], 0, max(_PAIRS_AT_A_TIME // vertices, 1)
    for first in range(0, vertices, step):
        ones, others = (by_vertex[first : first + step] @ by_group).nonzero()
        found.append(np.column_stack([ones + first, others])[ones + first < others].astype("i4"))
        check_size(0, count := count + len(found[-1]))
    return np.concatenate(found)
