"""The pages agree with each other, with their addresses and with the browser's history."""

import re
import warnings

import pytest
from playwright.sync_api import expect

import harness
from tests.browser import table_rows
from tests.campaigns import rows
from tests.dashboards.pages import GRAPHS, PAGES, charts, choose, main, settle, visit

CUT = "campaign=full&at=evaluations%3D777"


def go(page, address, title):
    page.goto(address)
    settle(page, title)


def figures(page):
    names, values = (page.locator(tag).all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def test_the_cutoff_and_the_filters_hold_on_every_page_link_and_download(page, address, database):
    with warnings.catch_warnings(action="ignore"):
        cut, whole = (
            harness.Results(database, "full", problem="coloring", instances=GRAPHS[:6], at=at)
            for at in ("evaluations=777", None)
        )
        leader, final_leader = (each.leaderboard().solver[0] for each in (cut, whole))
        wins = (cut.head_to_head(leader, final_leader).winner == leader).sum()
    assert leader != final_leader
    filters = "".join(f"&instance={graph.replace('=', '%3D')}" for graph in GRAPHS[:6])
    go(page, f"{address}/?{CUT}{filters}", "Leaderboard")
    main(page).get_by_role("link", name=leader, exact=True).first.click()
    settle(page, "Solver")
    assert figures(page)["Place"] == "1 of 4"
    for title in PAGES[:-1]:
        visit(page, title)
        expect(main(page)).to_contain_text("Only 6 of 7 instances are included.")
        expect(main(page)).to_contain_text("as it stood after 777 evaluations")
        expect(page).to_have_url(re.compile("at=evaluations%3D777"))
    visit(page, "SQL")
    expect(main(page)).to_contain_text("without your filters and cutoff")

    go(page, f"{address}/head-to-head?{CUT}{filters}&second={final_leader}", "Head to head")
    assert figures(page)[f"Wins of {leader}"] == str(wins)
    with page.expect_download() as download:
        page.get_by_role("button", name="Markdown").click()
    assert download.value.suggested_filename == "head-to-head-at-evaluations=777-filtered.md"
    assert "as it stood after 777 evaluations" in download.value.path().read_text()
    page.get_by_role("link", name="Show everything").click()
    expect(main(page)).not_to_contain_text("777")


def test_a_stale_address_says_what_is_missing(page, address):
    go(page, f"{address}/?campaign=gone&solver=nobody&instance=nothing&at=soon", "Leaderboard")
    for name in ("'gone' under Campaign", "'nobody' under Solvers", "'nothing' under Instances"):
        expect(main(page)).to_contain_text(name)
    expect(main(page)).to_contain_text("faulty cutoff")
    go(page, f"{address}/solver?campaign=full&name=nobody", "Solver")
    expect(main(page)).to_contain_text("'nobody' under Solver")
    go(page, f"{address}/runs?campaign=full&run=123", "Runs")
    expect(main(page)).to_contain_text("'123' under Run")


def test_a_run_beyond_the_first_hundred_is_shown_and_in_view(page, address, database):
    [(run_id,)] = rows(database, "SELECT run_id FROM runs WHERE solver = 'many' AND seed = 120")
    go(page, f"{address}/runs?campaign=long&run={run_id}", "Runs")
    expect(page.get_by_role("heading", name="many on g, seed 120")).to_be_visible()
    expect(page.locator("td.best").first).to_be_in_viewport()
    page.locator("table.hls tbody tr").nth(50).get_by_role("link").first.click()
    expect(page.get_by_role("heading", name="many on g, seed 50")).to_be_visible()
    expect(page.locator("td.best").first).to_be_in_viewport()


def test_a_cutoff_that_no_solver_counts_is_explained(page, address):
    go(page, f"{address}/?campaign=uncounted&at=evaluations%3D100", "Leaderboard")
    for title in PAGES[:-2]:
        visit(page, title)
        expect(main(page)).to_contain_text("count no evaluations: rlf")


def test_ties_and_failures_are_shown_as_what_they_are(page, address):
    go(page, f"{address}/?campaign=tied", "Leaderboard")
    assert [row[0] for row in table_rows(page)[:3]] == ["1", "1", "3"]
    go(page, f"{address}/solver?campaign=tied&name=same", "Solver")
    assert figures(page)["Place, shared with 1 other"] == "1 of 3"
    visit(page, "Overview")
    assert {row[0]: row[2] for row in table_rows(page)}["tied"] == "shared by like and same"
    go(page, f"{address}/head-to-head?campaign=unsolved", "Head to head")
    assert table_rows(page)[0][1:3] == [f"> 25, with {n}.00 conflicts left" for n in (4, 9)]
    expect(main(page)).to_contain_text("neither found a solution")
    go(page, f"{address}/runs?campaign=full&status=solved", "Runs")
    assert {row[5] for row in table_rows(page) if row[3:4] == ["solved"]} == {"-"}


def test_back_undoes_one_change_at_a_time(page, address):
    go(page, f"{address}/overview", "Overview")
    go(page, address, "Leaderboard")
    for count, solver in enumerate(("tabu", "dsatur"), 1):
        choose(page, "Solvers", solver, page.get_by_test_id("stSidebar"))
        page.keyboard.press("Escape")
        expect(main(page)).to_contain_text(f"Only {count} of 4 solvers")
        expect(page).to_have_url(re.compile(f"solver={solver}"))
    page.go_back()
    expect(main(page)).to_contain_text("Only 1 of 4 solvers")
    settle(page, "Leaderboard")
    page.go_back()
    expect(page.get_by_role("cell", name="var1/val2").first).to_be_visible()
    settle(page, "Leaderboard")
    page.go_back()
    settle(page, "Overview")


def test_the_console_keeps_its_query_and_shows_only_that_query_s_result(page, address):
    query = "SELECT 'inf'::DOUBLE AS x"
    go(page, f"{address}/overview", "Overview")
    visit(page, "SQL")
    expect(main(page).locator("pre")).to_have_count(0)
    page.get_by_role("textbox").fill(query)
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.get_by_role("cell", name="inf", exact=True)).to_be_visible()
    visit(page, "Instances")
    visit(page, "SQL")
    expect(page.get_by_role("textbox")).to_have_value(query)
    choose(page, "Start from an example", "How the runs ended")
    expect(page.get_by_role("textbox")).to_have_value(re.compile("campaign_runs"))
    expect(page.get_by_role("cell", name="inf", exact=True)).to_have_count(0)


