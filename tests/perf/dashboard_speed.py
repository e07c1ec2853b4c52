"""The server's time for each page, on a database of 10,000 runs and on one of a million.

The browser's share is left out: it is the same for both, and would only bring the ratio nearer 1.
A first view also reads what later ones find in the server's cache. No cutoff is ever cached.
"""

import logging
import tempfile
import time
from pathlib import Path
from statistics import median

import duckdb
import streamlit
from streamlit.testing.v1 import AppTest

from solvers.registry import SOLVERS
from tests.campaigns import campaign_of, store

INSTANCES = [f"gnp:n={40 + n},p=0.{3 + n % 5}" for n in range(100)]
SOLVERS_ENTERED = [*(s for s in SOLVERS if s[:3] == "var"), "tabu", "sa", "dsatur", "rlf", "head"]
SEEDS = (5, 500)
ROUNDS = 5
PAGES = [
    ("Leaderboard", {}),
    ("Leaderboard", {"at": "evaluations=2000"}),
    ("Leaderboard", {"at": "seconds=0.0005"}),
    ("Paper tables", {}),
    ("Head to head", {}),
    ("Convergence", {}),
    ("Convergence", {"view": "objective"}),
    ("Convergence", {"view": "profiles"}),
    ("Instances", {}),
    ("Runs", {}),
    ("SQL", {}),
]
# In the shuffled order in which a campaign stores its runs.
_REPEAT = """
    INSERT INTO _store.runs
    SELECT runs.* REPLACE (
        md5(run_id || copy)[:16] AS run_id, copy AS seed,
        objective + (hash(run_id, copy) % 3)::INT AS objective,
        seconds * (1 + random()) AS seconds, evaluations + copy AS evaluations,
        evaluations_to_best + copy AS evaluations_to_best
    )
    FROM _store.runs, range(2, $seeds + 1) AS copies(copy) ORDER BY random()
"""


def fill(database, seeds):
    """Real runs with seed 1, with their traces and assignments, stand for the other seeds."""
    store(database, campaign_of(INSTANCES, SOLVERS_ENTERED, seeds=1, iterations=200, tries=1))
    with duckdb.connect(database) as connection:
        connection.execute(_REPEAT, {"seeds": seeds})
        connection.execute("UPDATE _store.launches SET seeds = range(1, ? + 1)", [seeds])
        [(runs,)] = connection.execute("SELECT count(*) FROM campaign_runs").fetchall()
    print(f"{runs:,} runs in {database.stat().st_size / 1e6:,.0f} MB", flush=True)
    return database


def _script(database, title):
    from dashboards.app import draw

    draw(database, title)


def seconds(database, title, choices):
    page = AppTest.from_function(_script, args=(database, title), default_timeout=120)
    page.query_params.update(choices)
    started = time.perf_counter()
    page.run()
    assert not page.exception, page.exception
    return time.perf_counter() - started


def main():
    print(f"dashboard: {len(SOLVERS_ENTERED)} solvers, {len(INSTANCES)} instances; median seconds")
    logging.getLogger("streamlit.runtime.scriptrunner_utils.script_run_context").disabled = True
    with tempfile.TemporaryDirectory() as folder:
        databases = [fill(Path(folder, f"{seeds}.duckdb"), seeds) for seeds in SEEDS]
        for title, choices in PAGES:
            streamlit.cache_resource.clear()
            first = [seconds(each, title, choices) for each in databases][-1]
            pairs = [[seconds(each, title, choices) for each in databases] for _ in range(ROUNDS)]
            small, large = map(median, zip(*pairs, strict=True))
            ratio = median(b / a for a, b in pairs)
            name = " ".join([title, *choices.values()])
            print(
                f"{name:30}{small:6.2f}{large:6.2f}  ratio {ratio:.1f}, first {first:.2f}",
                flush=True,
            )
