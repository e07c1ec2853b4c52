"""Every page in Chromium, on an empty, a full and a running database."""

import json
import os
import re
import shutil
import socket
import subprocess
import warnings
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import harness
from harness.reports.wording import fixed_point
from tests.browser import table_rows
from tests.campaigns import ODD_NAMES, rows
from tests.command import dashboard, free_port, hlsbench, listens, refusal, started, wait_until
from tests.dashboards.pages import GRAPHS, ODD, PAGES, charts, choose, main, settle, visit
from tests.needs import need, slow


@pytest.mark.parametrize(
    "campaign", ["failed", *map(slow, ("full&problem=fap", "full", "general", "single", "waiting"))]
)
def test_every_page_makes_sense_of_a_campaign(page, address, campaign):
    page.goto(f"{address}/?campaign={campaign}")
    for title in PAGES:
        visit(page, title)
        if title == "Convergence":
            for view in ("Objective and time to target", "Performance profiles"):
                main(page).get_by_text(view).first.click()
                expect(page).to_have_url(re.compile(f"view={view.split()[-1]}|view=objective"))
                settle(page, title)


@pytest.mark.slow
def test_the_slider_moves_the_cutoff_of_the_page_and_of_its_address(page, address, database):
    def expect_ranks(at):
        expect(main(page)).to_contain_text("At equal evaluations")
        settle(page, "Leaderboard")
        with warnings.catch_warnings(action="ignore"):
            frame = harness.Results(database, "full", problem="coloring", at=at).leaderboard()
        expected = [[s, fixed_point(rank)] for s, rank in frame[["solver", "mean_rank"]].values]
        assert [row[1:3] for row in table_rows(page)[:4]] == expected
        return expected

    page.goto(f"{address}/?campaign=full&at=evaluations%3D777")
    first = expect_ranks("evaluations=777")
    for stop in (1000, 2000, 3000, 5000, 10000, 20000):
        main(page).get_by_role("slider").press("ArrowRight")
        expect(page).to_have_url(re.compile(f"at=evaluations%3D{stop}(&|$)"))
        expect(main(page)).to_contain_text(f"At equal evaluations ({stop // 1000}k)")
        settle(page, "Leaderboard")
    assert expect_ranks("evaluations=20000") != first


def test_the_pages_have_the_figures_of_sql(page, address, database):
    own = "FROM summary WHERE campaign = 'full' AND problem = 'coloring'"
    ranks = f"""
        SELECT solver, printf('%.2f', avg(place)) FROM (
            SELECT solver, rank() OVER (PARTITION BY instance ORDER BY failures, mean_objective)
                + (count(*) OVER (PARTITION BY instance, failures, mean_objective) - 1) / 2 AS place
            {own}
        ) GROUP BY solver
    """
    page.goto(address)
    settle(page, "Leaderboard")
    assert {row[1]: row[2] for row in table_rows(page)[:4]} == dict(rows(database, ranks))
    expect(charts(page)).to_have_count(4)
    leaders = [row[1] for row in table_rows(page)[:4]]

    means = {
        (i, s): m for i, s, m in rows(database, f"SELECT instance, solver, mean_objective {own}")
    }
    visit(page, "Paper tables")
    assert page.locator("th.group").all_inner_texts() == leaders
    assert table_rows(page)[0][4] == f"{means[GRAPHS[0], leaders[0]]:.2f}"
    main(page).get_by_text("Strategies (Tables").click()
    expect(main(page)).not_to_contain_text("Known reached")
    settle(page, "Paper tables")
    assert page.locator("th.group").all_inner_texts() == leaders
    assert [[text.split()[0] for text in row[::2]] for row in table_rows(page)] == [
        [graph, *(f"{means[graph, solver]:.2f}" for solver in leaders)] for graph in GRAPHS
    ]

    page.goto(f"{address}/head-to-head?first=tabu&second=dsatur")
    settle(page, "Head to head")
    gains = [means[graph, "dsatur"] - means[graph, "tabu"] for graph in GRAPHS]
    counts = [sum(g > 0 for g in gains), gains.count(0), sum(g < 0 for g in gains)]
    assert page.locator("dd").all_inner_texts()[:3] == list(map(str, counts))

    visit(page, "Instances")
    sizes = dict(rows(database, "SELECT instance, constraints FROM instances"))
    assert [row[2] for row in table_rows(page)] == [f"{sizes[graph]:,}" for graph in GRAPHS]


