"""Enrolments: rows of a student and an exam, or several. Exams that share a student conflict."""

import re

import numpy as np

from instances.base.errors import InputError
from instances.coloring.formats.columns import find_columns
from instances.coloring.formats.lists import coded, exam_summary, has_own_heads, pairs_within
from instances.coloring.formats.pairs import named_graph
from instances.coloring.graph import Graph
from instances.text import cells
from instances.text.document import Document, Fit, Format
from instances.text.names import Names, slips_in
from instances.text.rows import Style
from instances.text.table import Sizes, Table

_STUDENTS = re.compile(f"{cells.PERSON.pattern}|students")


def read(document: Document) -> Graph:
    table, students, exams = document.table, Names(), Names()
    student, exam, is_list = _columns(document)
    is_by_exam, heads = is_list and exam < student, list[str]()
    head, item = (exam, student) if is_by_exam else (student, exam)

    def items(line: int, fields: list[str]) -> list[str]:
        if len(fields) <= (head if is_list else max(head, item)) or not fields[head]:
            raise InputError(
                f"line {line}: expected a student and an exam, found {' '.join(fields)[:40]!r}."
                " If the file was cut short, copy it again"
            )
        heads.append(fields[head])
        return list(filter(None, fields[item : None if is_list else item + 1]))

    if not is_list:
        names = [*table.heading, *[""] * max(map(len, table.body), default=0)]
        used = {at for row in table.body for at, cell in enumerate(row) if cell}
        others = [
            repr(names[at][:40]) if names[at] else at + 1 for at in sorted(used - {head, item})
        ]
        document.notes.leave_out("column", others)
    head_names, item_names = (exams, students) if is_by_exam else (students, exams)
    listed, lengths = coded((items(*row) for row in document.body()), item_names)
    if not len(listed):
        raise InputError("it lists no enrolment")
    owners, head_labels = head_names.places(head_names.codes(heads), sort_digits=True)
    places, item_labels = item_names.places(listed, sort_digits=True)
    sides = (owners.repeat(lengths), head_labels), (places, item_labels)
    (who, people), (what, labels) = sides[::-1] if is_by_exam else sides
    document.notes.doubts += slips_in(people)
    enrolments = np.unique(who.astype(np.int64) << 32 | what)
    pairs = pairs_within(enrolments & 0xFFFFFFFF, np.bincount(enrolments >> 32))
    graph = named_graph(document.name, pairs, labels, Sizes(), document.notes)
    document.notes.summary = exam_summary(graph, len(people))
    return graph


def fit(document: Document) -> Fit:
    table = document.table
    if cells.columns_like(table.heading, cells.PERSON) and _exam_columns(table):
        return Fit.POSSIBLE if find_columns(document).named_ends else Fit.SHOWN
    if not any(len(row) > 1 for row in table.lists):
        return Fit.NO
    if has_own_heads(table) and any(len(row) > 2 for row in table.lists):
        return Fit.RIVAL if table.layout.style is Style.LISTS else Fit.POSSIBLE
    is_pairs = all(len(row) == 2 for row in table.lists)
    return (
        Fit.POSSIBLE if is_pairs or len({r[0] for r in table.lists}) == len(table.lists) else Fit.NO
    )


def _columns(document: Document) -> tuple[int, int, bool]:
    """The student's and the exam's, and whether the later one starts a list."""
    table, first = document.table, find_columns(document).first
    people, exams = _by_preference(table, _STUDENTS), _exam_columns(table)
    if table.heading[:1] == [""] and first == 0 and len(table.heading) > 2:
        first = 1
    student = people[0] if people else first + (exams[:1] == [first])
    exam = exams[0] if exams else first + (student == first)
    is_longer = any(cells.width_of(row) > max(student, exam) + 1 for row in table.body)
    if table.heading:
        is_last = cells.width_of(table.heading) == max(student, exam) + 1
        return (
            student,
            exam,
            is_longer and (is_last or exam in cells.numbered_columns(table.heading)),
        )
    return student, exam, is_longer and len({row[0] for row in table.lists}) == len(table.lists)


def _exam_columns(table: Table) -> list[int]:
    return _by_preference(table, cells.EVENT)


def _by_preference(table: Table, form: re.Pattern[str]) -> list[int]:
    """Two students may share a name but no number, and a `class` beside an `exam` is no exam."""
    words = list(map(cells.word, table.heading))
    return sorted(
        cells.columns_like(table.heading, form),
        key=lambda at: (
            not words[at].startswith(("exam", "student")),
            words[at].startswith(("class", "session")),
            words[at].endswith(("name", "title")),
        ),
    )


MEMBERSHIPS = Format("memberships", "rows of student and exam", read, fit=fit)
