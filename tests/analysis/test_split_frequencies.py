import random
import statistics
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import splitwood as sw
from splitwood.model import streams
from tests.support import naive
from tests.support.cases import P, Q


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(streams, "_BATCH_NODES", 60)


@given(st.integers(0, 10**6), st.integers(4, 12), st.booleans(), st.sampled_from([0, 0.25]))
def test_frequencies_in_interleaved_files(seed, taxon_count, rooted, minimum):
    rng, taxa = random.Random(seed), naive.names(taxon_count)
    trees = naive.related_trees(rng, taxa, 24, swaps=3)
    origins = np.array([0, 1, 2, *(rng.randrange(3) for _ in trees[3:])], np.int32)
    weights = np.array([rng.randint(1, 4) for _ in trees], float)
    collection = sw.TreeSet.from_newick(map(naive.newick, trees), rooted=rooted)
    collection = replace(collection, files=("a", "b", "c"), origins=origins, weights=weights)
    each = [naive.splits(tree, rooted) for tree in trees]
    has = {split: np.array([split in found for found in each]) for split in set().union(*each)}
    by_file = {
        split: [
            weights[mask & (origins == f)].sum() / weights[origins == f].sum() for f in range(3)
        ]
        for split, mask in has.items()
    }

    found = sw.split_frequencies(collection, min_frequency=minimum)
    sides = [naive.side(frozenset(side), frozenset(taxa), rooted) for side in found.splits]
    assert sorted(map(sorted, sides)) == sorted(
        sorted(s) for s in has if max(by_file[s]) >= minimum
    )
    assert rooted or all(2 * len(side) <= taxon_count for side in found.splits)
    assert found.counts.tolist() == [has[side].sum() for side in sides]
    assert found.frequencies == pytest.approx(
        [weights[has[s]].sum() / weights.sum() for s in sides]
    )
    assert np.all(np.diff(found.frequencies) <= 0)
    assert found.file_frequencies == pytest.approx(np.array([by_file[side] for side in sides]))
    assert found.sd == pytest.approx([statistics.stdev(by_file[side]) for side in sides])
    deviations = [statistics.stdev(row) for row in by_file.values() if max(row) >= 0.1]
    assert found.asdsf == pytest.approx(statistics.fmean(deviations))


@given(st.integers(0, 10**6))
def test_the_table_does_not_depend_on_order(seed):
    rng = random.Random(seed)
    trees = naive.related_trees(rng, naive.names(8), 6, swaps=3)
    others = [naive.rerooted(rng, tree) for tree in reversed(trees)]
    first, second = (sw.split_frequencies(list(map(naive.newick, t))) for t in (trees, others))
    assert first.splits == second.splits


def test_two_runs(write):
    found = sw.split_frequencies([write("a.t", P + P), write("b.t", P + Q)])
    assert found.asdsf == pytest.approx(0.2357, abs=5e-5)
    frame = pd.DataFrame(found.table())
    assert frame["split"].tolist() == ["D,E", "A,B", "A,C"]
    assert frame["frequency:b.t"].tolist() == [1, 0.5, 0.5]
    assert repr(found) == "<SplitFrequencies: 3 splits of 4 trees in 2 files>"


def test_a_weightless_file_is_no_run(write):
    found = sw.split_frequencies([write("a.t", P), write("b.t", f"[&W 0] {Q}")])
    assert found.asdsf is None
    assert np.isnan(found.sd).all()
    assert found.frequencies.tolist() == [1, 1, 0]


def test_stars_have_an_empty_table(write):
    found = sw.split_frequencies([write(name, "(A,B,C,D);") for name in "ab"])
    assert len(found) == 0
    assert found.asdsf is None
    assert pd.DataFrame(found.table()).shape == (0, 7)


def test_commas_in_names_stay_apart_from_those_between_them():
    found = sw.split_frequencies("(('a,b','c''s'),x,y,z);")
    assert found.table()["split"] == ["'a,b','c''s'"]


def test_a_percentage_is_refused_in_python():
    with pytest.raises(sw.OptionError, match="from 0 to 1"):
        sw.split_frequencies(P, min_frequency=10)
