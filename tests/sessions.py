"""A small exam session, in the files that an exams officer has."""

import random
from pathlib import Path

EXAMS = (
    "Algebra Biology Chemistry Drama Economics French Geography History Italian Law Music Physics"
)
SPEC = "enrolments.csv:periods=periods.csv"


def write_session():
    """Write the files of `SPEC`, and return each student's exams. Six periods are needed."""
    draws, exams = random.Random(1), EXAMS.split()
    students = {f"S{1000 + at}": draws.sample(exams[at % 3 * 3 :][:6], 3) for at in range(120)}
    rows = [f"{student},{exam}\n" for student, taken in students.items() for exam in taken]
    Path("enrolments.csv").write_text("".join(["Student ID,Exam\n", *rows]))
    periods = [
        f"2027-01-{day},{name},70\n"
        for day in (14, 15, 18, 19)
        for name in ("Morning", "Afternoon")
    ]
    Path("periods.csv").write_text("".join(["day,name,seats\n", *periods]))
    return students