def test_a_grid_is_drawn_against_its_parameter(page, address, database):
    page.goto(f"{address}/parameters?campaign=general")
    settle(page, "Parameters")
    expect(charts(page)).to_have_count(2)
    means = "SELECT printf('%.2f', mean_objective) FROM summary WHERE campaign = 'general'"
    hardest = rows(database, f"{means} AND instance LIKE 'max%0.5,seed=1' ORDER BY solver")
    assert table_rows(page)[3][1:] == [mean for (mean,) in hardest]
    ranks = dict(zip(("0.05", "0.3"), table_rows(page)[4][1:], strict=True))
    assert len(set(ranks.values())) == 2
    expect(main(page)).to_contain_text(f"the best value of p is {min(ranks, key=ranks.get)}.")


def test_filters_carry_across_pages_and_into_a_shared_address(page, address):
    page.goto(address)
    settle(page, "Leaderboard")
    sidebar, chosen = page.get_by_test_id("stSidebar"), {"solver": [], "instance": []}
    for key, option in (("solver", "tabu"), ("solver", "dsatur"), ("instance", GRAPHS[2])):
        choose(page, f"{key.capitalize()}s", option, sidebar)
        page.keyboard.press("Escape")
        chosen[key].append(option)
        page.wait_for_url(
            lambda url, key=key: parse_qs(urlsplit(url).query).get(key) == chosen[key]
        )
        settle(page, "Leaderboard")
    visit(page, "Paper tables")
    assert parse_qs(urlsplit(page.url).query) == chosen | {"campaign": ["full"]}
    shown = table_rows(page)
    assert [(row[0], len(row)) for row in shown] == [(GRAPHS[2], 11), ("Known reached", 11)]
    page.goto(page.url)
    assert table_rows(page) == shown


def test_one_run_shows_its_replay_command_and_gives_its_assignment(page, address, database):
    [(run_id, assignment)] = rows(
        database,
        f"SELECT run_id, assignment FROM runs WHERE instance = '{GRAPHS[1]}'"
        " AND solver = 'tabu' AND seed = 2",
    )
    page.goto(f"{address}/runs?run-solver=tabu&seed=2")
    settle(page, "Runs")
    choose(page, "Instance", GRAPHS[1])
    expect(page.get_by_text(f"hlsbench replay {run_id}")).to_be_visible()
    settle(page, "Runs")
    expect(charts(page)).to_have_count(2)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the assignment").click()
    lines = download.value.path().read_text().splitlines()[1:]
    assert [int(line.split(",")[1]) for line in lines] == assignment


@pytest.mark.slow
def test_clicks_lead_from_the_overview_to_an_answer_that_check_accepts(page, address, database):
    def click(text, title):
        main(page).get_by_role("link", name=text, exact=True).first.click()
        settle(page, title)

    def downloaded_objective(control):
        with page.expect_download() as download:
            control.click()
        answer = database.with_name("answer.csv")
        download.value.save_as(answer)
        return json.loads(hlsbench("check", GRAPHS[2], answer, "--json").stdout)["objective"]

    page.goto(f"{address}/overview")
    settle(page, "Overview")
    listed = {row[0]: row[1:3] for row in table_rows(page)}
    assert (listed["single"], listed["failed"]) == (["finished", "tabu"], ["finished", "-"])
    link = page.get_by_role("row", name=GRAPHS[2]).get_by_role("link", name="Download")
    own = f"FROM runs WHERE instance = '{GRAPHS[2]}'"
    assert rows(database, f"SELECT min(objective) {own}") == [(downloaded_objective(link),)]

    click("full", "Leaderboard")
    click("var1/val2", "Solver")
    click(GRAPHS[2], "Runs")
    objectives = [int(row[4]) for row in table_rows(page)[:3]]
    assert objectives == sorted(objectives)
    seed = table_rows(page)[2][2]
    page.locator("table.hls tbody tr").nth(2).get_by_role("link").first.click()
    expect(
        page.get_by_role("heading", name=f"var1/val2 on {GRAPHS[2]}, seed {seed}")
    ).to_be_visible()
    settle(page, "Runs")
    button = page.get_by_role("button", name="Download the assignment")
    assert downloaded_objective(button) == objectives[2]


