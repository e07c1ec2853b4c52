"""Who sits which exams. A graph of their conflicts keeps this, for a timetable to be made of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Enrolments:
    exams: NDArray[Any]
    """The exams of one student after another, counting from 0."""
    counts: NDArray[Any]
    """How many of those each student has."""
    students: Sequence[Any]
    """The students' names."""
