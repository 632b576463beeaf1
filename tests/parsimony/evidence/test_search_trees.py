"""Collapsing and branch lengths, as the search works them out, under every criterion."""

import numpy as np

from splitwood.model.trees import Tree
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.collapsing import collapse
from splitwood.parsimony.moves.lengths import branch_changes
from splitwood.parsimony.moves.shapes import encode
from splitwood.parsimony.moves.swapping import USUAL_REACH, Swapper
from tests.support import naive
from tests.support import parsimony_search as plain
from tests.support.settings import every_kind, matrix, packed, random_shape, setting, tree_of


@every_kind
def test_collapsing_keeps_the_edges_that_cost_something_to_contract(kind):
    for seed in range(4):
        judge, swapper = setting(seed, 10, kind, most_sites=9 if "mixed" in kind else 5)
        if seed % 2:
            swapper.climb(USUAL_REACH)
        nodes, halves = encode(swapper.shape())
        clades = naive.node_clades(Tree(tuple(naive.names(10)), nodes))
        supported = collapse(swapper.tree).supported[halves]
        kept = {clade for clade, stays in zip(clades, supported, strict=False) if stays}
        assert kept == plain.supported_splits(judge, tree_of(swapper))


@every_kind
def test_branch_lengths_sum_to_the_length(kind):
    for seed in range(4):
        alignment, options, judge = matrix(seed, 15, kind, most_sites=600)
        characters = packed(alignment, **options)
        swapper = Swapper(reduced(characters), np.random.default_rng(0))
        swapper.load(random_shape(seed, 15))
        _, changes = branch_changes(characters, swapper.tree)
        assert changes.min() >= 0
        assert int(changes.sum()) * characters.length_unit == judge.length(tree_of(swapper))
