"""A table of enrolments: which columns hold the student and the exam, and whether that is sure.

The headings propose a reading. It is taken only if no other column could change it.
"""

import numpy as np

from instances.base.errors import InputError
from instances.coloring.formats.columns import find_columns
from instances.coloring.formats.enrolments import read_enrolments
from instances.coloring.formats.evidence import (
    exam_choices,
    holds_lists,
    is_harmless,
    share_names,
    student_columns,
    tick_columns,
)
from instances.coloring.formats.lists import has_own_heads
from instances.coloring.formats.readings import likely_readings
from instances.coloring.graph import Graph
from instances.text import cells
from instances.text.choices import Choice, spell
from instances.text.document import Document, DoubtError, Fit, Format
from instances.text.grid import CellColumn, Grid, distinct_pairs
from instances.text.mentions import chosen, settle_heading, with_overflow
from instances.text.rows import RowStyle

_KEYS = ("student", "exam")
_VAGUE_WORDS = ("class", "session", "event")
"""A column with such a heading may hold the exam, but often it holds a group or a sitting."""


def read(document: Document) -> Graph:
    given = [key for key in _KEYS if key in document.settings]
    if not given:
        if not document.table.body:
            raise InputError("it lists no enrolment")
        return read_enrolments(document, *_sure_columns(document))
    document.need("exam")
    settle_heading(document, given)
    student = chosen(document, "student") if "student" in given else None
    exam = chosen(document, "exam")
    if student and set(student) & set(exam):
        raise InputError("student= and exam= name the same column")
    if student is None and len(exam) == 1 and not holds_lists(document.grid.joined(exam[0])):
        document.need("student")
    return read_enrolments(document, student, exam)


def fit(document: Document) -> Fit:
    table = document.table
    if is_headed(document):
        return Fit.SHOWN
    if not any(len(row) > 1 for row in table.lists):
        return Fit.NO
    if has_own_heads(table) and any(len(row) > 2 for row in table.lists):
        return Fit.RIVAL if table.layout.style is RowStyle.LISTS else Fit.POSSIBLE
    is_pairs = all(len(row) == 2 for row in table.lists)
    has_one_row_each = len({row[0] for row in table.lists}) == len(table.lists)
    return Fit.POSSIBLE if is_pairs or has_one_row_each else Fit.NO


def is_headed(document: Document) -> bool:
    """Whether the headings name a student and an exam."""
    grid = document.sample
    if not student_columns(grid):
        return False
    ends = find_columns(document).named_ends
    if ends and all(cells.EVENT.fullmatch(cells.word(grid.headings[at])) for at in ends):
        return not grid.columns[student_columns(grid)[0]].is_key  # Else each row is one edge.
    return bool(exam_choices(grid) or _coded_ticks(grid))


def _coded_ticks(grid: Grid) -> Choice:
    """The columns of a tick sheet, if all their headings are codes such as MAT101."""
    ticks = tick_columns(grid)
    are_codes = cells.kinds_of(grid.headings[at] for at in ticks) == {cells.Kind.CODE}
    return [(at,) for at in ticks] if are_codes else []


def _sure_columns(document: Document) -> tuple[Choice, Choice]:
    grid = document.grid
    students, exams = student_columns(grid), exam_choices(grid)
    if students and grid.columns[students[0]].is_key and (ticks := _coded_ticks(grid)):
        exams.append(ticks)
    if students and exams:
        student = students[0]
        owner = grid.columns[student].filled_down()
        # What is the same in all the rows of a student, such as a degree, is no exam.
        exam = next((each for each in exams if _varies(grid, owner, each)), exams[0])
    elif sum(map(bool, grid.headings)) > 2:
        return _first_two(document)
    else:
        student, exam = _by_position(document, students, exams)
    whole, exam = with_overflow(document, [(student,)]), with_overflow(document, exam)
    is_named = bool(students and exams)
    taken = {at for (at,) in (*whole, *exam)}
    for at in grid.used:
        if at not in taken and _is_rival(grid, at, student, exam, is_named):
            name = grid.headings[at] or at + 1
            raise DoubtError(f"its column {name!r} may be needed to name the student or the exam")
    return whole, exam


def _first_two(document: Document) -> tuple[Choice, Choice]:
    """Take a wide table's first two columns as student and exam, if no other reading is likely."""
    grid = document.grid
    used = [at for at in grid.used if not is_harmless(grid, at)]
    if len(used) > 1:
        student: Choice = [(used[0],)]
        exam: Choice = [(used[1],)]
        wanted = {"student": spell(student, grid.headings), "exam": spell(exam, grid.headings)}
        readings = likely_readings(document)
        is_sole = all(each.get("exam") == wanted["exam"] for each in readings)
        has_lists = any(holds_lists(grid.columns[at]) for at in used[:2])
        if wanted in readings and is_sole and not has_lists:
            return student, with_overflow(document, exam)
    raise DoubtError("its headings do not say which columns hold the student and the exam")


