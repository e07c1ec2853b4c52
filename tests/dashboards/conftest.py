"""One database, one dashboard and one browser, for all tests of a file."""

import re
from pathlib import Path

import pytest

from harness.runs.execution import Outcome, Status
from tests.browser import browser_page
from tests.campaigns import ODD_NAMES, campaign_of, store, store_grid
from tests.command import dashboard
from tests.dashboards.pages import GRAPHS, ODD, SOLVERS


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    path = tmp_path_factory.mktemp("full") / "results.duckdb"
    results = {name: [10 + at, 11] for at, name in enumerate([*ODD_NAMES, ODD])}
    store_grid(path, dict.fromkeys(results, results), name=ODD)
    store_grid(path, {f"g{n}": {"a": [-1], "b": ["error"]} for n in range(6)}, name="failed")
    store_grid(path, {"g": {"a": [None], "b": [None]}}, name="waiting")
    store_grid(
        path,
        {f"g{n}": {"like": [10, 10], "same": [10, 10], "c": [11, 12]} for n in range(3)},
        name="tied",
    )
    store_grid(path, {"g": {"x": [-4], "y": [-9]}}, name="unsolved")
    store_grid(path, {"g": {"many": [10 + seed // 2 for seed in range(130)]}}, name="long")
    uncounted = Outcome(Status.SOLVED, 5, seconds=0.1, seconds_to_best=0.1)
    store(path, campaign_of(["queen:n=6"], ["rlf"], name="uncounted"), lambda *_: uncounted)
    planned = ["gsm:sites=4", f"{Path(__file__).parents[1]}/solvers/exams/small.stu:periods=9"]
    store(path, campaign_of(planned, ["tabu", "dsatur"], name="planned"))
    store(path, campaign_of(["queen:n=5"], ["tabu"], seeds=1, name="single"))
    general = [f"{kind}:n=15,d=4,density=0.5,tightness=0.1|0.5" for kind in ("csp", "maxcsp")]
    store(path, campaign_of(general, ["var2/val3:p=0.05|0.3", "dsatur"], name="general"))
    store(path, campaign_of([*GRAPHS, "philadelphia-P3"], SOLVERS, seeds=3, name="full"))
    return path


@pytest.fixture(scope="module")
def address(database):
    with dashboard("--db", database) as address:
        yield address


@pytest.fixture(scope="module")
def page():
    with browser_page() as page:
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        yield page
        assert [u for u in requested if not re.match(r"http://127.0.0.1:|data:|blob:", u)] == []
