"""Files of periods and of fixed values, as people save them."""

import pytest

from instances import load

PERIODS = "day,name,seats\nMon,Morning,2\nMon,Afternoon,2\nTue,Morning,3\n"


@pytest.fixture
def session(folder):
    (folder / "e.csv").write_text("student,exam\nAda,1\nAda,2\nBen,3\n")

    def read(key, text, **others):
        (folder / "given.csv").write_text(text)
        return load("e.csv", **{key: "given.csv"}, **others)

    return read


@pytest.mark.parametrize(
    "saved",
    [
        PERIODS + "Total,,7\n",
        *(PERIODS.replace("Mon,After", f"{day},After") for day in ("MON", "mon.", "Monday", "")),
    ],
)
def test_a_total_is_no_period_and_a_day_may_be_spelled_in_several_ways(session, saved):
    assert session("periods", saved).periods.times.tolist() == [0, 1, 3]


def test_fixed_values_may_stand_before_their_names(session):
    usual = session("fixed", "exam,period\n1,3\n", periods=3)
    assert session("fixed", "Period,Exam\n3,1\n", periods=3).fingerprint == usual.fingerprint