def _by_position(
    document: Document, students: list[int], exams: list[Choice]
) -> tuple[int, Choice]:
    """Take the first two columns, as `format=memberships` asks. A heading may swap them."""
    grid, is_headed = document.grid, bool(document.table.heading)
    used = grid.used[1:] if is_headed and not grid.headings[0] and len(grid.used) > 2 else grid.used
    if len(used) < 2:
        raise InputError("expected a student and an exam in each row")
    student = students[0] if students else used[exams[:1] == [[(used[0],)]]]
    exam: Choice = exams[0] if exams else [(used[student == used[0]],)]
    one, other = grid.columns[student], grid.columns[exam[0][0]]
    is_wide = len(grid.used) > 2
    if share_names(one, other) and not one.is_numeric:
        raise DoubtError("its columns seem to name things of one kind, not students and exams")
    if is_wide and document.table.is_first_in_doubt:
        raise DoubtError("its first row may be a heading", [{"heading": "yes"}, {"heading": "no"}])
    if not is_headed and one.is_key:
        rest = [grid.columns[at] for at in used[2:]]
        if any(each.kinds.isdisjoint(other.kinds) or each.has_only_ticks for each in rest):
            raise DoubtError("the columns after the first do not all seem to hold exams")
        exam = [(at,) for at in used[1:]]
    return student, exam


def _varies(grid: Grid, student: CellColumn, exam: Choice) -> bool:
    column = grid.columns[exam[0][0]]
    is_listed = len(exam) > 1 or holds_lists(column) or holds_lists(student)
    return is_listed or not student.determines(column)


def _is_rival(grid: Grid, at: int, student_at: int, choice: Choice, is_named: bool) -> bool:
    """Whether another column could be the student or the exam, or a part of their names."""
    other, heading = grid.columns[at], cells.word(grid.headings[at])
    student, exam = grid.columns[student_at].filled_down(), grid.columns[choice[0][0]]
    if other.distinct == 1 and other.codes.all():
        return False
    if len(choice) > 1 or holds_lists(exam):
        return _is_rival_of_list(grid, at, student, choice)
    if not _varies(grid, student, choice):
        # This reading has no conflict, so almost any other is likelier.
        is_known = cells.PERSON.fullmatch(heading) or cells.ASIDE.fullmatch(heading)
        return not (is_named and (is_known or heading == "name" or is_harmless(grid, at)))
    exam = exam.filled_down()
    if holds_lists(student):
        return not exam.determines(other)
    if student.determines(other) or exam.determines(other) or cells.MEASURE.fullmatch(heading):
        return False
    if other.is_key or other.kinds == {cells.Kind.DECIMAL}:
        return False
    if not is_named:
        return True
    exam_word = cells.word(grid.headings[choice[0][0]])
    if other.determines(student) or other.determines(exam) or exam_word.startswith(_VAGUE_WORDS):
        return not cells.ASIDE.fullmatch(heading)
    if cells.EVENT.fullmatch(heading) and not heading.startswith(_VAGUE_WORDS):
        return True
    if cells.ASIDE.fullmatch(heading):
        return False
    has_repeats = distinct_pairs(student, exam) < np.count_nonzero(exam.codes)
    has_digits = [bool(each.kinds - {cells.Kind.NAME, cells.Kind.LETTER}) for each in (exam, other)]
    is_number_alone = exam.is_numeric and not has_digits[1]
    return bool(has_repeats) or has_digits == [False, True] or is_number_alone


def _is_rival_of_list(grid: Grid, at: int, student: CellColumn, choice: Choice) -> bool:
    """Tell whether another column may hold more exams, where each row lists one student's exams."""
    other, heading = grid.columns[at], cells.word(grid.headings[at])
    exams, ticks = [grid.columns[each] for (each,) in choice], tick_columns(grid)
    if holds_lists(other) or (len(ticks) > 2 and at in ticks):
        return True
    if exams[0].has_only_ticks and cells.kinds_of([grid.headings[at]]) == {cells.Kind.CODE}:
        return True  # It is one more exam of a tick sheet, with a slip in some cell.
    if any(len(series) > 1 and (at,) in series for series in exam_choices(grid)):
        return True
    if cells.EVENT.fullmatch(heading) and not student.determines(other):
        return True
    if other.is_key and not student.is_key and not cells.ROW_NUMBER.fullmatch(heading):
        return True  # It tells apart students who have the same name.
    return not other.is_numeric and any(share_names(other, exam) for exam in exams)


MEMBERSHIPS = Format("memberships", "rows of student and exam", read, fit=fit, keys=_KEYS)
