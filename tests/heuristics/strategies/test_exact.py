"""Branch and bound, against enumeration."""

import numpy as np
import pytest

import splitwood as sw
from splitwood.heuristics import tuning
from splitwood.heuristics.runs import driver
from splitwood.heuristics.strategies import attempts
from splitwood.parsimony.moves.swapping import LONG_REACH
from tests.support import naive
from tests.support import parsimony_search as plain
from tests.support.enumeration import as_tuples, enumerated
from tests.support.settings import OTHERS, any_gaps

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


@pytest.mark.filterwarnings("ignore::splitwood.SplitwoodWarning")
def test_it_says_when_the_time_left_it_unproven(cli, write):
    rows = np.random.default_rng(1).choice(list("ACGT"), (60, 40))
    write("m.fa", "".join(f">t{i}\n{''.join(row)}\n" for i, row in enumerate(rows)))
    done = cli("search", "m.fa", "--method", "exact", "--time", 0.5)
    assert "NOT proven" in done.err
    assert "was not checked" in done.err
    assert cli("search", "m.fa", "--method", "exact", "--runs", 2).status == 2
