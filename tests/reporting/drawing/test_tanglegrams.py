"""Tanglegrams: their conflicts and crossings against plain definitions, and their geometry."""

import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import splitwood as sw
from splitwood.reporting.drawing.shape import shape_of
from splitwood.reporting.drawing.tanglegrams.conflicts import contradicted
from splitwood.reporting.drawing.tanglegrams.untangling import untangled
from tests.support import naive
from tests.support.drawn import assert_legible, dots, words


def parsed(tree):
    return sw.Tree.from_newick(naive.newick(tree))


@pytest.mark.parametrize("rooted", [False, True])
def test_conflicts_on_the_shared_taxa(rooted):
    rng = random.Random(1)
    for _ in range(60):
        tree, other = (
            parsed(naive.random_tree(rng, rng.sample(naive.names(10), 8), 0.3)) for _ in range(2)
        )
        shared = set(tree.taxa) & set(other.taxa)
        wanted = [
            any(
                a & b and a - b and b - a and (rooted or shared - a - b)
                for b in (clade & shared for clade in naive.node_clades(other))
            )
            for a in (clade & shared for clade in naive.node_clades(tree))
        ]
        assert contradicted(tree, other, rooted).tolist() == wanted


def crossings(left, right):
    return sum(right.index(a) > right.index(b) for a, b in combinations(left, 2))


def untangled_crossings(left, right):
    left, right = parsed(left), parsed(right)
    here, there = (
        {tree.taxa[taxon]: node for node, taxon in enumerate(tree.nodes) if taxon >= 0}
        for tree in (left, right)
    )
    links = {here[name]: there[name] for name in here if name in there}
    first, second = untangled(shape_of(left), shape_of(right), links)
    return crossings([links[tip] for tip in first.tips if tip in links], second.tips.tolist())


def orders(tree):
    if isinstance(tree, str):
        return [[tree]]
    pairs = [(a, b) for a in orders(tree[0]) for b in orders(tree[1])]
    return [a + b for a, b in pairs] + [b + a for a, b in pairs]


def test_small_trees_get_the_fewest_crossings():
    rng = random.Random(2)
    for _ in range(12):
        left, right = (naive.random_tree(rng, naive.names(6)) for _ in range(2))
        fewest = min(crossings(a, b) for a in orders(left) for b in orders(right))
        assert untangled_crossings(left, right) == fewest


def test_one_tree_under_other_orders_has_no_crossing():
    rng = random.Random(3)
    tree = naive.random_tree(rng, naive.names(100), 0.3)
    assert untangled_crossings(tree, naive.shuffled(rng, tree)) == 0


@pytest.mark.parametrize("layout", [None, "phylogram"])
def test_trees_on_different_taxa_are_legible(layout):
    rng = random.Random(4)
    left, right = (
        naive.newick(naive.random_tree(rng, taxa), rng.random).replace("):", ")87:")
        for taxa in (naive.names(20), naive.names(24)[6:])
    )
    figure = sw.plot(left, against=right, layout=layout, outgroup="t7", highlight="t0,t23")
    assert_legible(figure.ax)
    assert figure.width == 183
    assert "20 and 18 taxa. They are compared on the 14" in figure.caption


def test_an_unrooted_tree_is_turned_to_match():
    figure = sw.plot("((A,B),(C,(D,(E,F))));", against="(E,F,(D,(C,(B,A))));")
    heights = {}
    for (_, y), text, _, _ in words(figure.ax):
        heights.setdefault(text, []).append(y)
    assert np.ptp(list(heights.values()), axis=1).max() < 1e-6
    assert not dots(figure.ax)
    assert "No split of one tree contradicts" in figure.caption
    assert "The right tree is unrooted" in figure.caption


def test_the_command_marks_other_roots_only_as_clades(cli, write):
    trees = [write("1.nwk", "((A,B),(C,D));"), "--against", write("2.nwk", "(A,(B,(C,D)));")]
    as_splits = cli("plot", *trees, "-o", "t.svg")
    assert "No split" in as_splits.out
    assert "give --rooted" in as_splits.err
    assert "Orange branches have a clade" in cli("plot", *trees, "--rooted", "-o", "t.svg").out
    for more in (["--layout", "circular"], ["--number-nodes"], ["--thin", "2"]):
        assert more[0] in cli("plot", *trees, *more, "-o", "u.svg").err
    assert not Path("u.svg").exists()


def test_each_contradicted_branch_is_marked():
    assert len(dots(sw.plot("(((A,B),C),(D,E));", against="(((A,C),B),(D,E));").ax)) == 2
    with pytest.raises(sw.InputError, match="shares some taxa"):
        sw.plot("(A,B,C);", against="(X,Y,Z);")
