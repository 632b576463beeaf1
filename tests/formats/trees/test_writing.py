"""What is written reads back, here and elsewhere; and other libraries' trees are accepted."""

import io
from collections import Counter

import dendropy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import splitwood as sw
from tests.support import naive
from tests.support.cases import P, Q, R

ODD = (
    "(('a:1':0.1,'b,(2)':1e-07)88/91:2,'c''s':3,('x y':0.30000000000000004,é-1:5)0.95:6)'the root';"
)


def text_of(trees, **options):
    stream = io.StringIO()
    sw.write_trees(trees, stream, **options)
    return stream.getvalue()


@pytest.mark.parametrize("name", ["t.nwk", "t.nex", "t.nex.gz", "t.nwk.zst", "t.nex.zip"])
def test_round_trip(name, tmp_path):
    trees = sw.TreeSet.from_newick([f"[&W 0.25] [&score=12] {ODD}", "(X,Y,'c''s');"])
    assert sw.write_trees(trees, tmp_path / name) == 2
    back = sw.read_trees(tmp_path / name)
    assert [tree.to_newick() for tree in back] == [ODD, "(X,Y,'c''s');"]
    assert back.weights.tolist() == [0.25, 1]
    np.testing.assert_array_equal(back.scores, [12, np.nan])


@pytest.mark.parametrize("schema", ["newick", "nexus"])
def test_dendropy_reads_what_is_written(schema):
    tree = dendropy.Tree.get(data=text_of(ODD, format=schema), schema=schema)
    assert [leaf.taxon.label for leaf in tree.leaf_nodes()] == ["a:1", "b,(2)", "c's", "x y", "é-1"]


@given(st.randoms(use_true_random=True), st.integers(2, 60))
def test_text_is_kept_exactly(rng, count):
    text = naive.newick(naive.random_tree(rng, naive.names(count), 0.3), rng.random)
    assert sw.Tree.from_newick(text).to_newick() == text


def test_unique_keeps_the_first_of_each_topology_with_all_its_weight():
    assert text_of([P, Q, "(A,B,(C,(D,E)));", Q], unique=True).split() == [P, Q]
    weighted = text_of([f"[&W 0.5] {P}", f"[&W 0.25] {Q}", f"[&W 0.25] {P}"], unique=True)
    assert weighted.splitlines() == [f"[&W 0.75] {P}", f"[&W 0.25] {Q}"]


def test_samples_are_seeded_fair_and_in_order():
    trees = sw.TreeSet.from_newick([P, Q, R])
    drawn = Counter(text_of(trees, sample=2, seed=seed, threads=1) for seed in range(150))
    assert set(drawn) == {f"{P}\n{Q}\n", f"{P}\n{R}\n", f"{Q}\n{R}\n"}
    assert min(drawn.values()) > 30
    assert text_of(trees, sample=1, seed=4) == text_of(trees, sample=1, seed=4)
    with pytest.raises(sw.InputError, match="only 3 trees"):
        text_of(trees, sample=4)


def foreign(library, text):
    if library == "dendropy":
        return dendropy.Tree.get(data=text, schema="newick")
    if library == "Bio.Phylo":
        return pytest.importorskip(library).read(io.StringIO(text), "newick")
    if library == "ete3":
        return pytest.importorskip(library, exc_type=ImportError).Tree(text)
    return pytest.importorskip(library).TreeNode.read(io.StringIO(text))


@pytest.mark.parametrize("library", ["dendropy", "Bio.Phylo", "ete3", "skbio"])
def test_other_libraries_trees(library):
    texts = ["((A_a:1,B:1)90:2,(C:0.5):0.5,(D:1,E:1):3);", "((A_a:2,C:1):4,B:1,(D:1,E:1):1);"]
    trees = [foreign(library, text) for text in texts]
    assert sw.distances(trees, metric="weighted")[0, 1] == 9
    assert sw.distances(trees[0], texts).tolist() == [[0, 1]]
    assert "B:1)90:2" in text_of(trees[0])


def test_annotations_go_to_other_libraries():
    tree = sw.Tree.from_newick('((A[&host="bat",length=7,range={1,2}]:1,B:2):3,C:4);')
    ete, skbio = tree.to_ete().search_nodes(name="A")[0], tree.to_skbio().find("A")
    for node in (ete, skbio):
        assert node.host == "bat"
        assert node.range == [1, 2]
    assert skbio.length == 1
    assert skbio.length_ == 7
    comments = [tip.comment for tip in tree.to_biopython().get_terminals()]
    assert comments == ['&host="bat",length=7.0,range={1.0,2.0}', None, None]