@pytest.fixture
def small_screen(page):
    usual = page.viewport_size
    page.set_viewport_size({"width": 1024, "height": 768})
    yield page
    page.set_viewport_size(usual)


def test_a_small_screen_shows_the_table_at_once_and_the_whole_of_each_chart(small_screen, address):
    go(page := small_screen, address, "Leaderboard")
    expect(page.locator("table.hls tbody tr").first).to_be_in_viewport()
    go(page, f"{address}/convergence?campaign=full", "Convergence")
    box = charts(page).locator("svg.marks").bounding_box()
    assert box["x"] + box["width"] <= 1024
    choose(page, "Seed", "3")
    expect(main(page)).to_contain_text("with seed 3")


def test_small_differences_in_interference_can_be_read(page, address, database):
    go(page, f"{address}/convergence?campaign=planned&problem=gsm", "Convergence")
    expect(charts(page)).to_contain_text(re.compile(r"tabu, lowest \d+\.\d{4}"))
    go(page, f"{address}/convergence?campaign=planned&problem=gsm&view=objective", "Convergence")
    expect(page.get_by_role("radio", name="Close to the best")).to_be_checked()


def test_a_timetable_is_drawn_by_period_and_by_the_students_gaps(page, address):
    go(page, f"{address}/runs?campaign=planned&problem=exams", "Runs")
    for title in ("Students in each period", "The students' shortest gaps"):
        expect(page.get_by_role("heading", name=title)).to_be_visible()
