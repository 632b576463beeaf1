"""Both forms of the layers of weights hold the weights given, and count as a plain judge does."""

from dataclasses import replace

import numpy as np
import pytest

from splitwood.heuristics import tuning
from splitwood.parsimony.characters.layers import by_class, weight_layers
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.swapping import Swapper
from tests.support import parsimony_search as plain
from tests.support.settings import packed, random_shape, shown, tree_of, weights_in

DIGITS, CLASSES = 8, 16


@pytest.mark.parametrize(
    ("values", "form"),
    [
        ((1,), DIGITS),
        ((0, 1, 2, 7), DIGITS),
        (range(1000), DIGITS),
        ((0, 2**31), DIGITS),
        ((0, 333, 500, 1000), CLASSES),
        ((1, 2**31 - 1), CLASSES),
    ],
)
def test_layers_hold_every_weight(values, form):
    weights = np.random.default_rng(0).choice(values, 3 * 512)
    layers = weight_layers(weights)
    assert layers.shape[2] == form
    assert np.array_equal(weights_in(layers), weights)


@pytest.mark.parametrize("count", [1, 64, 500, 512, 1300])
def test_ordering_by_class_keeps_each_column_in_its_block(count):
    order = by_class(np.random.default_rng(count).choice([250, 333, 500, 1000], count))
    assert sorted(order) == list(range(count))
    assert np.array_equal(order // 512, np.arange(count) // 512)


def test_ordering_by_class_needs_fewer_layers():
    weights = np.random.default_rng(0).choice([250, 333, 500, 1000], 1024)
    assert weight_layers(weights).shape[1] == 4
    assert weight_layers(weights[by_class(weights)]).shape[1] == 2


@pytest.mark.parametrize("values", [(1000, 500, 333), (1, 2**28 + 1)])
@pytest.mark.parametrize("seed", range(2))
def test_a_search_on_classes_keeps_its_score_exact(seed, values):
    rng = np.random.default_rng(seed)
    alignment = plain.random_alignment(seed, 12, sites=700, states=3)
    alignment = replace(alignment, weights=rng.choice(values, 700).astype(float))
    judge, swapper = plain.Judge(alignment), Swapper(reduced(packed(alignment)), rng)
    assert swapper.characters.column_layers.shape[2] == CLASSES
    swapper.load(random_shape(seed, 12))
    for move in (tuning.DRIFT, tuning.SHORT_RATCHET, tuning.EXPLORING_STEP):
        move(swapper)
        assert judge.score(tree_of(swapper)) == shown(swapper)
