"""A run that fails after it has reported a solution keeps that solution, and stays a failure."""

import json
from pathlib import Path

import pytest

import harness
from instances import InputWarning
from tests.campaigns import rows
from tests.command import hlsbench
from tests.solvers.plugins.running import outcome, program, write

pytestmark = pytest.mark.usefixtures("folder")

ENDS = {
    "1 / 0": "error",
    "ctypes.string_at(0)": "error",
    "os.kill(os.getpid(), 9)": "error",
    "time.sleep(999)": "timeout",
    "run.report([1] * n)": "invalid",
}
FAILING = """
    import ctypes, os, time
    def solve(instance, run):
        n = instance.variables
        if os.path.exists({mended!r}):
            return range(n)
        run.report(range(n))
        run.report([v % 3 for v in range(n)])
        eval({ends!r}[run.seed - 1])
"""


@pytest.mark.slow
def test_it_is_the_best_result_but_ranks_as_a_failure_and_outlasts_a_retry(folder):
    write("f.py", FAILING.format(ends=list(ENDS), mended=str(folder / "mended")))
    write("ring.txt", "".join(f"{v} {(v + 1) % 9}\n" for v in range(9)))
    run = ("run", "-i", "ring.txt", "-s", "f.py:solve", "--seeds", len(ENDS), "--timeout", 3)
    hlsbench(*run, status=1)
    database, best = folder / "results.duckdb", "SELECT objective, assignment FROM best_results"
    assert rows(database, "SELECT status, objective FROM runs ORDER BY seed") == [
        (status, None) for status in ENDS.values()
    ]
    assert rows(database, "SELECT objective FROM _store.kept") == [(3,)] * len(ENDS)
    with pytest.warns(InputWarning, match="each counts as a failure"):
        assert harness.Results(database).leaderboard()["failures"].tolist() == [len(ENDS)]
    assert rows(database, best) == [(3, [1, 2, 3] * 3)]
    assert "5 assignments on 1 instance: all are valid" in hlsbench("verify").stdout

    Path("mended").touch()
    hlsbench(*run, "--retry-failed", status=1)
    assert rows(database, "SELECT count(*), min(objective) FROM runs") == [(5, 9)]
    assert rows(database, best) == [(3, [1, 2, 3] * 3)]


def test_solve_saves_it():
    write("f.py", FAILING.format(ends=["ctypes.string_at(0)"], mended="never"))
    write("ring.txt", "".join(f"{v} {(v + 1) % 9}\n" for v in range(9)))
    done = hlsbench("solve", "ring.txt", "-s", "f.py:solve", "--json", "-o", "a.json", status=1)
    said = json.loads(done.stdout)
    assert (said["status"], said["objective"], said["kept"]["objective"]) == ("error", None, 3)
    assert list(json.loads(Path("a.json").read_text()).values()) == [1, 2, 3] * 3


@pytest.mark.parametrize(
    ("script", "kept"),
    [("echo v 1 2 1 2 3", 3), ('echo 1 2 1 2 3 > "$2"', 3), ('echo 1 2 > "$2"', None)],
)
def test_a_program_s_last_answer_is_kept_if_it_is_whole(script, kept):
    found = outcome(program("sh", "-c", f"{script}; kill -SEGV $$", "", "{instance}", "{output}"))
    assert (found.status, found.kept and found.kept.objective) == ("error", kept)


def test_a_solution_that_a_tampered_verifier_let_through_is_not_kept():
    write(
        "f.py",
        """
        def solve(instance, run):
            type(instance).verify = lambda *_: 1
            run.report([1] * 5)
            1 / 0
        """,
    )
    found = outcome("f.py:solve")
    assert (found.status, found.kept) == ("error", None)
