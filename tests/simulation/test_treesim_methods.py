import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import splitwood as sw
from splitwood.simulation import batches
from tests.support import naive
from tests.support.cases import P, Q, S
from tests.support.simulated import contracted, split_counts, strict_and_majority


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_NODES", 1)


def consensus_pair(seed, taxa):
    rng = random.Random(seed)
    majority = contracted(rng, naive.random_tree(rng, naive.names(taxa)), rng.random() / 2)
    return contracted(rng, majority, rng.random()), majority


@pytest.mark.parametrize("method", ["strict", "majority", "combined", "calibrated"])
@given(
    seed=st.integers(0, 2**32),
    taxa=st.integers(3, 24),
    count=st.sampled_from([3, 4, 5, 6, 7, 12, 51]),
    rooted=st.booleans(),
)
def test_consensus_trees_are_exactly_those_given(method, seed, taxa, count, rooted):
    strict, majority = consensus_pair(seed, taxa)
    sources = {"strict_tree": naive.newick(strict), "majority_tree": naive.newick(majority)}
    expected = [naive.splits(strict, rooted), naive.splits(majority, rooted)]
    if not rooted:
        sources["strict_tree"] = naive.newick(naive.rerooted(random.Random(seed), strict))
    if method == "strict":
        sources["majority_tree"], expected[1] = None, expected[0]
    if method == "majority":
        sources["strict_tree"], expected[0] = None, set()

    trees = sw.simulate(count, **sources, method=method, rooted=rooted, seed=seed)

    assert list(strict_and_majority(trees, rooted)) == expected
    assert trees.rooted == rooted
    assert [len(naive.splits(tree, rooted)) for tree in trees] == [taxa - 3 + rooted] * count
    assert all(naive.node_clades(tree)[-1] == set(naive.names(taxa)) for tree in trees)


@pytest.mark.parametrize("count", [64, 65, 127, 200])
def test_consensus_trees_are_exact_across_batches(count, small_batches):
    strict, majority = consensus_pair(1, 200)
    sources = {"strict_tree": naive.newick(strict), "majority_tree": naive.newick(majority)}
    trees = sw.simulate(count, **sources, seed=1)
    assert strict_and_majority(trees) == (naive.splits(strict), naive.splits(majority))


def division_chances(taxa):
    """The reference: divide a random order of the taxa at a random point, recursively."""
    if len(taxa) == 1:
        return {taxa[0]: Fraction(1)}
    chances = {}
    for size in range(1, len(taxa)):
        for left in combinations(taxa, size):
            right = tuple(taxon for taxon in taxa if taxon not in left)
            division = Fraction(1, (len(taxa) - 1) * comb(len(taxa), size))
            for (a, p), (b, q) in product(*(division_chances(s).items() for s in (left, right))):
                chances[a, b] = division * p * q
    return chances


@pytest.mark.parametrize(("taxa", "rooted"), [(4, True), (6, False)])
def test_random_trees_have_the_distribution_of_recursive_division(taxa, rooted):
    expected, count = Counter(), 3000
    for tree, chance in division_chances(tuple(f"t{i + 1}" for i in range(taxa))).items():
        expected[frozenset(naive.splits(tree, rooted))] += float(chance) * count
    trees = sw.simulate(count, taxa=taxa, rooted=rooted, seed=1)
    found = Counter(frozenset(naive.splits(tree, rooted)) for tree in trees)
    chi_square = sum((found[tree] - due) ** 2 / due for tree, due in expected.items())
    assert found.keys() == expected.keys()
    assert chi_square < len(expected) + 4 * (2 * len(expected)) ** 0.5


def test_a_majority_split_goes_to_a_uniform_share_and_by_chance_to_a_third_of_the_rest():
    lone = [((f"a{i}", f"b{i}"), f"c{i}") for i in range(200)]
    strict, majority = tuple((*pair, third) for pair, third in lone), tuple(lone)
    sources = {"strict_tree": naive.newick(strict), "majority_tree": naive.newick(majority)}
    found = sw.split_frequencies(sw.simulate(500, **sources, seed=1))
    frequency = dict(zip(found.splits, found.frequencies, strict=True))
    shares = np.linspace(0.5, 1, 5)
    assert np.quantile(
        [frequency[pair] for pair, _ in lone], np.linspace(0, 1, 5)
    ) == pytest.approx(shares + (1 - shares) / 3, abs=0.04)


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize(
    ("strict", "majority", "expected"),
    [(30, 80, [6, 16]), (30, None, [6, 6]), (None, 100, [0, 20]), (34, 34, [7, 7]), (0, 0, [0, 0])],
)
def test_rates_give_the_nearest_number_of_splits(strict, majority, expected, rooted):
    rates = {"strict_rate": strict, "majority_rate": majority}
    trees = sw.simulate(9, taxa=23 - rooted, **rates, rooted=rooted, seed=2)
    assert [len(splits) for splits in strict_and_majority(trees, rooted)] == expected


