"""What a referee gets."""

import re
import shutil
import socket
import zipfile
from contextlib import chdir
from pathlib import Path

import pytest

from harness.campaigns.campaign import check
from harness.campaigns.definition import define
from harness.runs.execution import Outcome, Status, execute
from harness.store.extract import _without_folders
from instances import load
from tests.campaigns import campaign_of, rows, store
from tests.command import HLSBENCH, hlsbench, refusal
from tests.graphs import dimacs_text
from tests.solvers.plugins.running import write

STORES = Path(__file__).parents[2] / "compatibility/stores"
TABLES = "SELECT table_name FROM duckdb_tables() WHERE schema_name = '_store'"


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_it_verifies_replays_and_gives_its_tables_again_and_holds_nothing_else(folder):
    own, database = folder / "secret place", folder / "secret place/results.duckdb"
    shutil.copytree(STORES, own)
    (own / "my graph.col").write_text(dimacs_text(load("queen:n=6")))
    solvers = ["tabu", "var2/val3:p=0.2", "mine", "program"]
    instances = [str(own / "my graph.col"), "gnp:n=20,p=0.5", "synthetic-8.20.90"]

    def outcome_of(cell, seed):
        if cell.spec.solver.code:  # Their code is not what is tested here.
            return Outcome(Status.ERROR, error=f'File "{own}/kept.py", line 1')
        return execute(cell.instance, cell.spec, seed, cell.limits)

    with chdir(own):
        campaign = check(
            define("kept.toml", {"solvers": solvers, "instances": instances}, {"iterations": 300})
        )
    store(database, campaign, outcome_of)
    store(
        database, campaign_of(["queen:n=6", "queen:n=7"], ["auto"], name="secret", iterations=9000)
    )
    Path("theirs.csv").write_text("instance,solver,best\nmy graph,elder,8\nqueen:n=7,secret,7\n")
    hlsbench("import", "theirs.csv", "--into", "kept", "--db", database)
    hlsbench("package", "kept", "--label", "tabu=TabuCol", "--db", database)
    assert "exists" in refusal("package", "kept", "--db", database)
    theirs = hlsbench("report", "kept", "--format", "latex", "--db", database).stdout
    zipfile.ZipFile("kept.zip").extractall("referee")
    shutil.rmtree(own)

    with chdir("referee"):
        sent = files(Path())
        assert sent[Path("tables/strategies.tex")].decode() == theirs
        assert sent[Path("charts/coloring-critical-difference.pdf")].startswith(b"%PDF")
        assert sent[Path("charts/my-graph-best-objective-so-far.pdf")].startswith(b"%PDF")
        assert "TabuCol Best" in sent[Path("tables/results.md")].decode()
        assert "elder (reported) Best" in sent[Path("tables/results.md")].decode()
        cited = re.findall(r"@\w+\{(\w+)", sent[Path("references.bib")].decode())
        assert cited == ["hlsbench", "hertz1987", "galinier1999", "hao1996", "johnson1996", "gc"]
        tables = [name for (name,) in rows(Path("results.duckdb"), TABLES)]
        stored = [rows(Path("results.duckdb"), f"FROM _store.{name}") for name in tables]
        for private in ("secret", str(folder), repr(socket.gethostname()), "queen:n=7"):
            assert private not in str([stored, sent.keys(), *sent.values()])
        method = sent[Path("method.txt")].decode()
        for fact in (
            "seeds 1 and 2",
            "3 tries of 300 iterations",
            "24 runs",
            "tabu (version",
            "numba",
        ):
            assert fact in method
        steps = re.findall(r"(?m)^hlsbench (.*?) +#", sent[Path("README.md")].decode())
        assert [step.split()[0] for step in steps] == ["verify", "package", "replay"]
        for step in steps:
            hlsbench(*step.split())
        assert files(Path("again/tables")) == files(Path("tables"))
        Path("solvers/program/kept.sh").chmod(0o755)  # Python's zipfile drops the bit.
        planned = hlsbench("run", "campaign.toml", "--dry-run").stdout
        assert "24 runs: 24 stored" in planned


def test_solvers_that_are_named_by_their_files_still_match_their_stored_runs(folder):
    write("my files/p.py", "def f(a, b): pass\ndef g(a, b, c, d): pass")
    keys = "instances = []\nsolvers = []\n"
    write(
        "c.toml", keys + '[rules]\nmine = "my files/p.py:f"\n[plugins]\n"a b" = "my files/p.py:f"'
    )
    solvers = ["my files/p.py:f", "a b", "mine/val3:p=0.2", "var2/my files/p.py:g"]
    flags = {"name": "p", "solvers": solvers, "instances": ["queen:n=3"], "seeds": 1}
    campaign = check(define("c.toml", flags, {"seconds": 2.0}))
    store(folder / "results.duckdb", campaign, lambda cell, seed: Outcome(Status.UNSOLVED))
    limited = ["sh", "-c", 'ulimit -v 8000000; exec "$0" "$@"', HLSBENCH]
    done = hlsbench("package", "--output", "sent", program=limited)
    assert "The charts are left out" in done.stderr
    shutil.rmtree("my files")
    with chdir("sent"):
        assert "4 runs: 4 stored" in hlsbench("run", "campaign.toml", "--dry-run").stdout
        for fact in ("grace of 5%", "by 2.1 s", "the first k was DSATUR's", "was cold"):
            assert fact in Path("method.txt").read_text()


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ('File "/home/a b/c/x.py", line 3', 'File "folder/x.py", line 3'),
        ('["~/bin/go", "--table=/data/t.csv"]', '["folder/go", "--table=folder/t.csv"]'),
        ("var2/val3 ./a/b.py /usr/bin/env 1 / 2 / 3", "var2/val3 ./a/b.py /usr/bin/env 1 / 2 / 3"),
    ],
)
def test_only_a_user_s_folders_are_left_out(text, left):
    assert re.sub(r"folder-\w{4}", "folder", _without_folders(text)) == left
