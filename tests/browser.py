"""A real Chromium."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.needs import need_program


@contextmanager
def browser_page():
    program = need_program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        # No name resolves, so that the browser itself calls nobody.
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=program, args=[only_loopback])
        yield browser.new_page(viewport={"width": 1366, "height": 900})
        browser.close()


def table_rows(page):
    expect(page.locator("table.hls tbody tr").first).to_be_visible()
    return [text.split("\t") for text in page.locator("table.hls tbody tr").all_inner_texts()]
