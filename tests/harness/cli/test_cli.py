"""The commands that need no Ray."""

import json
import re
import shlex
import subprocess
import sys

import pytest
import typer

from harness.cli import app
from instances import load
from tests.campaigns import SMALL, store_grid
from tests.command import HLSBENCH, command_paths, hlsbench, refusal, sql
from tests.graphs import conflicts


@pytest.fixture
def results(folder):
    store_grid(folder / "results.duckdb", {"g": {"a": [12, 12], "b": [11, -1]}}, name="first")
    store_grid(folder / "results.duckdb", {"g": {"c": [12, 12], "d": [10, 10]}}, name="second")


@pytest.mark.parametrize(
    "path", list(dict(command_paths(typer.main.get_command(app)))), ids=" ".join
)
def test_each_help_has_an_example_of_its_command(path):
    examples = re.findall(r"(?m)^ +(hlsbench .*)", hlsbench(*path, "--help").stdout)
    assert any(shlex.split(line)[1 : len(path) + 1] == list(path) for line in examples)


def test_version():
    assert re.fullmatch(r"hlsbench \d+\.\d+\.\d+\n", hlsbench("--version").stdout)


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "FROM runs"], ["leaderboard"]])
def test_reading_imports_neither_ray_nor_numba(results, arguments):
    done = hlsbench(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = set(re.findall(r"(?m)\| +(\w+)$", done.stderr))
    assert "typer" in imported
    assert not imported & {"ray", "numba", "streamlit"}


def test_solve_prints_a_checked_assignment_and_leaves_no_file(folder):
    answer = json.loads(hlsbench("solve", "queen:n=5", "--solver", "tabu", "--json").stdout)
    promised = "instance solver seed status objective conflicts iterations evaluations seconds"
    assert set(promised.split()) < set(answer)
    assert (answer["status"], answer["objective"]) == ("solved", 5)
    assert conflicts(load("queen:n=5"), answer["assignment"]) == 0
    assert not list(folder.iterdir())


def test_an_unsolved_run_is_no_fault():
    done = hlsbench("solve", "queen:n=5", "--k", 4, "--iterations", 100)
    assert re.search(r"status +unsolved", done.stdout)


def test_instances_show_and_list(data):
    shown = json.loads(hlsbench("instances", "show", "ANNA", "--data", data, "--json").stdout)
    expected = {"name": "anna", "problem": "coloring", "variables": 138, "constraints": 493}
    assert shown.items() >= (expected | {"best_known": 11}).items()
    listing = hlsbench("instances", "list", "--data", data).stdout
    assert re.search(r"le450_15c +coloring +450 +16680 +15 +yes +proved", listing)
    assert "gnp:n=" in listing


def test_solvers_lists_the_defaults():
    assert 'var2/val5,coloring,"p=0.05' in hlsbench("solvers", "--format", "csv").stdout


def test_the_leaderboard_is_of_the_latest_campaign_unless_named(results):
    def order(*arguments):
        listed = json.loads(hlsbench("leaderboard", *arguments, "--format", "json").stdout)
        return [(item["solver"], item["mean_rank"]) for item in listed]

    assert order() == [("d", 1), ("c", 2)]
    assert order("first") == [("a", 1), ("b", 2)]
    assert "Did you mean 'first'?" in refusal("leaderboard", "frist")


@pytest.mark.parametrize("form", ["table", "markdown", "latex"])
def test_the_report_shows_the_paper_s_figures(results, form):
    report = hlsbench("report", "first", "--style", "strategies", "--format", form).stdout
    assert "12.00" in report
    assert "11.00 (1/2)" in report


def test_sql_gives_json_for_any_type_and_cannot_write(results, folder):
    [row] = sql("SELECT min(finished_at) AS t, 1.5 AS d, [1, 2] AS l, 1 AS x, 2 AS x FROM runs")
    assert row.pop("t").startswith("20")
    assert row == {"d": 1.5, "l": [1, 2], "x": 1, "x_1": 2}
    assert "read-only" in refusal("sql", "DELETE FROM _store.runs")
    (folder / "results.duckdb").rename("other.duckdb")
    assert sql("SELECT count(*) AS n FROM runs", env={"HLSBENCH_DB": "other.duckdb"}) == [{"n": 8}]


def test_a_reader_that_stops_early_causes_no_traceback(results):
    pipeline = (
        f"{shlex.join([str(HLSBENCH), 'sql', 'FROM range(99999)', '--format', 'csv'])} | head -1"
    )
    done = subprocess.run(pipeline, shell=True, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("range\n", "")


def test_a_dry_run_counts_and_writes_nothing(folder):
    assert (
        "12 runs: 0 stored, 12 to run" in hlsbench("run", *SMALL, "--seeds", 3, "--dry-run").stdout
    )
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "give a campaign file, a preset"),
        (["run", "dem"], "Did you mean 'demo'?"),
        (["run", *SMALL, "-s", "tabuu"], "Did you mean 'tabu'?"),
        (["run", *SMALL, "--seeds", 0], "number of seeds must be from 1"),
        (["run", *SMALL, "--start", "high"], 'start must be "auto", "paper" or'),
        (["run", *SMALL, "--db", "."], "is a folder"),
        (["run", *SMALL, "--db", f"{sys.executable}/x"], "Not a directory"),
        (["run", "paper-table1"], "--data"),
        (["solve", "missing.col"], "unknown instance 'missing.col'"),
        (["solve", "queen:n=5", "--seconds", -1], "seconds must be above 0"),
        (["leaderboard"], "there is no database at results.duckdb"),
        (["sql", "SELECT 1"], "there is no database at results.duckdb"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(folder, arguments, message):
    assert message in refusal(*arguments)
    assert not list(folder.iterdir())
