"""A cloud, against plain versions of its places and its pixels."""

import math
import random
import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path as Outline

import splitwood as sw
from splitwood.formats.trees.coercion import as_trees
from splitwood.model.taxa import find_taxa
from splitwood.reporting.drawing.clouds.density import Frame, density_of
from splitwood.reporting.drawing.clouds.places import Places, places_of
from splitwood.reporting.drawing.pixels import Pixels
from splitwood.reporting.drawing.shape import shape_of
from tests.support import naive
from tests.support.drawn import assert_legible, texts

EXAMPLES = Path(__file__).parents[3] / "examples"
FRONT, RIVAL = "(((A,B),C),(D,E));", "(((A,C),B),(D,E));"


def rows_of(front):
    shape = shape_of(front)
    return [front.taxa[taxon] for taxon in front.nodes[shape.tips]]


def branches(front, text, kind, reroot):
    """Each as x and y of its parent, and then of its node."""
    trees = as_trees(text)
    rows = find_taxa(trees.taxa, rows_of(front))
    places = places_of(trees, rows, shape_of(front), kind, np.array([reroot]))
    points, nodes = np.column_stack([places.x, places.y]), np.flatnonzero(places.parents >= 0)
    return np.column_stack([points[places.parents[nodes]], points[nodes]])


def plain_branches(front, tree, kind):
    rows, clades = rows_of(front), naive.node_clades(tree)
    front_clades, front_x = naive.node_clades(front), plain_x(front, kind)
    ancestor = next(node for node, clade in enumerate(front_clades) if clade >= clades[-1])
    x = plain_x(tree, kind)
    if kind == "cladogram":
        x = 1 - (1 - x) * (1 - front_x[ancestor])
    elif kind == "phylogram":
        x += front_x[ancestor]
    else:
        x += max(front_x[front_clades.index({name})] for name in tree.taxa) - x.max()
    y, found = [], []
    for node, clade in enumerate(clades):
        children = [child for child in range(node) if parent_of(clades, child) == node]
        if children and kind != "cladogram":
            y.append((min(y[c] for c in children) + max(y[c] for c in children)) / 2)
        else:
            y.append(np.mean([rows.index(name) for name in clade]))
        found += [(x[node], y[node], x[child], y[child]) for child in children]
    return np.array(found)


def parent_of(clades, node):
    return next(other for other, clade in enumerate(clades) if clade > clades[node])


def plain_x(tree, kind):
    clades = naive.node_clades(tree)
    if kind == "cladogram":
        return np.array([1 - (len(clade) - 1) / (len(tree.taxa) - 1) for clade in clades])
    above = [[other >= clade for other in clades[:-1]] for clade in clades]
    return np.array(above) @ tree.lengths[:-1]


def assert_same_branches(found, wanted):
    assert len(found) == len(wanted)
    differences = np.abs(found[:, None] - wanted[None]).max(axis=2)
    assert differences.min(axis=0).max() < 1e-4


@pytest.mark.parametrize("kind", ["cladogram", "phylogram", "time"])
def test_places_with_missing_taxa(kind):
    rng = random.Random(1)
    for _ in range(40):
        taxa = naive.names(rng.randint(2, 12))
        front = sw.Tree.from_newick(naive.newick(naive.random_tree(rng, taxa, 0.3), rng.random))
        some = rng.sample(taxa, rng.randint(2, len(taxa)))
        text = naive.newick(naive.random_tree(rng, some, 0.3), rng.random)
        wanted = plain_branches(front, sw.Tree.from_newick(text), kind)
        assert_same_branches(branches(front, text, kind, False), wanted)


@pytest.mark.parametrize("kind", ["cladogram", "phylogram"])
def test_the_same_tree_from_another_root_lies_under_it(kind):
    rng = random.Random(2)
    for _ in range(60):
        taxa = naive.names(rng.randint(4, 12))
        front = sw.Tree.from_newick(naive.newick(naive.random_tree(rng, taxa, 0.3), rng.random))
        turned = front.root([rng.choice(taxa)]).to_newick()
        wanted = plain_branches(front, front, kind)
        assert_same_branches(branches(front, turned, kind, True), wanted)


