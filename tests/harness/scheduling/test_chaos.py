"""The driver is killed at seeded moments, while `sql` and the dashboard read.

CHAOS_KILLS sets how often; the full form has 20.
"""

import os
import random
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.browser import browser_page
from tests.command import dashboard, hlsbench, sql, started

KILLS = int(os.environ.get("CHAOS_KILLS", 3))
SEEDS = 100 * KILLS
CAMPAIGN = (
    "run",
    "-i",
    "gnp:n=60,p=0.5",
    "-s",
    "var2/val3",
    "--iterations",
    200_000,
    "--name",
    "c",
)
# The real command, which also notes each run at the moment when it counts it as finished.
NOTING = """
import harness.campaigns.launch, harness.cli
from harness.campaigns.progress import CampaignProgress
add, log = CampaignProgress.add, open("reported", "ab", buffering=0)
def note(tally, cell, outcome):
    add(tally, cell, outcome)
    if outcome.seconds:
        log.write(b"%r\\n" % outcome.seconds)
CampaignProgress.add = note
harness.cli.main()
"""


def read_with_sql(stop):
    counts = []
    while not stop.is_set():
        [row] = sql("SELECT count(*) AS n, count(DISTINCT run_id) AS distinct_n FROM runs")
        assert row["n"] == row["distinct_n"]
        counts.append(row["n"])
    return counts


def read_with_the_dashboard(stop):
    visits = 0
    with browser_page() as page, dashboard() as address:
        while not stop.is_set():
            page.goto(address)
            expect(page.get_by_text("runs are stored.").first).to_be_visible()
            expect(page.get_by_role("heading", name="graph coloring")).to_be_visible()
            assert page.get_by_test_id("stException").count() == 0
            visits += 1
    return visits


@pytest.mark.slow
def test_no_reported_run_is_lost_or_doubled_and_no_reader_fails(folder):
    hlsbench(*CAMPAIGN, "--seeds", 1)
    reported, draws, stop = folder / "reported", random.Random(1), threading.Event()
    reported.touch()
    options = {"program": (sys.executable, "-c", NOTING), "stdout": subprocess.DEVNULL}
    with ThreadPoolExecutor() as pool:
        readers = [pool.submit(read, stop) for read in (read_with_sql, read_with_the_dashboard)]
        try:
            for kill in range(KILLS):
                size = reported.stat().st_size
                with started(*CAMPAIGN, "--seeds", SEEDS, **options) as driver:
                    # A third of the kills fall in the start-up, and the others among the runs.
                    while kill % 3 and reported.stat().st_size == size and driver.poll() is None:
                        time.sleep(0.01)
                    time.sleep(draws.uniform(0, 1 if kill % 3 else 4))
                    assert driver.poll() is None
                    driver.kill()
                stored = {run["seconds"] for run in sql("SELECT seconds FROM runs")}
                assert set(map(float, reported.read_text().split())) <= stored
        finally:
            stop.set()
        counts, visits = (reader.result() for reader in readers)
    assert counts == sorted(counts)
    assert counts[-1] > 1
    assert visits > 0

    hlsbench(*CAMPAIGN, "--seeds", SEEDS)
    assert [run["seed"] for run in sql("SELECT seed FROM runs ORDER BY 1")] == list(
        range(1, SEEDS + 1)
    )
    assert "all are valid" in hlsbench("verify").stdout
    assert [path.name for path in folder.glob("results*")] == ["results.duckdb"]
