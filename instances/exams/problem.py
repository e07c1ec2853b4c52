"""What exam timetabling declares."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from instances.base.errors import InputError
from instances.base.instance import Instance
from instances.base.objectives import Cost
from instances.exams import handout
from instances.exams.periods import UNLIMITED, Periods
from instances.exams.session import ExamSession
from instances.exams.session_file import SESSION, session_text
from instances.graphs.enrolments import Enrolments
from instances.problem import Problem, Standard, Suite
from instances.specs.draws import Draws
from instances.specs.notation import Parameter


def _from_graph(graph: Instance, options: Mapping[str, Any]) -> Instance | None:
    """Make a session of the enrolments behind a graph. Its periods are then set like any option."""
    if isinstance(graph, ExamSession) or not options.keys() & {"periods", "seats"}:
        return None
    if "periods" not in options:
        raise InputError("seats= needs periods= too")
    if (enrolments := getattr(graph, "enrolments", None)) is None:
        raise InputError(
            "periods= needs enrolments, and this was read as something else. Name the columns with"
            " student= and exam=, or add format=groups if each row lists one student's exams"
        )
    session = ExamSession.of(graph.name, graph.variables, enrolments, Periods.in_a_row(1))
    return replace(session, labels=graph.labels, reading=graph.reading)


def session_of(
    name: str, exams: int, students: Sequence[Sequence[int]], periods: int
) -> ExamSession:
    """Make a session from each student's exams, which count from 0."""
    flat = np.array([exam for own in students for exam in own], np.int64)
    counts = np.array([len(own) for own in students], np.int64)
    enrolments = Enrolments(flat, counts, range(1, len(students) + 1))
    return ExamSession.of(name, exams, enrolments, Periods.in_a_row(periods))


def _random_session(exams: int, students: int, periods: int) -> ExamSession:
    draws = Draws(exams)
    lists = [draws.permutation(exams)[:3].tolist() for _ in range(students)]
    return session_of(f"{exams} random exams", exams, lists, periods)


def _suite() -> Suite:
    return Suite(
        [_random_session(12, 10, 8), _random_session(25, 30, 12)],
        [session_of("a single exam", 1, [[0]], 1), session_of("no clash", 3, [[0], [1], [2]], 2)],
        _random_session(150, 600, 20),
    )


class ExamTimetabling(Problem):
    name, objective = "exams", Cost("proximity")
    variable, value = "exam", "period"
    headings: ClassVar = {
        "problem": "exam timetabling",
        "objective": "Cost",
        "constraints": "Pairs",
    }
    instance_type = ExamSession
    search = "solvers.exams.support"
    formats = (SESSION,)
    options = (
        Parameter("periods", str, "their number, or a file that lists them", 0, 0),
        Parameter("seats", int, "the most students in one period", 1, UNLIMITED - 1),
    )
    derive = _from_graph
    pages = handout.pages
    bars = handout.bars
    standard = Standard(".exams", session_text)
    suite = _suite