def test_a_tree_without_the_outgroup_is_rooted_on_the_next_branch():
    front = sw.Tree.from_newick("(O,(A,(B,(C,(D,E)))));")
    wanted = plain_branches(front, sw.Tree.from_newick("(A,(B,(D,(C,E))));"), "cladogram")
    assert_same_branches(branches(front, "(C,E,(D,(A,B)));", "cladogram", True), wanted)


def plain_density(lines, weights, size):
    density = np.zeros(size)
    for (x0, y0, x1, y1), weight in zip(lines, weights, strict=True):
        picture = density
        if abs(y1 - y0) > abs(x1 - x0):
            picture, x0, y0, x1, y1 = density.T, y0, x0, y1, x1
        for column in range(math.ceil(min(x0, x1)), math.ceil(max(x0, x1))):
            y = y0 + (y1 - y0) * (column - x0) / (x1 - x0)
            ink = weight * math.hypot(x1 - x0, y1 - y0) / abs(x1 - x0)
            picture[:, column] += ink * np.maximum(1 - abs(np.arange(len(picture)) - y), 0)
    return density


def drawn_density(lines, weights, size):
    """Each line is a tree of one branch."""
    x, y = (lines[:, [axis, axis + 2]].ravel().astype(np.float32) for axis in (0, 1))
    parents = np.tile(np.array([-1, 0], np.int32), len(lines))
    places = Places(2 * np.arange(len(lines) + 1), parents, x, y, np.zeros((len(lines), 2)))
    return density_of([(places, weights)], Frame(0.0, 1.0, 0.0, 1.0), size)


def test_density_of_lines_that_recur_and_that_share_a_slot():
    rng = np.random.default_rng(3)
    distinct = rng.integers(0, [4 * 15 + 1, 4 * 9 + 1] * 2, (2000, 4)) / 4
    lines, weights = distinct[rng.integers(len(distinct), size=4000)], rng.random(4000)
    wanted = plain_density(lines, weights, (10, 16))
    np.testing.assert_allclose(drawn_density(lines, weights, (10, 16)), wanted, rtol=1e-4)


def test_lines_are_cut_at_the_sides():
    lines = np.array([[-10.0, 0, 30, 8], [20, 1, 25, 2]])
    wanted = plain_density([(0, 2, 15, 5)], [1], (10, 16))
    np.testing.assert_allclose(drawn_density(lines, np.ones(2), (10, 16)), wanted, atol=1e-6)


def opacity(figure):
    (artist,) = figure.ax.findobj(Pixels)
    return artist.image.pixels[..., 3].astype(int)


def test_a_weight_counts_as_copies():
    weighted = sw.plot(FRONT, cloud=[f"[&W 9] {FRONT}", f"[&W 1] {RIVAL}"])
    copies = sw.plot(FRONT, cloud=[FRONT] * 9 + [RIVAL])
    assert abs(opacity(weighted) - opacity(copies)).max() <= 1
    assert abs(opacity(weighted) - opacity(sw.plot(FRONT, cloud=[FRONT, RIVAL]))).max() > 50
    assert "2 weighted trees" in weighted.caption


@pytest.mark.parametrize("layout", ["cladogram", "phylogram", "time"])
def test_on_the_page_a_cloud_of_the_tree_is_hidden_by_it(layout):
    tree = "(((A:1,B:1):2,C:3):1,(D:2,E:2):2);"

    def blue(cloud):
        figure = sw.plot(tree, cloud=cloud, layout=layout).figure
        figure.set_dpi(300)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        colours = np.asarray(canvas.buffer_rgba()).astype(int)
        return np.sum(colours[..., 2] - colours[..., 0] > 100)

    assert 10 * blue(tree) < blue("(((A:1,C:1):2,B:3):1,(D:2,E:2):2);")


def test_dated_trees_are_in_time_and_end_together():
    trees = sw.scan_trees(EXAMPLES / "dated.t", burnin=0.25)
    figure = sw.timetree(trees).plot(cloud=trees)
    assert_legible(figure.ax)
    (artist,) = figure.ax.findobj(Pixels)
    box, to_ages = artist.image.box, artist.get_transform() - figure.ax.transData
    oldest, youngest = -to_ages.transform([(box.left, 0), (box.right, 0)])[:, 0]
    held = sw.read_trees(EXAMPLES / "dated.t", burnin=0.25)
    heights = [plain_x(tree, "time").max() for tree in held] / held.clock_rates
    assert oldest == pytest.approx(heights.max(), abs=0.1)
    assert youngest == pytest.approx(0, abs=0.1)
    assert "0" in texts(figure.ax)


