"""Browsers' drivers, where they are installed, and what tests of both pages do with them."""

from xml.etree import ElementTree

try:
    from playwright.sync_api import expect as expect
    from playwright.sync_api import sync_playwright as sync_playwright
except ImportError:
    expect = sync_playwright = None

NEXT_FRAME = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
SVG = "{http://www.w3.org/2000/svg}"


def saved_figure(page, button):
    """Press a button, and return the SVG that it downloads, which must need no style sheet."""
    with page.expect_download() as download:
        page.locator(button).dispatch_event("click")
    assert download.value.suggested_filename.endswith(".svg")
    text = download.value.path().read_text(encoding="utf-8")
    for unportable in ("class=", "var(", "oklab", "<image", "NaN"):
        assert unportable not in text
    return ElementTree.fromstring(text)


def texts_of(figure):
    return ["".join(text.itertext()) for text in figure.iter(f"{SVG}text")]


def listed_taxa(page):
    """The names in the list that is open, which this closes."""
    names = page.input_value("#listed").splitlines()
    page.keyboard.press("Escape")
    return names


def cut_names(page, box):
    """The names of a tree that reach past the right edge of its box."""
    return page.locator(box).evaluate(
        """box => [...box.querySelectorAll('.name')]
            .filter(name => name.getBoundingClientRect().right > box.getBoundingClientRect().right)
            .map(name => name.textContent)"""
    )
