"""Assignments and instances that the commands write."""

import csv
import json
import sys

import pytest

import harness
from instances import InputError, load
from tests.command import hlsbench, refusal

EXAMS = 'from,to\nAlgèbre,"Art, modern"\n"Art, modern",=1+1\n=1+1,Algèbre\n'
NETWORK = "station,traffic,separation\nHill,2,4\nPort,1,\n\nfrom,to,separation\nHill,Port,2\n"


def table(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_a_coloring_is_written_under_the_user_s_names_which_stay_text(folder):
    (folder / "exams.csv").write_text(EXAMS)
    hlsbench("solve", "exams.csv", "--output", "out/slots.csv")
    heading, *rows = table(folder / "out/slots.csv")
    assert heading == ["vertex", "color"]
    assert [name for name, _ in rows] == ["Algèbre", "Art, modern", "'=1+1"]
    assert sorted(color for _, color in rows) == ["1", "2", "3"]


def test_a_plan_is_written_by_station(folder):
    (folder / "net.csv").write_text(NETWORK)
    answer = json.loads(hlsbench("solve", "net.csv", "-o", "plan.json", "--json").stdout)
    assert (answer["objective"], answer["distinct_values"], answer["optimal"]) == (5, 3, True)
    assert json.loads((folder / "plan.json").read_text()) == {"Hill": [1, 5], "Port": [3]}
    hlsbench("solve", "net.csv", "-o", "plan.csv")
    assert table(folder / "plan.csv")[1:] == [["Hill", "1"], ["Hill", "5"], ["Port", "3"]]


def test_a_run_without_an_assignment_leaves_the_file_as_it_was(folder):
    (folder / "old.csv").write_text("mine")
    done = hlsbench("solve", "queen:n=5", "--k", 2, "--iterations", 10, "-o", "old.csv")
    assert "not written" in done.stderr
    assert (folder / "old.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("instance", "output", "cause"),
    [
        ("net.csv:traffic=1", "./net.csv", "would replace the instance"),
        ("net.csv", ".", "it is a folder"),
        ("net.csv", "net.csv/plan.csv", "is not a folder"),
        ("philadelphia", "plan.csv", "there are 9 instances"),
    ],
)
def test_a_bad_output_is_refused_before_the_run(folder, instance, output, cause):
    (folder / "net.csv").write_text(NETWORK)
    assert cause in refusal("solve", instance, "-o", output)
    assert (folder / "net.csv").read_text() == NETWORK


def test_a_set_is_solved_instance_by_instance():
    lines = hlsbench("solve", "philadelphia", "-s", "dsatur", "--json").stdout.splitlines()
    names = [json.loads(line)["instance"] for line in lines]
    assert names == [f"philadelphia-P{number}" for number in range(1, 10)]


@pytest.mark.parametrize("spec", ["flat:n=40,k=4,p=0.5", "synthetic-21.60.400:set=3"])
def test_a_generated_file_holds_the_generator_s_instance(folder, spec):
    hlsbench("instances", "generate", spec, "-o", "a.col.gz")
    (folder / "b.col").write_text(hlsbench("instances", "generate", spec).stdout)
    assert (folder / "a.col.gz").read_bytes().startswith(b"\x1f\x8b")
    assert load("a.col.gz").fingerprint == load("b.col").fingerprint == load(spec).fingerprint


def test_a_residual_graph_is_a_smaller_instance(folder):
    done = hlsbench("instances", "generate", "gnp:n=90,p=0.5", "--extract", 40, "-o", "res.col")
    assert 30 < load("res.col").variables <= 40
    assert f"{load('res.col').variables} vertices remain" in done.stderr
    assert "graph" in refusal("instances", "generate", "philadelphia-P1", "--extract", 40)


@pytest.mark.parametrize(
    ("solver", "module", "package"),
    [
        ("cpsat", "ortools", "ortools"),
        ("sat", "pysat", "python-sat"),
        ("toulbar2", "pytoulbar2", "pytoulbar2"),
    ],
)
def test_a_solver_without_its_package_says_how_to_install_it(monkeypatch, solver, module, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {package}"):
        harness.solve("queen:n=5", solver)
