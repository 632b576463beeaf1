"""Burn-in, thinning, pruning, collapsing and labels."""

import io
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import splitwood as sw
from splitwood.formats.trees import chunks
from tests.support import naive
from tests.support.cases import P, Q, S


@pytest.mark.parametrize(
    ("burnin", "thin", "first"),
    [(0, 1, 1), (10, 1, 11), (0.29, 1, 30), ("29%", 7, 30), ("0.999", 1, 100), ("0.5%", 3, 1)],
)
def test_burnin_and_thinning_apply_to_each_file(burnin, thin, first, write):
    paths = [write(name, (P + "\n") * 100) for name in "ab"]
    labels = tuple(f"{name}:{i}" for name in "ab" for i in range(first, 101, thin))
    assert sw.read_trees(*paths, burnin=burnin, thin=thin).labels == labels


@pytest.mark.parametrize("burnin", [-1, 1.0, "100%", 2.5, "many", "nan", True, None])
def test_a_burnin_that_makes_no_sense(burnin):
    with pytest.raises(sw.OptionError, match="--burnin"):
        sw.read_trees(io.StringIO(P), burnin=burnin)


def test_a_burnin_that_leaves_nothing():
    with pytest.raises(sw.InputError, match="leaves none of its 2 trees"):
        sw.read_trees(io.StringIO(P + Q), burnin=2)


def test_trees_in_the_burnin_leave_no_trace():
    assert sw.read_trees(io.StringIO("(X,Y,Z);" + P), burnin=1).taxa == tuple("ABCDE")


def test_labels_tell_equal_file_names_apart(write):
    a, b = write("x/a/run.t", P), write("x/b/run.t", Q)
    assert sw.read_trees(a, b, a).labels == ("a/run.t:1", "b/run.t:1", "a/run.t#2:1")


def test_indexing():
    trees = sw.TreeSet.from_newick([P, "(X,Y,A);", Q])
    assert trees[-1].to_newick() == Q
    assert trees[1].taxa == ("A", "X", "Y")
    for chosen in (slice(None, None, 2), [0, 2], np.array([True, False, True])):
        assert trees[chosen].labels == ("trees:1", "trees:3")
        assert trees[chosen].taxa == tuple("ABCDE")
    with pytest.raises(IndexError):
        trees[3]


def test_a_tree_taken_out_keeps_its_weight_and_rooting():
    trees = sw.TreeSet.from_newick([f"[&W 9] {P}", Q, Q], rooted=True)
    assert sw.describe(list(trees)) == replace(sw.describe(trees), files={"tree": 3})
    assert trees[0].to_newick() == P


def test_collapsing():
    zero = "((A:1,B:1):1,C:1,(D:1,E:1):0);"
    assert sw.distances([zero, S], metric="symmetric")[0, 1] == 1
    assert sw.distances(sw.TreeSet.from_newick([zero, S], collapse_length=0))[0, 1] == 0
    supported = sw.TreeSet.from_newick("((A,B)99/70,C,(D,E)50/69);", collapse_support=70)
    assert supported[0].to_newick() == "((A,B)99/70,C,D,E);"


@pytest.mark.parametrize(
    ("tree", "options", "splits"),
    [
        ("((A,B):0,(C,D):2);", {"collapse_length": 1}, 1),
        ("((A,B):0,(C,D):2);", {"collapse_length": 2}, 0),
        ("((A,B)50,(C,D));", {"collapse_support": 70}, 0),
        ("((A,B):0,(C,D):2);", {"collapse_length": 1, "rooted": True}, 1),
    ],
)
def test_the_edges_at_an_unrooted_root_collapse_as_one(tree, options, splits):
    assert sw.describe(sw.TreeSet.from_newick(tree, **options)).splits == splits


@given(st.randoms(use_true_random=True), st.booleans())
def test_pruning_restricts_splits_and_adds_lengths(rng, rooted):
    taxa = naive.names(12)
    subsets = [taxa[:5] + rng.sample(taxa[5:], rng.randrange(8)) for _ in range(4)]
    texts = [naive.newick(naive.random_tree(rng, s, 0.3), rng.random) for s in subsets]
    common = frozenset.intersection(*map(frozenset, subsets))
    pruned = sw.TreeSet.from_newick(texts, missing_taxa="prune", rooted=rooted)
    assert set(pruned.taxa) == common
    for before, after in zip(sw.TreeSet.from_newick(texts), pruned, strict=True):
        expected = naive.edge_lengths(before, rooted, within=common)
        assert naive.edge_lengths(after, rooted) == pytest.approx(expected)


def test_pruning_to_nothing_is_refused():
    with pytest.raises(sw.InputError, match="leaves 2 taxa"):
        sw.TreeSet.from_newick([P, "((A,B),X,Y);"], missing_taxa="prune")


def test_the_result_depends_on_neither_threads_nor_pieces(monkeypatch):
    rng, taxa = random.Random(3), naive.names(400)
    trees = [naive.random_tree(rng, rng.sample(taxa[: 20 + 2 * i], 12)) for i in range(300)]
    text = "\n".join(naive.newick(tree, rng.random) for tree in trees)
    whole = sw.read_trees(io.StringIO(text), threads=1)
    monkeypatch.setattr(chunks, "PIECE_BYTES", 700)
    pieces = sw.read_trees(io.StringIO(text), threads=3)
    assert whole.taxa == pieces.taxa
    np.testing.assert_array_equal(whole.nodes, pieces.nodes)
    np.testing.assert_array_equal(whole.lengths, pieces.lengths)
    assert [naive.splits(tree) for tree in pieces] == [naive.splits(tree) for tree in trees]
