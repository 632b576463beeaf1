"""Packing and reduction keep every tree's score."""

from fractions import Fraction

import numpy as np
import pytest

from splitwood.parsimony.characters.implied import implied_scores, implied_terms
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.characters.weights import whole_weights
from splitwood.parsimony.moves.swapping import Swapper
from tests.support import parsimony_search as plain
from tests.support.settings import coded, packed, random_shape, shown, tree_of


@pytest.mark.parametrize("states", [2, 3, 5, 9, 64])
@pytest.mark.parametrize("taxa", [3, 4, 5, 9])
def test_reduction_keeps_every_length_with_any_ambiguity(taxa, states):
    rng = np.random.default_rng([taxa, states])
    singles = np.uint64(1) << rng.integers(states, size=(3, taxa, 600)).astype(np.uint64)
    present = rng.random(singles.shape) < np.array([0.8, 0.3, 0.1])[:, None, None]
    alignment = plain.alignment_of(np.bitwise_or.reduce(singles * present))
    whole, judge = packed(alignment), plain.Judge(alignment)
    for characters in (whole, reduced(whole), reduced(reduced(whole))):
        swapper = Swapper(characters, rng)
        for seed in range(3):
            swapper.load(random_shape(seed, taxa))
            assert shown(swapper) == judge.length(tree_of(swapper))


def test_reduction_drops_what_is_uninformative():
    columns = [[1, 1, 2, 2, 4], [1, 1, 1, 1, 2], [1, 2, 4, 8, 16], [1, 1, 1, 0, 1]]
    characters = reduced(packed(plain.alignment_of(np.transpose(columns))))
    assert characters.counted.tolist() == [0]
    assert characters.constant == 1 + 1 + 4


def test_fractional_weights_become_whole():
    weights, unit = whole_weights(np.array([0.5, 0, 1 / 3, 2]))
    assert weights.tolist() == [3, 0, 2, 12]
    assert unit == Fraction(1, 6)


@pytest.mark.parametrize("k", [1, 3, 2.5, 12])
def test_implied_scores_tie_exactly_when_their_fractions_do(k):
    coding = coded(plain.random_alignment(1, 5, 6), implied=k)
    terms = implied_terms(coding)
    extra = np.unique(np.sort(np.random.default_rng(1).integers(14, size=(6000, 6))), axis=0)
    scores = np.empty(len(extra), np.int64)
    implied_scores(terms.table, terms.scale, extra, scores)
    exact = [sum(e / (e + Fraction(k)) for e in row) for row in extra.tolist()]
    assert len(set(exact)) < len(exact)
    assert len(set(exact)) == len(set(scores)) == len(set(zip(exact, scores, strict=True)))
