"""The checked consensus and Bremer support, against enumeration."""

import numpy as np
import pytest

import splitwood as sw
from splitwood.heuristics import tuning
from splitwood.heuristics.problem import Candidate
from splitwood.heuristics.support.shortest import Shortest
from tests.support import naive
from tests.support import parsimony_search as plain
from tests.support.enumeration import as_tuples, enumerated, split_of
from tests.support.settings import OTHERS, any_gaps, matrix, search_options

pytestmark = pytest.mark.filterwarnings("ignore:the .* kept cannot show")

KINDS = ["binary", "weighted and ordered", *(kind for kind in OTHERS if kind != "implied blocks")]


@pytest.mark.parametrize("kind", KINDS)
@any_gaps
def test_the_consensus_and_its_bremer_support_are_those_of_enumeration(kind):
    """One start and one tree kept leave it all to the challenges."""
    known = enumerated(3, 7, kind, 12)
    least, shortest = known.best()
    result = sw.search(known.alignment, method="tbr", keep=1, bremer=True, seed=1, **known.options)
    assert result.score == pytest.approx(float(least), abs=1e-9)
    assert result.consensus_checked
    assert naive.splits(result.consensus) == frozenset.intersection(*shortest)
    for text, bremer in zip(result.support["split"], result.support["bremer"], strict=True):
        split = split_of(text, known.alignment.taxa)
        without, _ = known.best(lambda splits, split=split: split not in splits)
        assert bremer == pytest.approx(float(without - least), abs=1e-8)


@pytest.mark.parametrize("kind", ["binary", "implied", "inapplicable", "irreversible"])
@pytest.mark.parametrize("forbidding", [False, True])
def test_challenges_within_sectors_agree_with_those_of_the_whole(kind, forbidding, monkeypatch):
    alignment, options, _ = matrix(2, 14, kind, most_sites=40)
    options = search_options(alignment, options) | {"bremer": True, "seed": 1}
    if forbidding:
        group = sw.search(alignment, iterations=2, **options).support["split"][0]
        options["not_monophyletic"] = [group.split(",")]
    whole = sw.search(alignment, **options)
    monkeypatch.setattr(tuning, "SECTOR_NODES", 10)
    parted = sw.search(alignment, **options)
    assert parted.score == whole.score
    assert parted.support["split"] == whole.support["split"]
    excess = parted.support["bremer"] - whole.support["bremer"]
    assert excess.min() > -1e-9
    assert np.mean(excess < 1e-9) > 0.7


@pytest.mark.parametrize("seed", range(4))
def test_every_group_left_out_has_a_witness(seed):
    alignment = plain.random_alignment(seed, 30, 30, states=2, change=0.15)
    judge, result = plain.Judge(alignment), sw.search(alignment, iterations=2, keep=30, seed=seed)
    trees = as_tuples(result.best)
    assert set(map(judge.length, trees)) == {result.score}
    left_out = naive.splits(trees[0]) - naive.splits(result.consensus)
    assert len(left_out) > 3
    for split in left_out:
        rivals = [
            t
            for tree in trees
            if split in naive.splits(tree)
            for t in plain.interchanges(tree, split)
        ]
        rivals += [tree for tree in trees if split not in naive.splits(tree)]
        assert min(map(judge.length, rivals)) == result.score


def test_the_trees_kept_show_the_disagreement_of_all():
    alignment = plain.random_alignment(1, 30, 30, states=2, change=0.15)
    judge = plain.Judge(alignment)
    few, one = (sw.search(alignment, iterations=2, keep=keep, seed=1) for keep in (8, 1))
    assert few.record["more_trees"]
    assert naive.splits(few.consensus) == naive.splits(one.consensus)
    assert frozenset.intersection(*map(judge.collapsed, as_tuples(few.best))) == naive.splits(
        few.consensus
    )


def test_a_witness_is_held_and_kept_when_there_is_no_room():
    def tree(key, groups):
        return Candidate(np.zeros(1), 5, key, b"".join(bytes([group]) * 16 for group in groups))

    shortest = Shortest(2)
    for key, groups in enumerate([(1, 2, 3), (1, 2, 3, 4), (1, 2, 3, 5), (1, 2), (1,)]):
        shortest.offer(tree(key, groups))
    assert list(shortest.trees) == [0, 1, 3, 4]
    assert len(shortest.groups) == 1
    assert [[tree.key for tree in shortest.kept(room)[0]] for room in (1, 2)] == [[0], [0, 4]]
    assert [shortest.kept(room)[1] for room in (1, 2)] == [2, 0]


@pytest.mark.filterwarnings("ignore:--time ran out")
@pytest.mark.parametrize("limit", [{"time": 1e-9}, {"target": 10_000}, {"check": False}])
def test_a_consensus_that_was_not_checked_says_so(limit, cli, write):
    alignment = plain.random_alignment(1, 20, 60)
    assert not sw.search(alignment, method="tbr", seed=1, **limit).consensus_checked
    ((name, value),) = limit.items()
    flags = ["--no-check"] if name == "check" else [f"--{name}", value]
    matrix = write("m.fa", ">A\nAAC\n>B\nAAC\n>C\nCCC\n>D\nCCA\n>E\nCCA\n")
    assert "was not checked" in cli("search", matrix, *flags).err
    assert "2 groups was checked briefly" in cli("search", matrix, "--iterations", 1).err
    assert "2 groups was checked;" in cli("search", matrix).err


def test_ample_time_is_used_and_leaves_the_consensus_checked():
    alignment = plain.random_alignment(1, 8, 30)
    usual = sw.search(alignment, method="dcm3", iterations=1, seed=1)
    clock = iter(range(10**9))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("time.time", lambda: next(clock) / 1000)
        timed = sw.search(alignment, method="ratchet", time=10, seed=1, threads=1)
    assert timed.stopped == "time"
    assert timed.consensus_checked
    assert timed.score == usual.score
    assert len(timed.history) > 200
