"""Pages in Chromium."""

import os
import shutil

import pytest

from tests.support.browser import NEXT_FRAME, sync_playwright

OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None or sync_playwright is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("these tests need Playwright, and chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def visit(browser):
    """Open a file. Every page must keep a clean console and request nothing else."""
    complaints, requests, opened = [], [], set()
    page = browser.new_page(viewport={"width": 1280, "height": 1000}, has_touch=True)
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))

    def open_file(path):
        opened.add(path.as_uri())
        page.goto(path.as_uri())
        page.evaluate(NEXT_FRAME)
        return page

    yield open_file
    page.close()
    assert complaints == []
    assert set(requests) == opened
