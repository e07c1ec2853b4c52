"""The solvers for exams, and the files that an exams officer hands out."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from instances import load
from solvers.registry import SOLVERS
from tests.command import hlsbench
from tests.sessions import SPEC, write_session
from tests.solvers.running import run_solver

SMALL = f"{Path(__file__).with_name('small.stu')}:periods=9"


@pytest.mark.parametrize("solver", [n for n, each in SOLVERS.items() if "exams" in each.parameters])
def test_every_solver_keeps_the_seats_and_the_conditions(solver):
    session = load(f"{SMALL},seats=30", fixed={1: 4}, barred={2: [1, 2, 3]})
    outcome = run_solver(session, solver, iterations=3000, tries=3)
    if solver in ("auto", "tabu", "sa", "dsatur", "var2/val3"):
        assert outcome.status == "solved"
    if outcome.assignment:
        periods = session.by_label(outcome.assignment)
        assert (periods["0001"], periods["0002"] > 3) == (4, True)
        assert max(np.bincount(outcome.assignment, session.sizes)) <= 30


def test_auto_comes_near_a_record_in_a_moment(data):
    session = load("hec-s-92", data)
    assert run_solver(session, "auto", iterations=60_000).objective < 1.05 * session.best_known


def test_a_timetable_is_handed_out_by_exam_by_period_and_by_student(folder):
    students = write_session()
    Path("fixed.csv").write_text("exam,period\nLaw,2027-01-15 Morning\n")
    arguments = ("--iterations", 2000, "--json", "-o", "timetable.xlsx")
    solved = json.loads(hlsbench("solve", f"{SPEC},fixed=fixed.csv", *arguments).stdout)
    sheets = {s.title: list(s.values)[1:] for s in openpyxl.load_workbook("timetable.xlsx")}
    periods = {exam: period for exam, period, *_ in sheets["Timetable"]}
    assert periods["Law"] == 3
    expected = {(who, exam, periods[exam]) for who, exams in students.items() for exam in exams}
    assert {row[:3] for row in sheets["By student"]} == expected
    loads = Counter(period for _, _, period in expected)
    assert {row[0]: row[3] for row in sheets["By period"] if row[3]} == loads
    checked = json.loads(hlsbench("check", SPEC, "timetable.xlsx", "--json").stdout)
    assert checked["objective"] == solved["objective"]
    assert solved["per_student"] == pytest.approx(solved["objective"] / 120, abs=1e-4)


def test_check_takes_named_periods_and_names_the_students_who_clash(folder):
    students = write_session()
    exams = sorted({exam for taken in students.values() for exam in taken})
    Path("answer.csv").write_text("".join(f"{exam},2027-01-14 Morning\n" for exam in exams))
    done = hlsbench("check", SPEC, "answer.csv", status=1)
    assert "both in period 1 (2027-01-14 Morning), a clash for" in done.stdout
    assert "S10" in done.stdout


def test_too_few_periods_give_the_reason_and_a_marked_timetable(folder):
    write_session()
    done = hlsbench("solve", "enrolments.csv:periods=4", "--iterations", 2000, "-o", "near.xlsx")
    assert "these 6 exams all clash" in " ".join(done.stderr.split())
    for sheet in openpyxl.load_workbook("near.xlsx"):
        assert "NOT A VALID ANSWER" in " ".join(map(str, next(sheet.values)))
    hlsbench("check", "enrolments.csv:periods=4", "near.xlsx", status=1)
