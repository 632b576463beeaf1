import random
from collections import Counter

import numpy as np
import pytest

import splitwood as sw
from splitwood.model.conflicts import conflicts
from splitwood.model.splits import SplitTable
from tests.support import naive


@pytest.mark.parametrize("rooted", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_rivals_are_the_heaviest_conflicting_splits(seed, rooted):
    rng = random.Random(seed)
    taxa = naive.names(rng.randint(4, 14))
    trees = naive.related_trees(rng, taxa, rng.randint(2, 12), polytomies=0.3 * (seed % 2))
    weights = [rng.choice([0, 1, 2.5]) if seed % 3 == 0 else 1 for _ in trees]
    texts = [f"[&W {w}] {naive.newick(t)}" for w, t in zip(weights, trees, strict=True)]
    every = sw.TreeSet.from_newick(texts)
    table, tally = SplitTable(rooted), Counter()
    list(table.scan(every[1:]))
    for tree, weight in zip(trees[1:], weights[1:], strict=True):
        tally.update(dict.fromkeys(naive.splits(tree, rooted), weight))

    found = conflicts(table, every[0].nodes)
    whole, inner = frozenset(taxa), naive.splits(trees[0], rooted)
    for clade, own, rival in zip(naive.node_clades(every[0]), *found, strict=True):
        if (a := naive.side(clade, whole, rooted)) in inner:
            against = [w for b, w in tally.items() if a & b and a - b and b - a]
            assert own == tally[a]
            assert rival == max(against, default=0)
        else:
            assert np.isnan([own, rival]).all()
