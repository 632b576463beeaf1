import itertools
import random
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import pytest

import splitwood as sw
from splitwood.reporting import figures, tree_plot
from tests.support import naive
from tests.support.cases import P, Q


def texts(ax):
    return sorted(text.get_text().strip() for text in ax.texts)


@pytest.mark.parametrize("taxon_count", [5, 30, 120])
@pytest.mark.filterwarnings("ignore:the result has .* length 0")
def test_no_text_meets_other_text_or_leaves_the_page(taxon_count):
    rng = random.Random(taxon_count)
    shape = naive.random_tree(rng, naive.names(taxon_count), polytomies=0.2)
    tree = sw.consensus(naive.newick(shape, lambda: rng.choice([0, 1e-6, 1])))
    ax = sw.plot_tree(tree)
    ax.figure.draw_without_rendering()
    assert len(ax.texts) == taxon_count + tree.splits
    assert min(text.get_fontsize() for text in ax.texts) >= 5.5
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_nodes_are_at_their_distance_from_the_root():
    layout = tree_plot.lay_out(sw.Tree.from_newick("((A:1,B:2):3,C:5);"))
    assert layout.x.tolist() == [4, 5, 3, 5, 0]
    assert layout.y.tolist() == [1, 2, 1.5, 0, 0.5]
    assert not tree_plot.lay_out(sw.Tree.from_newick("((A:1,B):3,C:5);")).to_scale


def test_disagreement_between_files_is_written_out(write):
    tree = sw.consensus([write("a", P + P), write("b", P + Q)])
    ax = figures.new_axes()
    assert sw.plot_tree(tree, ax=ax) is ax
    assert texts(ax) == ["0.75 (0.50–1)", "1", *"ABCDE"]


def test_support_is_not_rounded_up_to_certainty():
    assert texts(sw.plot_tree("((A,B)0.999,C,(D,E)87);"))[:2] == ["0.99", "87"]


def test_too_many_names_are_left_out(monkeypatch):
    monkeypatch.setattr(tree_plot, "_MOST_NAMES", 4)
    with pytest.warns(sw.SplitwoodWarning, match="no names"):
        assert not sw.plot_tree(P).texts


def test_names_stay_text(tmp_path):
    names = [r"$\oops^$", "<b>&", "猫"]
    ax = sw.plot_tree("(" + ",".join(f"'{name}'" for name in names) + ");")
    figures.save_figure(ax, tmp_path / "tree.svg")
    assert set(names) <= {
        text.strip() for text in ElementTree.parse(tmp_path / "tree.svg").getroot().itertext()
    }
    with pytest.warns(sw.SplitwoodWarning, match="font lacks"):
        figures.save_figure(ax, tmp_path / "tree.png")


@pytest.mark.parametrize(
    ("kind", "magic"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_saving_is_repeatable_and_leaves_nothing_behind(tmp_path, kind, magic):
    before = {key: matplotlib.rcParams[key] for key in ("font.size", "text.parse_math")}
    paths = [tmp_path / f"{name}.{kind}" for name in "ab"]
    for path in paths:
        figures.save_figure(sw.plot_tree(P), path)
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert sorted(tmp_path.iterdir()) == paths
    assert before == {key: matplotlib.rcParams[key] for key in before}


def test_only_a_root_gets_an_axis():
    text = "((A:1,B:1):1,(C:1,D:1):1);"
    assert sw.plot_tree(sw.consensus(text, rooted=True)).get_xlabel() == "Distance from the root"
    ax = sw.plot_tree(sw.consensus(text))
    assert ax.get_xlabel() == "The tree is unrooted"
    (label,), (start, stop) = ax.get_xticklabels(), ax.spines["bottom"].get_bounds()
    assert float(label.get_text()) == pytest.approx(stop - start)


def test_plots_on_threads_leave_the_settings_as_they_were():
    before = matplotlib.rcParams.copy()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(sw.plot_tree, ["((A,B),C,(D,E));"] * 16))
    assert dict.items(matplotlib.rcParams) == dict.items(before)