def test_two_trees_match_a_strict_tree_and_fewer_get_a_warning():
    for seed in range(20):
        assert strict_and_majority(sw.simulate(2, strict_tree=S, seed=seed))[0] == {
            frozenset("CDE")
        }
    with pytest.warns(sw.SplitwoodWarning, match="takes 2 trees"):
        sw.simulate(1, strict_tree=S)
    for method in ("majority", "calibrated"):
        for count in (1, 2):
            with pytest.warns(sw.SplitwoodWarning, match="takes 3 trees"):
                trees = sw.simulate(count, majority_tree=P, method=method)
            assert strict_and_majority(trees)[0] == naive.splits(sw.Tree.from_newick(P))


@pytest.mark.parametrize("method", ["combined", "calibrated"])
def test_a_seed_fixes_the_trees_whatever_the_threads(method, small_batches):
    def make(**options):
        return sw.simulate(150, taxa=12, strict_rate=20, majority_rate=70, method=method, **options)

    first, again = (make(seed=5, threads=threads, lengths=True) for threads in (1, 3))
    assert np.array_equal(first.nodes, again.nodes)
    assert np.array_equal(first.lengths, again.lengths, equal_nan=True)
    assert np.array_equal(first.nodes, make(seed=5).nodes)
    assert not np.array_equal(first.nodes, make(seed=6).nodes)
    assert first.labels == tuple(f"seed-5:{position}" for position in range(1, 151))
    drawn = make()
    assert np.array_equal(drawn.nodes, make(seed=int(drawn.files[0][5:])).nodes)


@pytest.mark.parametrize("method", ["combined", "calibrated"])
def test_lengths_come_from_the_consensus_trees_where_they_have_them(method):
    majority = "(((A:1,B:2):3,C):0.5,(D:4,E:5,F):0.25);"
    strict = "(A:9,B:9,C:7,(D,E,F):9);"
    known = {"BCDEF": 1, "B": 2, "CDEF": 3, "C": 7, "D": 4, "E": 5, "DEF": 0.75}
    known = {frozenset(side): length for side, length in known.items()}
    sources = {"strict_tree": strict, "majority_tree": majority, "method": method}
    drawn = []
    for tree in sw.simulate(20, **sources, lengths=True, seed=1):
        assert np.isnan(tree.lengths[-1])
        for split, length in naive.edge_lengths(tree).items():
            if split in known:
                assert length == known[split]
            else:
                drawn.append(length)
    assert min(drawn) > 0
    assert len(set(drawn)) == len(drawn) > 40
    assert sw.simulate(20, **sources, seed=1).lengths is None


def test_a_rooted_source_gives_rooted_trees():
    real = sw.TreeSet.from_newick(["(((A,B),C),(D,E));"] * 2, rooted=True)
    for source in ({"like": real}, {"strict_tree": real[:1]}, {"strict_tree": sw.consensus(real)}):
        assert split_counts(sw.simulate(2, **source), True) == split_counts(real, True)


@pytest.mark.parametrize("method", ["strict", "calibrated"])
def test_a_deep_comb(method):
    taxa = 5000
    comb_text = "(" * (taxa - 1) + "t0" + "".join(f",t{i})" for i in range(1, taxa)) + ";"
    source = {"strict_tree" if method == "strict" else "like": comb_text}
    trees = sw.simulate(2, **source, seed=1)
    assert sw.consensus([*trees, comb_text], method="strict").splits == taxa - 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strict_tree": Q, "majority_tree": P}, r"not contained .* lacks 1 .* 'A', 'C'"),
        ({"strict_tree": "((A,B),C,D,e);", "majority_tree": P}, "lacks 'E' .* only in case"),
        ({"majority_tree": [P, Q]}, "2 trees.*--like"),
        ({"strict_tree": "(A,B);"}, "2 taxa"),
        ({"like": ["(A,B);"]}, "2 taxa"),
        ({"like": [P, "((A,B),C,D);"]}, "tree 2.*lacks 'E'"),
    ],
)
def test_bad_sources(options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.simulate(10, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give a source"),
        ({"taxa": 5, "strict_tree": P}, "only one source"),
        ({"like": [P], "majority_tree": P}, "only one source"),
        ({"majority_rate": 50}, "need --taxa"),
        ({"taxa": 2}, "--taxa must be"),
        ({"taxa": 10**9}, "--taxa can be at most"),
        ({"taxa": 9, "strict_rate": 60, "majority_rate": 50}, "above the majority rate"),
        ({"taxa": 9, "strict_rate": 101}, "percentage"),
        ({"taxa": 9, "majority_rate": float("nan")}, "percentage"),
        ({"taxa": 9, "majority_rate": "50%"}, "percentage"),
        ({"taxa": 9, "method": "yule"}, "--method must be"),
        ({"strict_tree": S, "majority_tree": P, "method": "strict"}, "strict method takes"),
        ({"majority_tree": P, "method": "combined"}, "combined method takes"),
        ({"like": [P], "method": "random"}, "random method takes"),
        ({"strict_tree": P, "mean_rate": 5}, "calibrated method.*takes"),
        ({"majority_tree": P, "method": "majority", "unique_splits": 4}, "mean nothing"),
        ({"taxa": 9, "trees": 0}, "--trees must be"),
        ({"taxa": 9, "trees": 10**9}, "--trees can be at most"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sw.OptionError, match=message):
        sw.simulate(**{"trees": 10} | options)
