"""A timetable as people read it: by exam, by period and by student, and as bar charts."""

from collections.abc import Iterator, Sequence

import numpy as np

from instances.exams.periods import PROXIMITY, UNLIMITED
from instances.exams.session import ExamSession
from instances.exams.verifier import students_pairs
from instances.problem import Bars, Page

_LONGEST_LIST = 32_000
"""A spreadsheet's cell holds little more than this many characters."""


def pages(session: ExamSession, timetable: Sequence[int]) -> Iterator[Page]:
    """Lay a timetable out. One with clashes gets a column that says where they are."""
    periods, sizes = session.periods, session.sizes.tolist()
    words = {"name": periods.names, "day": periods.days}
    about = [heading for heading, texts in words.items() if texts]

    def when(period: int) -> list[int | str]:
        return [period, *(words[heading][period - 1] for heading in about)]

    def name(label: object) -> int | str:
        return label if type(label) is int else str(label)

    clashes = _clashes(session, timetable)
    marks = ["clashes"] if clashes else []
    in_order = sorted(range(session.variables), key=lambda exam: (timetable[exam], -sizes[exam]))
    by_exam = [
        [name(session.label(exam)), *when(timetable[exam]), sizes[exam]]
        + [len(clashes.get(exam, ()))] * len(marks)
        for exam in in_order
    ]
    yield Page("Timetable", ["exam", "period", *about, "students", *marks], by_exam)

    exams_in: list[list[int]] = [[] for _ in range(len(periods))]
    for exam in in_order:
        exams_in[timetable[exam] - 1].append(exam)
    by_period = [
        [
            *when(period),
            sum(sizes[exam] for exam in exams),
            *([None if seats == UNLIMITED else seats] if periods.has_limits else []),
            len(exams),
            ", ".join(str(session.label(exam)) for exam in exams)[:_LONGEST_LIST],
        ]
        for period, (exams, seats) in enumerate(
            zip(exams_in, periods.seats.tolist(), strict=True), 1
        )
    ]
    limit = ["seats"] if periods.has_limits else []
    yield Page("By period", ["period", *about, "students", *limit, "exams", "names"], by_period)

    if (students := session.student_names) is not None:
        enrolments = zip(
            session.enrolled_students.tolist(), session.enrolled_exams.tolist(), strict=True
        )
        by_student: list[list[int | str | None]] = [
            [
                name(students[student]),
                name(session.label(exam)),
                *when(timetable[exam]),
                *(["clash" if student in clashes.get(exam, ()) else None] * len(marks)),
            ]
            for student, exam in sorted(enrolments, key=lambda e: (students[e[0]], timetable[e[1]]))
        ]
        yield Page("By student", ["student", "exam", "period", *about, *marks], by_student)


def _clashes(session: ExamSession, timetable: Sequence[int]) -> dict[int, set[int]]:
    """Map each exam that has a clash to the students who have another exam at that time."""
    given, found = np.asarray(timetable), dict[int, set[int]]()
    for who, one, other in students_pairs(session.enrolled_students, session.enrolled_exams):
        for student, *exams in np.column_stack([who, one, other])[
            given[one] == given[other]
        ].tolist():
            for exam in exams:
                found.setdefault(exam, set()).add(student)
    return found


def bars(session: ExamSession, timetable: Sequence[int]) -> list[Bars]:
    periods, given = session.periods, np.asarray(timetable, np.int64)
    names = list(periods.names) or list(map(str, range(1, len(periods) + 1)))
    loads = np.bincount(given[session.enrolled_exams] - 1, minlength=len(periods)).tolist()
    seats = {
        name: n for name, n in zip(names, periods.seats.tolist(), strict=True) if n < UNLIMITED
    }

    times, far = periods.times[given - 1], len(PROXIMITY) + 1
    shortest = np.full(session.students, far + 1)
    for who, one, other in students_pairs(session.enrolled_students, session.enrolled_exams):
        np.minimum.at(shortest, who, np.minimum(abs(times[one] - times[other]), far))
    gaps = ["back to back", *map(str, range(1, far - 1)), f"{far - 1} or more", "one exam"]
    students = np.bincount(shortest, minlength=far + 2)[1:].tolist()
    return [
        Bars(
            "Students in each period",
            "A bar counts the students who sit an exam then."
            + (" A line marks the seats." if seats else ""),
            "Period",
            "Students",
            dict(zip(names, loads, strict=True)),
            seats,
        ),
        Bars(
            "The students' shortest gaps",
            "Each student counts once, by the two exams that are closest together."
            + (" A night counts as a free period." if periods.days else ""),
            "Free periods between two exams",
            "Students",
            dict(zip(gaps, students, strict=True)),
        ),
    ]
