"""The collapsed trees of a search and their majority tree, against enumeration."""

import json
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import splitwood as sw
from tests.support import naive
from tests.support import parsimony_search as plain
from tests.support.cases import INPUTS
from tests.support.enumeration import as_tuples

pytestmark = pytest.mark.filterwarnings("ignore:the .* kept cannot show")


@pytest.mark.parametrize("outgroup", [None, "t2"])
@pytest.mark.parametrize("seed", range(1, 5))
def test_they_are_those_of_enumeration_however_few_trees_are_kept(seed, outgroup):
    alignment = plain.random_alignment(seed, 6, 6, 3, change=0.6)
    judge = plain.Judge(alignment)
    lengths = {tree: judge.length(tree) for tree in plain.all_trees(alignment.taxa)}
    least = min(lengths.values())
    distinct = {judge.collapsed(tree) for tree, length in lengths.items() if length == least}
    counts = Counter(split for splits in distinct for split in splits)
    common = {split: count for split, count in counts.items() if 2 * count > len(distinct)}

    result = pickle.loads(pickle.dumps(sw.search(alignment, seed=1, keep=2, outgroup=outgroup)))
    collapsed = [frozenset(naive.splits(tree)) for tree in result.collapsed]
    assert Counter(collapsed) == Counter(distinct)
    assert collapsed[: len(result.best)] == list(map(judge.collapsed, as_tuples(result.best)))
    assert naive.splits(result.majority) == common.keys()
    labels = result.majority.supports[~np.isnan(result.majority.supports)]
    assert set(labels.tolist()) == {count / len(distinct) for count in common.values()}
    assert not result.more_collapsed
    if outgroup is not None:
        for tree in (*result.collapsed, result.majority):
            assert outgroup in plain.nested(tree.nodes, tree.taxa)


def test_one_character_supports_one_group(cli):
    done = cli("search", INPUTS / "one_character.tnt", "-o", "s")
    assert "s.collapsed.nwk has them collapsed" in done.err
    assert len(naive.splits(sw.read_trees("s.best.nwk")[0])) == 2
    for name in ("s.collapsed.nwk", "s.majority.nwk"):
        (tree,) = sw.read_trees(name)
        assert naive.splits(tree) == {frozenset("CDE")}


def test_all_the_collapsed_trees_of_morphology_are_written_whatever_is_kept(cli):
    matrix = INPUTS.parent / "samples" / "checkpoint-3" / "matrix.phy"
    judge = plain.Judge(sw.read_alignment(matrix))
    lengths = {tree: judge.length(tree) for tree in plain.all_trees(tuple("ABCDEFG"))}
    least = min(lengths.values())
    best = [tree for tree, length in lengths.items() if length == least]
    distinct = {plain.supported_splits(judge, tree) for tree in best}
    for method in ("ratchet", "exact"):
        done = cli("search", matrix, "--method", method, "--keep", 2, "--seed", 1, "-o", "s")
        assert f"Found {len(distinct)} trees of length" in done.err
        assert {frozenset(naive.splits(t)) for t in sw.read_trees("s.collapsed.nwk")} == distinct
        assert len(sw.read_trees("s.best.nwk")) == 2 < len(distinct)


def test_a_majority_of_only_some_trees_says_so(cli, write, monkeypatch):
    monkeypatch.setattr("splitwood.heuristics.runs.capacity.COLLAPSED_TREES", 0)
    matrix = write("m.phy", "5 4\nA 1001\nB 1100\nC 0110\nD 0011\nE 0000\n")
    done = cli("search", matrix, "--method", "tbr", "--keep", 1, "--seed", 1, "-o", "s", "--json")
    record = json.loads(done.out)
    held = record["collapsed_trees"]
    assert record["more_collapsed"]
    assert held == len(sw.read_trees("s.collapsed.nwk")) > record["trees"]
    assert f"Found at least {held} trees" in done.err
    assert f"majority tree is that of only the {held} held" in done.err
    assert Path("s.majority.nwk").read_bytes().startswith(b"[from %d trees; there may be" % held)
    assert len(sw.read_trees("s.majority.nwk")) == 1


def test_a_search_that_stops_on_its_target_does_not_claim_all_the_trees():
    assert sw.search(plain.columns("0011", "0101"), target=3).more_collapsed


def test_a_sample_of_the_trees_has_their_strict_consensus():
    alignment = sw.read_alignment(INPUTS.parent / "samples" / "checkpoint-3" / "matrix.phy")
    result, judge = sw.search(alignment, method="exact", seed=1), plain.Judge(alignment)
    sample = [plain.nested(tree.nodes, tree.taxa) for tree in result.held.binary_sample(1)]
    collapsed = [plain.supported_splits(judge, tree) for tree in sample]
    assert 1 < len(sample) < len(result.collapsed)
    assert frozenset.intersection(*collapsed) == naive.splits(result.consensus)


def test_a_search_without_its_check_does_not_stop_to_count_the_trees():
    alignment = plain.random_alignment(0, 20, 24, states=2, change=0.15)
    brief = {"seed": 1, "method": "ratchet", "iterations": 5, "keep": 2}
    counted, quick = (sw.search(alignment, check=check, **brief) for check in (True, False))
    assert quick.more_collapsed
    assert len(quick.collapsed) < len(counted.collapsed)
