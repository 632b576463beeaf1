"""Overlap and size, measured from what is drawn."""

import random
import re
from dataclasses import replace

import matplotlib.figure
import numpy as np
import pytest

import splitwood as sw
from splitwood.reporting.drawing import fitting, rendering
from splitwood.reporting.drawing.composing import compose
from splitwood.reporting.drawing.content import Content, MeasuredValues
from splitwood.reporting.drawing.layers.choosing import layers_for
from splitwood.reporting.drawing.options import FigureOptions
from splitwood.reporting.drawing.subject import Subject
from tests.support import drawn, naive


def random_tree(count, seed=0):
    """With supports, polytomies, and many branches too short for any label."""
    rng = random.Random(count + seed)
    clades = [f"Genus_{'pqgy'[n % 4] * (2 + n % 9)}_{n}" for n in range(count)]
    while len(clades) > 1:
        size = min(rng.choice([2, 2, 2, 3]), len(clades))
        below = [clades.pop(rng.randrange(len(clades))) for _ in range(size)]
        inside = ",".join(f"{clade}:{rng.choice([0, 1e-3, 0.3, 1, 2])}" for clade in below)
        clades.append(f"({inside}){rng.randint(30, 100)}/{rng.randint(30, 100)}")
    return sw.Tree.from_newick(clades[0] + ";")


def with_bars_and_pies(tree, **options):
    rng, depths = np.random.default_rng(1), Subject(tree, FigureOptions()).shape.depths
    heights = (depths.max() - depths)[:, None] + rng.random((len(depths), 2)) * [-1, 1]
    shares = np.where(tree.nodes < 0, rng.random(len(depths)), np.nan)
    values = {"height_95%_HPD": heights.clip(0), "p": shares, "q": 1 - shares}
    content = Content(tree, measures={key: MeasuredValues(key, v) for key, v in values.items()})
    subject = Subject(content, FigureOptions(pies="p,q", **options))
    return compose([(subject, layers_for(subject))])


@pytest.mark.parametrize(("count", "width"), [(20, 89), (100, 89), (500, 183)])
@pytest.mark.parametrize("layout", ["cladogram", "phylogram"])
def test_every_label_is_drawn_and_touches_nothing(count, width, layout):
    tree = random_tree(count)
    figure = sw.plot(tree, layout=layout, width=width, clade={"Some": tree.taxa[3:6]})
    drawn.assert_legible(figure.ax)
    assert figure.figure.get_size_inches()[0] == pytest.approx(width / 25.4)
    texts = drawn.texts(figure.ax)
    assert len(drawn.italics(figure.ax)) == count
    assert sum("/" in text for text in texts) == np.sum(tree.nodes < 0)


@pytest.mark.parametrize("count", [20, 100, 500])
def test_labels_keep_off_bars_and_pies(count):
    figure = with_bars_and_pies(random_tree(count), width=183, geological=True, number_nodes=True)
    assert len(drawn.bars(figure.ax)) > count
    drawn.assert_legible(figure.ax)


@pytest.mark.parametrize(("count", "width"), [(20, 183), (100, 183), (500, 520)])
def test_a_circle_is_legible(count, width):
    tree = random_tree(count)
    figure = sw.plot(tree, layout="circular", width=width, clade={"Some": tree.taxa[3:6]})
    assert len(drawn.italics(figure.ax)) == count
    drawn.assert_legible(figure.ax)


@pytest.mark.parametrize("count", [20, 100, 500])
def test_changes_are_all_marked_and_legible(count, write):
    rng, names = random.Random(count), naive.names(count)
    tree = naive.newick(naive.random_tree(rng, names))
    rows = [f"{name} {''.join(rng.choices('012', [12, 1, 1], k=12))}" for name in names]
    matrix = write("matrix.phy", f"{count} 12\n" + "\n".join(rows))
    figure = sw.plot(tree, alignment=matrix, changes=True, outgroup=names[0], width=183)
    with pytest.warns(sw.SplitwoodWarning, match="unsupported branches"):
        listed = sw.changes(matrix, tree, outgroup=names[0])
    assert len(drawn.dots(figure.ax)) - 2 == len(listed) > count / 2
    drawn.assert_legible(figure.ax)


