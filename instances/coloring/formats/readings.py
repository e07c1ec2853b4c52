"""Proposes the likely readings of a table, to show to a user who must choose."""

from itertools import combinations, permutations

import numpy as np

from instances.coloring.formats.evidence import (
    count_names,
    exam_choices,
    holds_lists,
    is_harmless,
    series_in,
    share_names,
    student_columns,
    tick_columns,
)
from instances.text import cells
from instances.text.choices import Choice, spell
from instances.text.document import Document, Settings
from instances.text.grid import CellColumn, Grid, distinct_pairs
from instances.text.matrices import find_square

Reading = tuple[Choice, Choice]

_MOST_COLUMNS = 12
_MOSTLY = 0.7
_MOST_LOOPS = 0.1
_MOST_REPEATS = 0.05


def likely_readings(document: Document) -> list[Settings]:
    """Propose columns to name, with the likeliest first."""
    if find_square(document.table):
        return []
    grid = document.grid
    runs = _runs(grid)
    in_runs = {at for run in runs for (at,) in run}
    places = [at for at in grid.used if at not in in_runs and _may_hold_names(grid, at)]
    places = places[:_MOST_COLUMNS]
    neighbors = [] if student_columns(grid) else _neighbor_lists(grid, places, runs)
    neighbors = neighbors or ([] if student_columns(grid) else _neighbor_pairs(grid, places))
    # Small numbers are shared by chance, so a headless table of them may be enrolments as well.
    is_chance = not any(grid.headings) and all(grid.columns[at].is_numeric for at in places)
    enrolments = []
    if not neighbors or is_chance:
        enrolments = _enrolment_lists(grid, places, runs) or _enrolment_pairs(grid, places)
    return [
        {key: _spelled(choice, grid.headings) for key, choice in zip(keys, each, strict=True)}
        for keys, found in ((("from", "to"), neighbors), (("student", "exam"), enrolments))
        for each in found
    ]


def _may_hold_names(grid: Grid, at: int) -> bool:
    column, is_only_one = grid.columns[at], len(grid.used) < 3
    if column.kinds == {cells.Kind.DECIMAL} or column.distinct < 2 or column.has_only_ticks:
        return False
    is_row_number = cells.counts_rows(column.values[1:]) and len(grid.used) > 3
    is_aside = is_harmless(grid, at) and bool(grid.headings[at] or is_row_number)
    return is_only_one or not is_aside


def _runs(grid: Grid) -> list[Choice]:
    """Find the sets of columns that make one list in each row. The richest comes first."""
    ticks = tick_columns(grid)
    found = [series for series in series_in(grid) if len(series) > 2 and series[0][0] not in ticks]
    unheaded = [at for at in grid.used[1:] if not grid.headings[at]]
    if unheaded and not grid.columns[unheaded[-1]].codes.all():
        kinds = grid.columns[unheaded[-1]].kinds
        start = [unheaded[0] - 1] if any(grid.headings) else []  # The list's own column.
        found.append([(at,) for at in start + unheaded if kinds & grid.columns[at].kinds])
    found.sort(key=lambda run: -max((grid.columns[at].distinct for (at,) in run), default=0))
    found.insert(0, [(at,) for at in ticks])
    return [run for run in found if len(run) > 1]


def _spelled(choice: Choice, headings: list[str]) -> str:
    """Spell a choice of columns.

    The last heading also stands for the cells that run on beyond it.
    """
    is_overflow = headings[choice[0][0]] and not any(headings[choice[0][0] + 1 :])
    return spell(choice[:1] if is_overflow else choice, headings)


def _neighbor_lists(grid: Grid, places: list[int], runs: list[Choice]) -> list[Reading]:
    found: list[Reading] = []
    for run in runs:
        named = {grid.headings[at] for (at,) in run}.union(
            *(grid.columns[at].names for (at,) in run)
        )
        for at in places:
            if len(grid.columns[at].names & named) > _MOSTLY * len(grid.lines):
                found.append(([(at,)], run))
    return found


def _neighbor_pairs(grid: Grid, places: list[int]) -> list[Reading]:
    columns = grid.columns
    pairs = [
        (other, one) if _is_head(columns[other], columns[one]) else (one, other)
        for one, other in combinations(places, 2)
        if share_names(columns[one], columns[other])
    ]
    pairs.sort(key=lambda pair: (columns[pair[0]].is_numeric, -columns[pair[0]].distinct))
    simple = [
        pair
        for pair in pairs
        if _loops(*(columns[at] for at in pair)) <= _MOST_LOOPS
        and not any(columns[at].distinct > 4 * columns[pair[0]].distinct / 3 for at in pairs[0])
    ]
    if simple or len(pairs) < 2 or len({*pairs[0], *pairs[1]}) < 4:
        return [([(one,)], [(other,)]) for one, other in simple or pairs]
    # Each pair of columns joins things to themselves, so a name has two parts, as site and sector.
    (a, b), (c, d) = sorted(pairs[:2], key=lambda pair: -len(columns[pair[0]].values[1]))
    for whole, part, pair in ((a, c, (a, b)), (c, a, (c, d))):
        if columns[whole].filled_down().determines(columns[part]):
            return [([pair[:1]], [pair[1:]])]
    joins = [((a, c), (b, d)), ((a, d), (b, c))]
    one, other = max(joins, key=lambda ends: _agreement(grid, *ends))
    return [([one], [other])]