@pytest.mark.slow
def test_it_works_through_an_ssh_tunnel_from_another_port(page, address, folder):
    sshd = need(shutil.which("sshd", path="/usr/sbin"), "sshd is not installed")
    need(os.geteuid() == 0, "sshd needs root")
    Path("/run/sshd").mkdir(exist_ok=True)
    subprocess.run(
        ["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", key := folder / "key"], check=True
    )
    server, local = free_port(), free_port()
    settings = (f"AuthorizedKeysFile={key}.pub", "StrictModes=no", "PidFile=none")
    serve = ("-Df", os.devnull, "-h", key, f"-oListenAddress=127.0.0.1:{server}")
    login = ("-F", os.devnull, "-i", key, "-p", server, "-oStrictHostKeyChecking=no")
    tunnel = ("-N", "-L", f"{local}:{urlsplit(address).netloc}", "127.0.0.1")
    with started(*serve, *(f"-o{each}" for each in settings), program=[sshd]):
        wait_until(lambda: listens(server))
        with started(*login, f"-oUserKnownHostsFile={os.devnull}", *tunnel, program=["ssh"]):
            wait_until(lambda: listens(local))
            page.goto(f"http://127.0.0.1:{local}")
            settle(page, "Leaderboard")
            with page.expect_download() as download:
                page.get_by_role("button", name="CSV").click()
            assert "mean_rank" in download.value.path().read_text()
            page.goto("about:blank")


def test_the_console_answers_and_refuses(page, address):
    def ask(query):
        page.get_by_role("textbox").fill(query)
        page.get_by_role("button", name="Run", exact=True).click()

    page.goto(f"{address}/sql")
    settle(page, "SQL")
    ask("DELETE FROM _store.runs")
    expect(page.get_by_text("the console is read-only")).to_be_visible()
    ask("SELECT count(*) AS n, '=1+1' AS t FROM campaign_runs WHERE campaign = 'full'")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert table_rows(page)[0] == ["96", "=1+1"]
    assert download.value.path().read_text("utf-8-sig").split() == ["n,t", "96,'=1+1"]


def test_names_stay_text_on_every_page(page, address):
    page.goto(address)
    settle(page, "Leaderboard")
    choose(page, "Campaign", ODD, page.get_by_test_id("stSidebar"))
    expect(page.get_by_role("heading", level=1)).to_contain_text(f"{ODD}: graph coloring")
    for title in [*PAGES[:-1], "Overview"]:
        visit(page, title)
        assert (
            main(page).locator("a[href]:not(table.hls a[href^='./']), img, em, b, .katex").count()
            == 0
        )
        if title not in ("Convergence", "Head to head", "Parameters", "Solver"):
            text = main(page).inner_text()
            assert [name for name in [*ODD_NAMES, ODD] if name not in text] == []


@pytest.mark.slow
def test_the_pages_go_from_an_empty_database_through_a_running_campaign_to_a_killed_one(
    page, folder
):
    with dashboard() as address:
        page.goto(address)
        for title in PAGES:
            visit(page, title, "No results yet")
            expect(page.get_by_text("hlsbench run demo")).to_be_visible()
        visit(page, "Leaderboard", "No results yet")

        campaign = ("-i", "gnp:n=90,p=0.5", "-s", "tabu", "-s", "var2/val3", "--seconds", 0.5)
        options = ("--seeds", 2000, "--cpus", 1)
        with started("run", *campaign, *options, stderr=subprocess.DEVNULL) as running:
            note = page.get_by_text(re.compile(r"not finished: [1-9]\d* of 4,000"))
            expect(note).to_be_visible(timeout=180_000)
            expect(note).not_to_have_text(note.inner_text())
            for title in PAGES:
                visit(page, title)
                expect(page.get_by_role("progressbar")).to_be_visible()
            visit(page, "Overview")
            expect(page.get_by_role("cell", name="running")).to_be_visible()
            running.kill()
            expect(page.get_by_role("cell", name="stopped")).to_be_visible()
        for title in ("Leaderboard", "Runs"):
            visit(page, title)
            expect(main(page)).to_contain_text("has stopped")
            expect(main(page)).to_contain_text("repeat the 'hlsbench run' command")


def test_a_taken_port_is_refused(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "not free" in refusal("dashboard", "--port", taken.getsockname()[1])
