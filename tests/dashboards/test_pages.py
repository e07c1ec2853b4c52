import socket

from playwright.sync_api import expect

from tests.browser import browser_page, table_rows
from tests.campaigns import store_grid
from tests.command import dashboard, refusal

ODD = "<b>x</b> ![x](y) :red[*a*] $1$ :smile: www.a.bc"


def test_the_pages_go_from_an_empty_database_to_any_campaign(folder):
    with browser_page() as page, dashboard() as address:
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(address)
        expect(page.get_by_text("hlsbench run demo")).to_be_visible()

        database = folder / "results.duckdb"
        store_grid(database, {ODD: {"a": [12, 13], "b": [11, -1]}}, name=ODD)
        store_grid(database, {"g": {"c": [12, 12], "d": [10, 10]}}, name="latest")
        page.get_by_role("button", name="Look again").click()
        assert [row[:4] for row in table_rows(page)] == [
            ["1", "d", "1.00", "0.0"],
            ["2", "c", "2.00", "20.0"],
        ]
        expect(page.get_by_test_id("stVegaLiteChart").locator("svg, canvas").first).to_be_visible()

        page.get_by_role("combobox").click()
        page.get_by_role("option", name="<b>x</b>").click()
        heading = page.get_by_role("heading", name="<b>x</b>")
        assert heading.inner_text() == f"{ODD}: graph coloring"
        assert heading.locator("a, img, em, b").count() == 0

        page.get_by_role("link", name="Paper table").click()
        expect(page.get_by_text("11.00 (1/2)")).to_be_visible()
        page.reload()
        assert table_rows(page) == [[ODD, "2", "12.50", "1", "11.00 (1/2)", "1.5"]]
        page.get_by_text("Methods (Tables 3 and 4)").click()
        expect(page.get_by_text("12(1)")).to_be_visible()
        assert [url for url in requested if not url.startswith((address, "data:", "blob:"))] == []


def test_a_taken_port_is_refused(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "not free" in refusal("dashboard", "--port", taken.getsockname()[1])
