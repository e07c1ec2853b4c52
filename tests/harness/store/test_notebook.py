"""A user's own connection, in the process that also uses hlsbench, keeps its lock and its data."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

from harness.store.journal import journals
from tests.campaigns import campaign_of, rows, store
from tests.command import started

KERNEL = """
import sys, traceback, duckdb, harness, instances
for cell in sys.stdin:
    try:
        exec(cell)
        print("ok", flush=True)
    except Exception as error:
        print(repr(error).replace("\\n", " "), flush=True)
"""
CAMPAIGN = """
import sys
from pathlib import Path
from harness.store import writer
from tests.campaigns import campaign_of, store
writer.PATIENCE_SECONDS = 0.1
campaign, start = campaign_of(["queen:n=5"], ["rlf"], seeds=5), writer.Writer.__enter__
writer.Writer.__enter__ = lambda self: (print(flush=True), input(), start(self))[2]
store(Path(sys.argv[1]), campaign)
"""
OPENINGS = {
    "writing": "mine = duckdb.connect('r.duckdb')",
    "reading": "mine = duckdb.connect('r.duckdb', read_only=True)",
    "configured": "mine = duckdb.connect('link.duckdb', config={'threads': 1})",
    "attached": "mine = duckdb.connect(); mine.sql(\"ATTACH 'r.duckdb' AS r; USE r\")",
}
RESULTS = "results = harness.Results('r.duckdb'); assert len(results.leaderboard()) == 1"


@contextmanager
def notebook():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with started("-c", KERNEL, program=[sys.executable], **pipes) as kernel:

        def run(cell):
            print(cell, file=kernel.stdin, flush=True)
            return kernel.stdout.readline().strip()

        yield run


def count_is(runs):
    return f"assert results.sql('SELECT count(*) AS n FROM runs').n[0] == {runs}"


def is_locked(path):
    probe = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    done = subprocess.run([sys.executable, "-Sc", probe, path], capture_output=True)
    return b"BlockingIOError" in done.stderr


@pytest.fixture
def database(folder):
    store(folder / "r.duckdb", campaign_of(["queen:n=5"], ["rlf"], seeds=2))
    (folder / "link.duckdb").symlink_to("r.duckdb")
    return folder / "r.duckdb"


@pytest.mark.parametrize("ours_first", [False, True])
@pytest.mark.parametrize("opening", OPENINGS)
def test_a_campaign_waits_for_the_notebook_and_nothing_is_lost(
    database, pytestconfig, opening, ours_first
):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    python, root = [sys.executable], pytestconfig.rootpath
    with (
        notebook() as run,
        started("-c", CAMPAIGN, database, program=python, cwd=root, **pipes) as campaign,
    ):
        campaign.stdout.readline()
        cells = [RESULTS, OPENINGS[opening]] if ours_first else [OPENINGS[opening], RESULTS]
        assert [run(cell) for cell in (*cells, count_is(2))] == ["ok"] * 3
        assert is_locked(database)

        assert "safe in a journal" in campaign.communicate("\n")[1]
        assert (campaign.returncode, bool(journals(database))) == (0, True)
        assert run(count_is(5)) == "ok"
        if opening != "reading":
            assert run("mine.sql('CREATE TABLE notes AS SELECT 7 AS n')") == "ok"
            assert run("assert results.sql('FROM notes').n[0] == 7") == "ok"
        assert is_locked(database)
        assert [run("mine.close()"), run(count_is(5))] == ["ok"] * 2
        assert not is_locked(database)
    assert rows(database, "SELECT count(*) FROM campaign_runs") == [(5,)]
    assert opening == "reading" or rows(database, "FROM notes") == [(7,)]


def test_no_mistake_with_the_file_s_name_drops_the_lock_or_replaces_the_file(database):
    before = database.read_bytes()
    solve = "harness.solve('queen:n=3', lambda graph, run: range(9))"
    shipped = "from instances.code.files import *; read_files([Path('r.duckdb')], Path())"
    with notebook() as run:
        assert run(OPENINGS["writing"]) == "ok"
        assert "it is a database" in run("instances.load('r.duckdb')")
        assert "it is a database" in run(f"{solve}.write('link.duckdb')")
        assert run(shipped) == "ok"
        assert is_locked(database)
    assert database.read_bytes() == before
