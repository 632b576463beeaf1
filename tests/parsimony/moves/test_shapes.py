"""Taking taxa out of a shape and putting them in, against sets of names."""

import numpy as np
import pytest

from splitwood.parsimony.moves.shapes import encode, induced, is_tree, renumbered, with_sisters
from tests.support import naive
from tests.support import parsimony_search as plain
from tests.support.settings import random_shape


@pytest.mark.parametrize("seed", range(20))
def test_an_induced_shape_has_the_splits_of_its_taxa(seed):
    rng, shape, names = np.random.default_rng(seed), random_shape(seed, 25), naive.names(25)
    taxa = rng.permutation(25)[: 3 + seed]
    part, own = induced(shape, taxa), [names[taxon] for taxon in taxa]
    assert is_tree(part, len(taxa))
    expected = naive.splits(plain.of_shape(shape), within=frozenset(own))
    assert naive.splits(plain.nested(encode(part)[0], own)) == expected


def test_renumbering_keeps_the_tree():
    shape = random_shape(1, 30)
    assert naive.splits(plain.of_shape(renumbered(shape))) == naive.splits(plain.of_shape(shape))


def test_sisters_join_their_hosts_and_change_nothing_else():
    hosts, shape = np.array([3, 1, 2, 3, 3, 5, 2, 7, 8]), random_shape(1, 6)
    whole, names = with_sisters(shape, hosts), naive.names(9)
    assert is_tree(whole, 9)
    splits = naive.splits(plain.of_shape(whole))
    for group in ([0, 3, 4], [2, 6]):
        assert naive.side(frozenset(names[taxon] for taxon in group), frozenset(names)) in splits
    again = induced(whole, np.array([1, 2, 3, 5, 7, 8]))
    assert naive.splits(plain.of_shape(again)) == naive.splits(plain.of_shape(shape))