def test_a_long_branch_in_front_bends_around_its_sister_clade():
    tree = "(A:9,((B:1,C:1):0.1,((D:9,E:9):1,(F:9,G:9):1):8):0.1);"
    lines = sw.plot(tree, cloud=tree).ax.collections
    paths = next(many.get_paths() for many in lines if len(many.get_paths()) == 12)
    inner = [Outline(path.vertices[1:-1]) for path in paths]
    assert not any(a.intersects_path(b, filled=False) for a, b in combinations(inner, 2))


def test_a_rare_and_very_deep_tree_is_cut_off():
    tree = "((A:1,B:1):1,(C:1,D:1):1);"
    figure = sw.plot(tree, cloud=[tree] * 200 + [tree.replace("A:1", "A:50")])
    assert "cut off 1 tree" in figure.caption
    assert figure.ax.get_xlim()[1] < 3
    assert "cut off" not in sw.plot(tree, cloud=[tree] * 200 + [tree.replace(":1", ":1.1")]).caption


def test_a_tall_cloud_is_shared_out_between_the_pages(tmp_path):
    rng = random.Random(5)
    trees = [naive.newick(tree) for tree in naive.related_trees(rng, naive.names(30), 3)]
    figure = sw.plot(trees[0], tmp_path / "cloud.pdf", cloud=trees, width=60, height=50)
    sizes = re.findall(rb"/Height (\d+)", (tmp_path / "cloud.pdf").read_bytes())
    assert figure.pages > 1
    assert sum(map(int, sizes)) / 2 == pytest.approx(len(opacity(figure)), rel=0.02)  # with masks


def test_what_cannot_be_drawn_is_named():
    with pytest.warns(sw.SplitwoodWarning) as caught:
        figure = sw.plot(FRONT, cloud=["((A,B),(C,X));", "(A,X,Y);", "(A,B,D);"])
    said = " ".join(str(warning.message) for warning in caught)
    assert "without 'X', 'Y'" in said
    assert "no tree of the cloud has 'E'" in said
    assert "lacks 1 tree" in said
    assert "missing from 2 of them" in figure.caption
    with pytest.raises(sw.InputError, match="two taxa"):
        sw.plot(FRONT, cloud="(X,Y,Z);")


def test_lengths_that_are_lacking_or_in_another_unit():
    tree = "(((A:1,B:1):2,C:3):1,(D:2,E:2):2);"
    with pytest.warns(sw.SplitwoodWarning, match="tree 2 lacks branch lengths"):
        assert sw.plot(tree, cloud=[tree, RIVAL]).layout == "cladogram"
    with pytest.raises(sw.InputError, match="--layout cladogram"):
        sw.plot(tree, cloud=RIVAL, layout="time")
    with pytest.warns(sw.SplitwoodWarning, match="another unit"):
        sw.plot(tree, cloud=tree.replace(":", ":0.0"))


def test_the_command(cli, write):
    tree, one = write("t.nwk", FRONT), write("1.nwk", f"{FRONT}\n" * 4)
    clouds = ["--cloud", one, "--cloud", write("2.nwk", f"{RIVAL}\n" * 8)]
    done = cli("plot", tree, *clouds, "--burnin", "0.25", "-o", "c.svg")
    assert "shows 9 trees" in done.out
    assert Path("c.svg").read_text().count("<image") == 1
    assert ">A</text>" in Path("c.svg").read_text()
    for more in (["--layout", "circular"], ["--fold", "2"], ["--against", tree]):
        assert more[0] in cli("plot", tree, *clouds, *more, "-o", "d.svg").err
    assert "without --cloud" in cli("plot", tree, "--burnin", "1", "-o", "d.svg").err
    assert cli("plot", tree, *clouds, "-o", "d.svg", "--caption", one).status != 0
    assert not Path("d.svg").exists()