def _is_head(column: CellColumn, other: CellColumn) -> bool:
    """Whether the column names each vertex once, and the other has its neighbors."""
    is_named_once = np.count_nonzero(column.codes) == column.distinct
    has_gaps = is_named_once and not column.codes.all() and other.codes.all()
    return bool(has_gaps or (holds_lists(other) and not holds_lists(column)))


def _agreement(grid: Grid, one: tuple[int, ...], other: tuple[int, ...]) -> tuple[bool, bool]:
    """Whether the parts of an end's name are headed alike, and whether they are sorted together."""
    sides = [cells.side_of(grid.headings[at]) for at in one]
    is_alike = all(sides) and len({side[0] for side in sides if side}) == 1
    return is_alike, grid.joined(one).is_grouped or grid.joined(other).is_grouped


def _loops(one: CellColumn, other: CellColumn) -> float:
    """The share of the rows in which both columns name the same thing."""
    places = {name: at for at, name in enumerate(one.values) if name}
    same = np.array([places.get(name, -1) for name in other.values])[other.codes]
    return float(np.mean(same == one.filled_down().codes))


def _enrolment_lists(grid: Grid, places: list[int], runs: list[Choice]) -> list[Reading]:
    """Find a row for each student with their exams, or one for each exam with its students."""
    columns, students, exams = grid.columns, student_columns(grid), exam_choices(grid)
    lists: list[Choice] = [[(at,)] for at in places if holds_lists(columns[at])]
    keys = [at for at in places if columns[at].is_key and [(at,)] not in lists]
    keys.sort(key=lambda at: (at not in students, [(at,)] not in exams, _has_words(columns[at])))
    found: list[Reading] = []
    for several in [*runs[:1], *lists] if keys else ():
        key: Choice = [(keys[0],)]
        heading = cells.word(grid.headings[several[0][0]])
        names = max(count_names(columns[at]) for (at,) in several)
        are_many = names > 1.5 * len(grid.lines) and keys[0] not in students
        is_by_exam = cells.PEOPLE.fullmatch(heading) or key in exams or are_many
        found.append((several, key) if is_by_exam and several not in exams else (key, several))
    return found


def _has_words(column: CellColumn) -> bool:
    return cells.Kind.NAME in column.kinds


def _enrolment_pairs(grid: Grid, places: list[int]) -> list[Reading]:
    """Prefer the readings that repeat no enrolment, and then those that the file is sorted by."""
    columns, students, exams = grid.columns, student_columns(grid), exam_choices(grid)
    joins = [
        (one, other)
        for one, other in permutations(places, 2)
        if _has_words(columns[one]) and columns[other].is_numeric
    ]
    scored = []
    for student in students[:1] or places:
        one = columns[student].filled_down()
        for exam in [*((at,) for at in places), *joins]:
            parts = [columns[at].filled_down() for at in exam]
            is_headed = [exam[:1]] in exams
            if student in exam or (len(exam) > 1 and not _needs_both(one, parts, is_headed)):
                continue
            other = grid.joined(exam).filled_down()
            is_swapped = not (students or is_headed) and _is_likelier_student(other, one)
            # The student usually stands before the exam, so in a close case both are offered.
            is_swapped &= student > exam[0] or other.distinct > 2 * one.distinct
            if is_swapped or one.determines(other) or other.determines(one):
                continue
            has_repeats = distinct_pairs(one, other) < (1 - _MOST_REPEATS) * len(grid.lines)
            is_noise = any(map(_is_noise, (one, other)))
            order = (other.is_numeric, student > exam[0], other.distinct, -one.distinct)
            rank = (has_repeats, not (one.is_grouped or other.is_grouped), is_noise, not is_headed)
            scored.append((rank, order, student, exam))
    best = min((each[0] for each in scored), default=None)
    return [([(student,)], [exam]) for rank, _, student, exam in sorted(scored) if rank == best]


def _is_noise(column: CellColumn) -> bool:
    """Whether a column holds numbers that seldom recur, as marks do."""
    is_scattered = not column.is_grouped and column.distinct > len(column.codes) / 2 > 4
    return is_scattered and column.is_numeric


def _is_likelier_student(one: CellColumn, other: CellColumn) -> bool:
    """Tell whether `one` is likelier than `other` to be the column of students.

    There are usually more students than exams, and a file is usually sorted by student.
    """
    if one.is_grouped != other.is_grouped and 0.5 < one.distinct / other.distinct < 2:
        return one.is_grouped
    return one.distinct > other.distinct and (one.is_grouped or not other.is_grouped)


def _needs_both(student: CellColumn, parts: list[CellColumn], is_headed: bool) -> bool:
    """Whether two columns make an exam's name, as a subject and a number do."""
    subject, number = parts
    if student.determines(subject) or student.determines(number) or subject.determines(number):
        return False
    return is_headed or not number.determines(subject)
