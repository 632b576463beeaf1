"""Branch and bound, against enumeration."""

import math
from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw
from splitwood.heuristics import tuning
from splitwood.heuristics.runs import driver
from splitwood.heuristics.strategies import attempts
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.addition import add_taxa
from splitwood.parsimony.moves.enumeration import estimate_joins, explore, first_frontier
from splitwood.parsimony.moves.swapping import LONG_REACH, Swapper
from tests.support import naive
from tests.support import parsimony_search as plain
from tests.support.cases import INPUTS
from tests.support.enumeration import as_tuples, enumerated
from tests.support.settings import OTHERS, any_gaps, packed

KINDS = ["binary", "weighted and ordered", *(kind for kind in OTHERS if kind != "implied blocks")]


@pytest.mark.parametrize("kind", KINDS)
@any_gaps
def test_it_finds_all_the_shortest_trees_from_a_poor_bound(kind, monkeypatch):
    known = enumerated(3, 7, kind, 12)
    least, shortest = known.best()
    monkeypatch.setattr(attempts, "_descend", lambda swapper, *_: swapper.drift(LONG_REACH, 50, 1))
    result = sw.search(known.alignment, method="exact", keep=1000, seed=1, **known.options)
    assert result.score == pytest.approx(float(least), abs=1e-9)
    assert result.record["proven"]
    assert result.consensus_checked
    trees = (tree for tree, score in known.scores.items() if score == least)
    distinct = {plain.supported_splits(known.judge, tree) for tree in trees}
    found = [plain.supported_splits(known.judge, as_unrooted(t)) for t in as_tuples(result.best)]
    assert set(found) == distinct
    assert len(found) == len(distinct)
    assert naive.splits(result.consensus) == frozenset.intersection(*shortest)


@pytest.mark.parametrize("seed", range(8))
def test_identical_taxa_change_neither_the_trees_nor_their_consensus(seed):
    rng = np.random.default_rng(seed)
    drawn = plain.random_alignment(seed, 7, 6, states=2, change=0.4)
    alignment = replace(drawn, codes=drawn.codes[[*range(5), *rng.integers(5, size=2)]])
    judge = plain.Judge(alignment)
    lengths = {tree: judge.length(tree) for tree in plain.all_trees(alignment.taxa)}
    least = min(lengths.values())
    distinct = {
        plain.supported_splits(judge, t) for t, length in lengths.items() if length == least
    }
    result = sw.search(alignment, method="exact", keep=1000, seed=1)
    assert result.score == least
    assert naive.splits(result.consensus) == frozenset.intersection(*distinct)
    found = {plain.supported_splits(judge, as_unrooted(t)) for t in as_tuples(result.best)}
    assert found == distinct


def test_many_identical_taxa_are_no_work():
    result = sw.search(INPUTS / "three_haplotypes.nex", method="exact", seed=1)
    assert result.score == 4
    assert result.record["proven"]
    assert result.record["groups"] == 2


@pytest.mark.filterwarnings("ignore:the .* kept cannot show")
@pytest.mark.parametrize("constrained", [False, True])
def test_among_endless_ties_it_proves_the_length_and_challenges_the_groups(
    constrained, monkeypatch
):
    """Each of 14 taxa lacks another character, so no two are identical."""
    monkeypatch.setattr(tuning, "EXACT_TIES", 300)
    cells = np.repeat([0b10] * 3 + [0b01] * 11, 14).reshape(14, 14)
    np.fill_diagonal(cells, 0b11)
    alignment = plain.alignment_of(cells)
    constraints = {"not_monophyletic": [alignment.taxa[3:6]]} if constrained else {}
    with pytest.warns(sw.SplitwoodWarning, match="proven only their score"):
        result = sw.search(alignment, method="exact", seed=1, **constraints)
    assert result.score == 14
    assert result.record["proven"]
    assert result.consensus_checked
    assert result.record["groups"] == 1


def test_the_forecast_is_near_the_work_that_is_done():
    characters = reduced(packed(plain.random_alignment(2, 12, 40, change=0.6)))
    swapper, everyone = Swapper(characters, np.random.default_rng(1)), np.arange(12)
    add_taxa(swapper)
    swapper.climb(LONG_REACH)
    bound, frontier, work = swapper.score, first_frontier(12, np.arange(3)), 0
    forecast = estimate_joins(swapper, frontier, everyone, bound, math.inf)
    while len(frontier.taxa):
        frontier, _, joins = explore(swapper, frontier, everyone, bound, 10**9)
        work += joins
    assert work > 10**5
    assert work / 3 < forecast < work * 3


def as_unrooted(tree):
    if len(tree) == 3:
        return tree
    tip, rest = sorted(tree, key=lambda part: isinstance(part, tuple))
    return (tip, *rest)


class Crash(Exception):
    pass


@pytest.mark.filterwarnings("ignore:the .* kept cannot show")
def test_it_shows_progress_and_resumes_to_the_same_end(tmp_path, monkeypatch):
    alignment, shares = plain.random_alignment(2, 13, 40, change=0.6), []
    monkeypatch.setattr(tuning, "EXACT_WORDS", (2**12, 2**27))
    monkeypatch.setattr(driver, "_SAVE_EVERY", (0, 0))
    monkeypatch.setattr("os.fsync", lambda _: None)

    def watch(event):
        if event.stage != "Searching":
            return
        shares.append(event.done)
        if 0.2 < event.done < 1 and crashing:
            raise Crash

    crashing = False
    whole = sw.search(alignment, method="exact", seed=1, threads=2, progress=watch)
    assert np.all(np.diff(shares) > -1e-9)
    assert shares[-1] == 1
    crashing = True
    with pytest.raises(Crash):
        sw.search(alignment, method="exact", seed=1, output=tmp_path / "x", progress=watch)
    resumed = sw.search(alignment, method="exact", output=tmp_path / "x", resume=True, threads=1)
    assert np.array_equal(resumed.best.nodes, whole.best.nodes)
    assert resumed.record["proven"]


@pytest.mark.filterwarnings("default::splitwood.SplitwoodWarning")
def test_it_says_when_the_time_left_it_unproven(cli, write):
    rows = np.random.default_rng(1).choice(list("ACGT"), (60, 40))
    write("m.fa", "".join(f">t{i}\n{''.join(row)}\n" for i, row in enumerate(rows)))
    done = cli("search", "m.fa", "--method", "exact", "--time", 0.5)
    assert "unlikely to finish: it may need over a century" in done.err
    assert "NOT proven" in done.err
    assert "was not checked" in done.err
    assert cli("search", "m.fa", "--method", "exact", "--runs", 2).status == 2
