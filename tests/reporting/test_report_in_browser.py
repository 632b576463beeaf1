"""The report in Chromium. Every page must keep a clean console and request nothing."""

from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw
from tests.support import naive
from tests.support.browser import (
    NEXT_FRAME,
    SVG,
    cut_names,
    expect,
    listed_taxa,
    saved_figure,
    texts_of,
)
from tests.support.cases import P, Q, R
from tests.support.islands import islands, lines


@pytest.fixture
def show(visit, tmp_path):
    """Make a report and open it. Returns the page and what `report` returned."""

    def open_report(trees, **options):
        made = sw.report(trees, tmp_path / "report.html", seed=1, **options)
        return visit(tmp_path / "report.html"), made

    return open_report


@pytest.fixture
def runs(write):
    trees, scores = islands([40, 20], taxa=60), [100 + i % 7 for i in range(60)]
    parts = {"a.nwk": slice(0, 25), "b.nwk": slice(25, 45), "c.nwk": slice(45, 60)}
    return [write(name, lines(trees[part], scores[part])) for name, part in parts.items()]


def picture(page):
    page.evaluate(NEXT_FRAME)
    axes = page.locator("#map text").evaluate_all("all => all.map(text => text.outerHTML).join()")
    return axes, page.locator("#map canvas").evaluate("canvas => canvas.toDataURL()")


def point_at(page, place):
    page.locator("#map").scroll_into_view_if_needed()
    x, y = page.evaluate("place => treeMap.pixelOf(...place)", place.tolist())
    frame = page.locator("#map").bounding_box()
    page.mouse.move(frame["x"] + 1 + x, frame["y"] + 1 + y)
    return frame["x"] + 1 + x, frame["y"] + 1 + y


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download")
    return download.value.path().read_text(encoding="utf-8").strip()


def test_the_map_names_trees_zooms_and_changes_colour(show, write):
    page, made = show([write("a.nwk", f"{P}\n{Q}\n"), write("b.nwk", f"{R}\n{R}\n")], k=2)
    point_at(page, made.embedding.coordinates[1])
    expect(page.locator("#tooltip div").first).to_have_text("a.nwk:2")
    x, y = point_at(page, made.embedding.coordinates[2])
    expect(page.locator("#tooltip")).to_contain_text("and 1 other tree")

    whole = picture(page)
    page.click("#zoom-in")
    zoomed = picture(page)
    page.locator("#map canvas").press("Shift+ArrowRight")
    assert len({whole, zoomed, picture(page)}) == 3
    page.click("#zoom-reset")
    assert picture(page) == whole

    page.mouse.click(x, y)
    page.mouse.wheel(0, -200)
    expect(page.locator("#zoom-reset")).to_be_enabled()
    before = picture(page)
    page.mouse.down()
    page.mouse.move(x + 30, y + 30)
    page.mouse.move(x - 20, y - 20)
    page.mouse.up()
    assert picture(page) != before


def test_only_the_table_chooses_a_cluster_and_reset_undoes_it(show, runs):
    page, made = show(runs)
    whole, unchanged = made.clustering.whole.majority.to_newick(), picture(page)
    x, y = point_at(page, made.embedding.coordinates[0])
    page.touchscreen.tap(x, y)
    expect(page.locator("#tooltip")).to_contain_text("a.nwk:")
    page.mouse.dblclick(x, y)
    assert picture(page) != unchanged
    assert downloaded(page) == whole

    page.click("#zoom-reset")
    page.click("#clusters >> text=Cluster 2")
    assert downloaded(page) != whole
    page.press("#zoom-reset", "Enter")
    assert picture(page) == unchanged
    expect(page.locator("#zoom-reset")).to_be_focused()
    assert downloaded(page) == whole


def trees_in_sight(page):
    page.evaluate(NEXT_FRAME)
    return len(saved_figure(page, "#save-map").find(f".//{SVG}g[@id='trees']"))


def test_plus_zooms_in_on_trees_and_not_between_islands(show, runs):
    page, _ = show(runs)
    assert trees_in_sight(page) == 60
    page.click("#zoom-in")
    assert trees_in_sight(page) >= 20
    for _ in range(12):
        page.locator("#zoom-in").dispatch_event("click")
    assert trees_in_sight(page) >= 1