def test_a_tall_tree_has_each_name_whole_on_one_page(tmp_path):
    figure = sw.plot(random_tree(100), tmp_path / "tree.pdf", height=100, label="none")
    names = []
    for page in figure._pages():
        assert page.get_size_inches()[1] <= 100 / 25.4
        drawn.assert_legible(page.axes[0])
        names += [text for text in drawn.texts(page.axes[0]) if text.isdigit()][:-1]
    assert sorted(map(int, names)) == list(range(100))
    pages = re.findall(rb"/Type /Page\b(?!s)", (tmp_path / "tree.pdf").read_bytes())
    assert len(pages) == figure.pages == 4
    with pytest.raises(sw.OptionError, match=r"only a \.pdf"):
        figure.save(tmp_path / "tree.svg")


def test_text_in_bulk_lands_where_single_texts_do(monkeypatch):
    def pixels():
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        canvas = FigureCanvasAgg(sw.plot(random_tree(20)).figure)
        canvas.figure.set_dpi(300)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba(), int)

    singly = pixels()
    monkeypatch.setattr(rendering, "_MOST_TEXTS", 0)
    assert np.mean(np.abs(pixels() - singly) > 128) < 0.002 < np.mean(singly < 128)


def test_text_in_bulk_is_set_in_a_pdf_at_its_place(monkeypatch, tmp_path):
    monkeypatch.setattr(rendering, "_MOST_TEXTS", 0)
    monkeypatch.setitem(matplotlib.rcParams, "pdf.compression", 0)
    figure = sw.plot("((A,B)70,(C,D)70);", tmp_path / "tree.pdf")
    pieces = re.findall(
        rb"q 1 0 0 1 ([0-9.]+) ([0-9.]+) cm\n.{0,40}BT", (tmp_path / "tree.pdf").read_bytes(), re.S
    )
    places = sorted(tuple(place) for place, *_ in drawn.words(figure.ax))
    assert np.allclose(sorted((float(x), float(y)) for x, y in pieces), places, atol=0.01)


def test_the_callers_axes_are_filled_and_count_in_the_trees_units():
    ax = matplotlib.figure.Figure((6, 4)).subplots(1, 2)[1]
    figure = sw.plot("((A:1,B:2):3,C:9);", ax=ax)
    assert figure.ax is ax
    drawn.assert_legible(ax)
    for name, depth, row in ("C", 9, 0), ("A", 4, 1), ("B", 5, 2):
        assert drawn.place_of(ax, name) == pytest.approx((depth + 0.15, row), abs=0.1)


def test_what_cannot_fit_is_said(monkeypatch):
    tree = random_tree(100)
    with pytest.warns(sw.SplitwoodWarning, match="axes are too small"):
        sw.plot(tree, ax=matplotlib.figure.Figure((3, 3)).subplots())
    with pytest.warns(sw.SplitwoodWarning, match="need a circle of 80 mm"):
        assert not drawn.italics(sw.plot(tree, layout="circular", width=60).ax)
    with pytest.warns(sw.SplitwoodWarning, match="1 name had to be cut"):
        drawn.assert_legible(sw.plot(replace(tree, taxa=("W" * 90, *tree.taxa[1:]))).ax)
    monkeypatch.setattr(fitting, "_MOST_NAMES", 99)
    with pytest.warns(sw.SplitwoodWarning, match="no names"):
        assert "Numbers" not in sw.plot(tree, height=100).caption


@pytest.mark.parametrize(("x", "what"), [(4, "a mark"), (9.4, "'X'")])
def test_the_measuring_notices_text_on_a_branch_or_a_name(x, what):
    ax = sw.plot("((A:1,B:2):3,Cus_dus:9);").ax
    ax.text(x, 0.1, "X", fontsize=7)
    with pytest.raises(AssertionError, match=f"touches {what}"):
        drawn.assert_legible(ax)


def test_a_folded_clade_on_no_branch_still_has_its_labels():
    tree = "(A:9,((B:1,C:1)77:0,(D:1,E:1)88:0,(F:1,G:1)99:0)66:0);"
    figure = sw.plot(tree, fold="3,4,5", number_nodes=True)
    assert {"77", "88", "99", *"12345"} <= set(drawn.texts(figure.ax))
    drawn.assert_legible(figure.ax)
