"""The finer distances by their definitions, on sets of taxa."""

import itertools
import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from tests.support import naive

METRICS = (
    "clustering-info",
    "phylogenetic-info",
    "matching-split",
    "nye",
    "transfer",
    "path",
    "weighted-path",
    "quartet",
    "triplet",
    "kendall-colijn",
)
ROOTED = ("triplet", "kendall-colijn")
BOUNDED = ("clustering-info", "phylogenetic-info", "nye", "transfer", "quartet", "triplet")


def distance(one, other, metric, normalize=False, lambda_=0.0):
    """Between two ``Tree``s, on the taxa that both have."""
    taxa = frozenset(one.taxa) & frozenset(other.taxa)
    if len(taxa) < 4:
        return math.nan
    if metric in ("path", "weighted-path", "kendall-colijn"):
        return math.dist(*(_vector(tree, taxa, metric, lambda_) for tree in (one, other)))
    a, b = (list(naive.splits(tree, metric in ROOTED, taxa)) for tree in (one, other))
    measure = {"transfer": _transfer, "quartet": _quartets, "triplet": _triplets}.get(metric)
    value, greatest = measure(a, b, taxa) if measure else _matching(a, b, taxa, metric)
    return value / greatest if normalize and greatest else value


def _cells(a, b, taxa):
    return len(a & b), len(a - b), len(b - a), len(taxa - a - b)


def _moves(a, b, taxa):
    return min(len(a ^ b), len(taxa) - len(a ^ b))


def _entropy(*sizes):
    return -sum(size / sum(sizes) * math.log2(size / sum(sizes)) for size in sizes if size)


def _rooted_trees(size):
    return math.log2(math.prod(range(1, 2 * size - 2, 2)))


def _own(a, taxa, metric):
    n, size = len(taxa), len(a)
    if metric == "clustering-info":
        return _entropy(size, n - size)
    if metric == "phylogenetic-info":
        return _rooted_trees(n - 1) - _rooted_trees(size) - _rooted_trees(n - size)
    return metric == "nye"


def _score(a, b, taxa, metric):
    n, (p, q, r, s) = len(taxa), _cells(a, b, taxa)
    both = _own(a, taxa, metric) + _own(b, taxa, metric)
    if metric == "clustering-info":
        return both - _entropy(p, q, r, s)
    if metric == "nye":
        return max(min(p / (n - s), s / (n - p)), min(q / (n - r), r / (n - q)))
    if metric == "matching-split":
        return -_moves(a, b, taxa) / 2
    for x, y in itertools.product((a, taxa - a), (b, taxa - b)):
        if not x & y:
            parts = len(x), len(y), n - len(x) - len(y) + 1
            return both - _rooted_trees(n - 1) + sum(map(_rooted_trees, parts))
    return 0


def _matching(one, other, taxa, metric):
    scores = np.array([_score(a, b, taxa, metric) for a in one for b in other], float)
    scores = scores.reshape(len(one), len(other))
    total = sum(_own(split, taxa, metric) for split in one + other)
    return total - 2 * scores[linear_sum_assignment(scores, maximize=True)].sum(), total


def _transfer(one, other, taxa):
    def share(a, tree):
        most = min(len(a), len(taxa - a)) - 1
        return min([most, *(_moves(a, b, taxa) for b in tree)]) / most

    total = sum(share(a, other) for a in one) + sum(share(b, one) for b in other)
    return total, 2 * (len(taxa) - 3)


def _quartets(one, other, taxa):
    def shape(splits, four):
        return {frozenset([four & a, four - a]) for a in splits if len(four & a) == 2}

    fours = list(map(frozenset, itertools.combinations(taxa, 4)))
    return sum(shape(one, four) != shape(other, four) for four in fours), len(fours)


def _triplets(one, other, taxa):
    def shape(clades, three):
        return {three & clade for clade in clades if len(three & clade) == 2}

    threes = list(map(frozenset, itertools.combinations(taxa, 3)))
    return sum(shape(one, three) != shape(other, three) for three in threes), len(threes)


def _vector(tree, taxa, metric, lambda_):
    share = {"path": 0, "weighted-path": 1}.get(metric, lambda_)
    lengths = naive.edge_lengths(tree, metric in ROOTED, taxa)
    edges = {side: 1 - share + share * length for side, length in lengths.items()}
    held = (lambda pair, side: set(pair) <= side) if metric in ROOTED else _separates
    pairs = itertools.combinations_with_replacement(sorted(taxa), 2)
    return [
        edges[frozenset(pair)]
        if pair[0] == pair[1] and metric in ROOTED
        else sum(length for side, length in edges.items() if held(pair, side))
        for pair in pairs
    ]


def _separates(pair, side):
    return (pair[0] in side) != (pair[1] in side)