def test_the_keyboard_reads_every_tree_and_the_points_of_charts(show, write):
    page, made = show([write("a.nwk", f"{P}\n{Q}\n"), write("b.nwk", f"{R}\n{R}\n")], k=2)
    page.focus("#map canvas")
    for label in ("a.nwk:1", "a.nwk:2", "b.nwk:1", "b.nwk:2", "a.nwk:1"):
        page.keyboard.press("n")
        expect(page.locator("#spoken")).to_contain_text(label)
    for key, end in {"ArrowLeft": np.min, "ArrowRight": np.max}.items():
        for _ in range(3):
            page.keyboard.press(key)
        across = made.embedding.coordinates[:, 0]
        label = page.text_content("#tooltip div")
        tree = ["a.nwk:1", "a.nwk:2", "b.nwk:1", "b.nwk:2"].index(label)
        assert across[tree] == pytest.approx(end(across))

    page.press("#chart-trace", "End")
    page.keyboard.press("ArrowDown")
    expect(page.locator("#tooltip")).to_be_visible()
    expect(page.locator("#spoken")).to_contain_text("b.nwk. Position in the file: 2. RF distance")
    page.press("#chart-frequencies", "Home")
    expect(page.locator("#spoken")).to_have_text("a.nwk: 0%. b.nwk: 100%")
    page.press("#chart-histogram", "Home")
    expect(page.locator("#spoken")).to_have_text("Within a run. RF distance 0. 50% of pairs")


