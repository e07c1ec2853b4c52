"""Ways to move through the dashboard's pages, and the names in their database."""

import re

from playwright.sync_api import expect

PAGES = [
    "Leaderboard",
    "Paper tables",
    "Solver",
    "Head to head",
    "Convergence",
    "Parameters",
    "Instances",
    "Runs",
    "SQL",
]
GRAPHS = [f"gnp:n={n},p=0.5,seed=1" for n in range(30, 65, 5)]
SOLVERS = ["tabu", "var2/val3", "var1/val2", "dsatur"]
ODD = "<b>x</b> ![x](y) :red[*a*] $1$ :smile: www.a.bc"


def settle(page, title):
    """Waits until the page is drawn, and checks that nothing on it went wrong."""
    expect(page.get_by_role("heading", level=1)).to_contain_text(title)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.locator("[data-stale=true], [data-testid=stSkeleton]")).to_have_count(0)
    for chart in page.get_by_test_id("stVegaLiteChart").all():
        expect(chart.locator("svg.marks, canvas").first).to_be_attached()
    expect(page.get_by_test_id("stException")).to_have_count(0, timeout=1)
    if title == "SQL":  # It shows the database's own words, and columns that the user has named.
        return
    raw = re.findall(r"\b(?:NaN|nan|None|undefined|Gsm|fap|\d+\.0{6})\b", page.inner_text("body"))
    assert not raw, raw
    assert page.locator("table.hls thead tr:last-child th[title='']").count() == 0


def main(page):
    return page.get_by_test_id("stMain")


def visit(page, title, heading=None):
    page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
    if title != PAGES[0]:
        expect(page).to_have_url(re.compile(f"/{title.split()[0].lower()}"))
    settle(page, heading or title)


def choose(page, label, option, within=None):
    (within or main(page)).get_by_role("combobox", name=re.compile(f"{label}$")).first.click()
    page.get_by_role("option", name=option, exact=True).click()


def charts(page):
    return page.get_by_test_id("stVegaLiteChart")
