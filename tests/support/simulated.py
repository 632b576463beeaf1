"""Plain measures of a collection, for judging simulations."""

from collections import Counter
from itertools import combinations

from tests.support import naive


def split_counts(trees, rooted=False):
    return Counter(split for tree in trees for split in naive.splits(tree, rooted))


def strict_and_majority(trees, rooted=False):
    counts, total = split_counts(trees, rooted), len(trees)
    return {s for s in counts if counts[s] == total}, {s for s in counts if 2 * counts[s] > total}


def topologies(trees, rooted=False):
    return [frozenset(naive.splits(tree, rooted)) for tree in trees]


def mean_rate(trees, rooted=False):
    """The mean RF rate, pair by pair."""
    distances = [len(a ^ b) / 2 for a, b in combinations(topologies(trees, rooted), 2)]
    return 100 * sum(distances) / len(distances) / (len(trees.taxa) - (2 if rooted else 3))


def contracted(rng, tree, chance):
    """A nested tuple without some of its internal edges."""
    if isinstance(tree, str):
        return tree
    children = []
    for child in (contracted(rng, child, chance) for child in tree):
        children += child if isinstance(child, tuple) and rng.random() < chance else [child]
    return tuple(children)