def test_the_keyboard_reads_every_branch_and_lists_its_taxa(show, runs):
    page, made = show(runs, rooted=True)
    clades, labels = naive.splits(made.clustering.whole.majority, True), set()
    page.focus("#tree")
    for _ in clades:
        page.keyboard.press("ArrowDown")
        labels.add(page.text_content("#tooltip div"))
    assert len(labels) == len(clades)
    expect(page.locator("#tooltip")).to_be_visible()
    expect(page.locator("#spoken")).to_contain_text("of all the trees")
    for key in ("ArrowLeft", "Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    assert frozenset(listed_taxa(page)) in clades


def test_the_focus_goes_to_a_chosen_split_and_comes_back(show):
    page, _ = show([P, P, Q])
    for row in page.locator("#splits tbody tr").all():
        row.locator("th button").press("Enter")
        in_consensus = row.locator("td").nth(1).text_content() == "67"
        focused = '#tree [aria-pressed="true"]' if in_consensus else "#tree"
        expect(page.locator(focused)).to_be_focused()
        assert ("lacks" in page.text_content("#group-note")) != in_consensus
        page.keyboard.press("Escape")
        expect(row.locator("th button")).to_be_focused()


def test_a_split_can_be_listed_and_copied(show, runs):
    page, made = show(runs)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    labels = page.locator("#splits tbody th").all_text_contents()
    assert len(set(labels)) == len(labels)
    page.click("#more")
    row = int(np.argmax(made.disputed["size"]))
    page.locator("#splits .list").nth(row).click()
    page.click("#copy-taxa")
    expect(page.locator("#copy-taxa")).to_have_text("Copied")
    copied = page.evaluate("navigator.clipboard.readText()").splitlines()
    assert copied == listed_taxa(page)
    assert sorted(copied) == made.disputed["split"][row].split(",")


def test_every_figure_downloads_as_svg(show, runs):
    page, made = show(runs, window=5)
    assert page.locator(".save").count() == page.locator("figure, #map, #tree").count()
    assert set(texts_of(saved_figure(page, "#save-tree"))) >= set(made.clustering.whole.strict.taxa)
    for figure in ("map", "trace", "rf", "iteration", "groups-strict_resolution"):
        assert "c.nwk" in " ".join(texts_of(saved_figure(page, f"#save-{figure}")))
    assert "Between runs" in texts_of(saved_figure(page, "#save-histogram"))
    page.click("#colouring [value=score]")
    assert texts_of(saved_figure(page, "#save-map"))[-3:] == ["Score", "100", "106"]


def test_the_printed_map_is_no_bitmap(show, runs):
    page, _ = show(runs)
    assert b"/Subtype /Image" not in page.pdf()
    expect(page.locator("#map")).to_be_visible()


def test_a_deep_tree_with_long_names_fits_a_small_window(show):
    names = [f"Archaeopteryx_lithographica_{number}" for number in range(40)]
    page, _ = show("(" * 39 + names[0] + "".join(f",{n})" for n in names[1:]) + ";", rooted=True)
    page.set_viewport_size({"width": 480, "height": 700})
    page.evaluate(NEXT_FRAME)
    assert cut_names(page, "#tree") == []


def test_the_search_prefers_an_exact_name_and_steps_through_the_rest(show):
    page, _ = show("(Aus_bus_cus,(Aus_bus_dus,(Eus,Aus_bus)));", rooted=True)
    page.fill("#find", "aus bus")
    for name in ("Aus_bus", "Aus_bus_cus", "Aus_bus_dus"):
        expect(page.locator("#tree .current")).to_have_text(name)
        page.press("#find", "Enter")
    page.press("#find", "Shift+Enter")
    expect(page.locator("#found")).to_have_text("3 of 3")
    page.click("#find-previous")
    expect(page.locator("#tree .current")).to_have_text("Aus_bus_cus")


def test_each_colouring_has_its_own_picture_and_legend(show, runs):
    page, _ = show(runs)
    pictures = set()
    for choice, words in {
        "run": "c.nwk",
        "cluster": "Cluster 2",
        "score": "106",
        "position": "25",
    }.items():
        page.click(f"#colouring [value={choice}]")
        expect(page.locator("#map-legend")).to_contain_text(words)
        pictures.add(picture(page))
    assert len(pictures) == 4


@pytest.mark.parametrize("rooted", [False, True])
def test_choosing_a_cluster_shows_its_tree_and_marks_what_differs(show, runs, rooted):
    page, made = show(runs, rooted=rooted)
    whole, second = made.clustering.whole, made.clustering.clusters[1]
    assert downloaded(page) == whole.majority.to_newick()
    expect(page.locator("#tree .differs")).to_have_count(0)

    page.click("#clusters >> text=Cluster 2")
    own, overall = (naive.splits(c.majority, rooted) for c in (second, whole))
    expect(page.locator("#tree .name")).to_have_count(60)
    expect(page.locator("#tree .target")).to_have_count(len(own))
    expect(page.locator("#tree .differs")).to_have_count(len(own - overall))
    for kind in ("strict", "medoid", "majority"):
        page.click(f"#tree-kind [value={kind}]")
        assert downloaded(page) == getattr(second, kind).to_newick()


def test_a_long_run_has_whole_tick_labels_on_a_phone(show):
    page, _ = show(sw.simulate(10_000, taxa=6, seed=1))
    page.set_viewport_size({"width": 390, "height": 800})
    page.evaluate(NEXT_FRAME)
    frame = page.locator("#chart-rf svg").bounding_box()
    last = page.locator("#chart-rf text", has_text="10,000").bounding_box()
    assert last["x"] + last["width"] <= frame["x"] + frame["width"] <= 390
    assert page.locator("#chart-trace text", has_text=",000").count() > 1


def test_a_branch_tells_its_support_in_each_run(show):
    page, _ = show([sw.TreeSet.from_newick(trees) for trees in ([P, P], [P, Q])])
    expect(page.locator("#tree .support")).to_have_text(["75"])
    expect(page.locator("#tree .gap")).to_have_count(1)
    page.hover("#tree .support + .target")
    expected = ["A, B", "In 75% of all the trees", "trees: 100%", "trees (2): 50%"]
    expect(page.locator("#tooltip div")).to_have_text(expected)


def test_finding_a_taxon_scrolls_to_it(show, runs):
    page, _ = show(runs)
    last = max(
        page.locator("#tree .name").all(), key=lambda name: int(float(name.get_attribute("y")))
    )
    page.fill("#find", last.text_content().upper())
    for _ in range(page.locator("#tree .match").count() - 1):
        page.locator("#find").press("Enter")
    assert page.locator("#tree").evaluate("box => box.scrollTop") > 0
    expect(last).to_have_class("name match current")
    page.fill("#find", "t5")
    expect(page.locator("#found")).to_have_text("1 of 11")
    page.fill("#find", "(.*")
    expect(page.locator("#found")).to_have_text("No match")


def test_the_table_of_splits_sorts_and_marks_taxa(show, runs):
    page, _ = show(runs)
    expect(page.locator("#splits tbody tr:visible")).to_have_count(12)
    page.click("#more")
    sizes = page.locator("#splits tbody tr:visible td:nth-child(2)")
    unsorted = [*map(int, sizes.all_inner_texts())]
    for falling in (True, False):
        page.click("#splits thead >> text=Taxa")
        assert [*map(int, sizes.all_inner_texts())] == sorted(unsorted, reverse=falling)
    first = page.locator("#splits tbody button").first
    first.click()
    assert sorted(page.locator("#tree .inside").all_text_contents()) == first.inner_text().split(
        ", "
    )


def test_charts_fit_a_phone_and_the_whole_tree_prints(show, runs):
    page, _ = show(runs, window=5)
    before = page.inner_html("#chart-frequencies")
    page.select_option("#run-y", "2")
    assert page.inner_html("#chart-frequencies") != before
    page.set_viewport_size({"width": 360, "height": 700})
    page.evaluate(NEXT_FRAME)
    expect(page.locator(".chart > svg")).to_have_count(6)
    assert "NaN" not in page.inner_html("main")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#splits tbody td").first.bounding_box()["width"] > 20
    page.emulate_media(media="print")
    assert page.locator("#tree").evaluate("box => box.scrollHeight - box.clientHeight") == 0


def test_names_that_look_like_markup_stay_text(show, write):
    names = [
        "</script><script>console.log(1)</script>",
        "<img src=x>",
        "<!--",
        '" onclick="a',
        "{{7*7}}&amp;",
    ]
    trees = replace(sw.TreeSet.from_newick([P, P, Q, R]), taxa=tuple(names))
    files = [write(name, "") for name in ("<b>one&lt;", "\"'><i>two")]
    for file, part in zip(files, (trees[:2], trees[2:]), strict=True):
        sw.write_trees(part, file)
    page, made = show(
        {"<u>group": files[0], "other": files[1]}, title="</title><s>x", k=2, window=2
    )
    assert sorted(page.locator("#tree .name").all_text_contents()) == sorted(names)
    assert sorted(sw.Tree.from_newick(downloaded(page)).taxa) == sorted(names)
    assert set(texts_of(saved_figure(page, "#save-tree"))) >= set(names)
    assert "<b>one&lt;" in texts_of(saved_figure(page, "#save-map"))
    expect(page.locator("h1")).to_have_text("</title><s>x")
    for name in names:
        expect(page.locator("#splits")).to_contain_text(name)
    point_at(page, made.embedding.coordinates[0])
    expect(page.locator("#tooltip div").first).to_have_text("<b>one&lt;:1")
    expect(page.locator("img, u, s, [onclick]")).to_have_count(0)


@pytest.mark.parametrize("trees", [[P], [P] * 200, ["(A,B);"], ["(A,B,C,D,E);", P], [P, Q]])
def test_the_smallest_collections(show, trees):
    page, made = show(trees)
    expect(page.locator("#tree .name")).to_have_count(len(made.clustering.whole.majority.taxa))
    assert "NaN" not in page.inner_html("main")


def test_weighted_trees_and_a_deep_comb(show):
    weighted = replace(sw.TreeSet.from_newick([P, Q, R]), weights=np.array([0.7, 0.2, 0.1]))
    page, _ = show(weighted)
    expect(page.locator("#runs")).to_contain_text("drawn by weight")
    expect(page.locator("#chart-trace")).to_have_count(0)
    page, _ = show(
        "(" * 2999 + "t0" + "".join(f",t{i})" for i in range(1, 3000)) + ";", rooted=True
    )
    expect(page.locator("#tree .name")).to_have_count(3000)


def test_the_consensus_can_be_seen_without_the_rogues(show):
    page, made = show(["(((A,X),B),C,(D,E));", "((A,B),C,((D,X),E));", "((A,C),B,((E,X),D));"], k=2)
    expect(page.locator("#findings")).to_contain_text("1 rogue taxon")
    page.click("#tree-kind [value=pruned]")
    assert sorted(page.locator("#tree .name").all_text_contents()) == list("ABCDE")
    assert page.locator("#tree .support").all_text_contents() == ["67"]
    expect(page.locator("#tree-caption")).to_contain_text("It leaves out X.")
    assert downloaded(page) == made.rogues.tree.to_newick()
    page.fill("#find", "X")
    expect(page.locator("#found")).to_have_text("1 left out")

    page.click("#splits tbody >> text='A, X'")
    assert sorted(page.locator("#tree .inside").all_text_contents()) == ["A", "X"]
    page.click("#tree-kind [value=pruned]")
    expect(page.locator("#group-note")).to_have_text("Of its taxa, this tree leaves out X.")
    page.locator("#clusters tbody tr").nth(1).click()
    expect(page.locator("#tree-title")).to_have_text("Consensus of cluster 1")
