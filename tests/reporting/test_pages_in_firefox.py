"""The main interactions of both pages in Firefox. The tests in Chromium cover the rest."""

import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

import splitwood as sw
from tests.support import naive
from tests.support.browser import SVG, texts_of
from tests.support.islands import islands, lines

try:
    from marionette_driver import Wait
    from marionette_driver.keys import Keys
    from marionette_driver.marionette import Marionette
except ImportError:
    Marionette = None

BEETLES = Path(__file__).parents[2] / "examples" / "beetles.nex"
# The driver's own profile already turns off updates, telemetry and the like.
OFFLINE = {"network.dns.disabled": True, "network.proxy.type": 0, "network.trr.mode": 5}
PATIENCE = 120  # seconds, which only a failure takes


class Firefox:
    def __init__(self, driver, downloads):
        self.driver, self.downloads = driver, downloads

    def open(self, path):
        self.driver.navigate(path.resolve().as_uri())
        self.run("window.errors = []; addEventListener('error', (e) => errors.push(e.message))")

    def run(self, script, *arguments):
        return self.driver.execute_script(script, arguments, sandbox=None)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.run(script, selector)

    def has_focus(self, selector):
        return self.run("return document.activeElement.matches(arguments[0])", selector)

    def press(self, *keys):
        actions = self.driver.actions.sequence("key", "keyboard")
        for key in keys:
            actions.key_down(key).key_up(key)
        actions.perform()

    def until(self, condition):
        Wait(self.driver, timeout=PATIENCE).until(lambda _: condition())

    def saved(self, button, name):
        """The text of the file that a button downloads."""
        path = self.downloads / name
        self.find(button).click()
        self.until(lambda: path.exists() and path.stat().st_size)
        return path.read_text(encoding="utf-8").strip()


@pytest.fixture(scope="module")
def running_firefox(tmp_path_factory):
    binary = shutil.which("firefox-esr") or shutil.which("firefox")
    if binary is None or Marionette is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("these tests need marionette-driver, and firefox on the PATH")
    home, downloads = (tmp_path_factory.mktemp(name) for name in ("firefox", "downloads"))
    saving = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(downloads),
        "browser.download.alwaysOpenPanel": False,
        "browser.download.viewableInternally.enabledTypes": "",
    }
    driver = Marionette(
        bin=os.path.realpath(binary),
        port=0,
        headless=True,
        prefs=OFFLINE | saving,
        workspace=str(home),
        gecko_log=str(home / "gecko.log"),
    )
    try:
        driver.start_session()
        driver.set_window_rect(width=1024, height=785)
        yield Firefox(driver, downloads)
    finally:
        driver.cleanup()


@pytest.fixture
def firefox(running_firefox):
    yield running_firefox
    assert running_firefox.run("return window.errors") == []


@pytest.fixture
def report(firefox, write, tmp_path):
    trees = islands([20, 10], taxa=30)
    runs = write("a.nwk", lines(trees[:15])), write("b.nwk", lines(trees[15:]))
    made = sw.report(runs, tmp_path / "report.html", seed=1)
    firefox.open(tmp_path / "report.html")
    return made


def test_the_map_of_a_report(firefox, report):
    firefox.find("#map canvas").send_keys("n")
    assert firefox.texts("#tooltip div")[0] == "a.nwk:1"
    x, y = firefox.run(
        "const { x, y } = document.querySelector('#map .ring').getBoundingClientRect();"
        "return [Math.round(x + 6), Math.round(y + 6)]"
    )
    mouse = firefox.driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(x, y).click().click().perform()
    firefox.until(lambda: firefox.texts("#map.zoomed"))
    assert firefox.texts("#tree-title") == ["Consensus of all the trees"]

    firefox.find("#clusters tbody tr:last-child button").click()
    expected = report.clustering.clusters[1].majority.to_newick()
    assert firefox.saved("#download", "cluster2.majority.nwk") == expected
    firefox.find("#zoom-reset").click()
    assert firefox.texts("#tree-title") == ["Consensus of all the trees"]
    figure = ElementTree.fromstring(firefox.saved("#save-map", "map.svg"))
    assert len(figure.find(f".//{SVG}g[@id='trees']")) == 30
    assert "b.nwk" in texts_of(figure)


def test_the_tree_and_the_splits_of_a_report(firefox, report):
    firefox.find("#find").send_keys("t1")
    assert firefox.texts("#tree .current") == ["t1"]
    firefox.press(Keys.ENTER)
    assert firefox.texts("#found") == ["2 of 11"]

    firefox.find("#splits tbody button").send_keys(Keys.ENTER)
    assert sorted(firefox.texts("#tree .inside")) == report.disputed["split"][0].split(",")
    assert firefox.has_focus("#tree, #tree *")
    firefox.press(Keys.ARROW_DOWN)
    assert "of all the trees" in firefox.texts("#spoken")[0]
    firefox.press(Keys.ENTER, Keys.TAB, Keys.ENTER)
    listed = frozenset(firefox.find("#listed").get_property("value").splitlines())
    tree = report.clustering.whole.majority
    assert naive.side(listed, frozenset(tree.taxa)) in naive.splits(tree)
    firefox.press(Keys.ENTER)
    firefox.until(lambda: firefox.texts("#copy-taxa") == ["Copied"])
    firefox.press(Keys.ESCAPE)
    firefox.find("#back").click()
    assert firefox.has_focus("#splits tbody button")

    saved = firefox.saved("#save-groups-strict_resolution", "groups-strict_resolution.svg")
    assert "a.nwk 1" in texts_of(ElementTree.fromstring(saved))
    assert len({cell.get("fill") for cell in ElementTree.fromstring(saved).iter(f"{SVG}rect")}) > 1


def test_the_page_of_a_study(firefox, cli):
    assert (
        cli("search", BEETLES, "--implied", "3,9", "--seed", 1, "--report", "-o", "s").status == 0
    )
    firefox.open(Path("s.html"))
    firefox.find("#groups tbody tr:last-child .holds:last-child button").send_keys(Keys.ENTER)
    assert firefox.texts("#unstable h2") == ["Unstable taxa with k = 9"]
    assert firefox.has_focus('#consensus-tree [aria-pressed="true"]')
    assert firefox.texts("#branch-name") == firefox.texts("#groups tbody tr:last-child th")
    first = firefox.texts(".inside")[0]
    firefox.press(Keys.ARROW_RIGHT)
    assert firefox.texts("#branch-name") == [first]

    firefox.find("#characters tbody button").click()
    saved = firefox.saved("#save-consensus", "consensus.k9.character1.svg")
    assert "1. Horn (unordered)" in texts_of(ElementTree.fromstring(saved))
    assert "rgb(213, 94, 0)" in saved
