"""What a split is worth, and what matching it with another saves, in fixed point.

Two splits of n taxa, with sides of a and b taxa that overlap in p, divide the taxa into the four
cells p, a − p, b − p and n − a − b + p. A distance is the own worth of all splits of both trees,
less twice the scores of the matched pairs. The *cost* of a pair is −2 score(a, b).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.metrics.matching.assignment import GRAIN, GREATEST_COST
from splitwood.runtime.arrays import Floats, Int64s
from splitwood.runtime.jit import inline, subroutine

CLUSTERING_INFO, PHYLOGENETIC_INFO, MATCHING_SPLIT, NYE = range(4)

_COARSE_STEPS = 2.0**24


class SplitScoring(NamedTuple):
    """The last two hold for the number of taxa last given to :func:`tabulate`."""

    kind: int
    logs: Floats  # (taxa + 1,) log2 of k
    rooted_trees: Floats  # (taxa + 1,) log2 of the number of rooted binary trees on k taxa
    terms: Int64s  # (taxa + 1,) what a cell of k taxa puts into a score
    own: Int64s  # (taxa + 1,) the worth of a split with a side of k taxa


def scoring_space(kind: int, taxa: int) -> SplitScoring:
    counts = np.arange(taxa + 1)
    rooted_trees = _running_sums(np.log2(np.maximum(2 * counts - 3, 1)))
    terms, own = np.zeros((2, taxa + 1), np.int64)
    return SplitScoring(kind, np.log2(np.maximum(counts, 1)), rooted_trees, terms, own)


def _running_sums(logs: Floats) -> Floats:
    """As ``cumsum``, but rounding errors do not pile up: the terms' coarse parts add exactly."""
    coarse = np.round(logs * _COARSE_STEPS) / _COARSE_STEPS
    return np.cumsum(coarse) + np.cumsum(logs - coarse)


@subroutine
def tabulate(scoring: SplitScoring, taxa: int) -> int:
    """Prepare for trees of so many taxa. Returns the grains in one unit of distance."""
    kind, logs, rooted_trees, terms, own = scoring
    unit = 1 if kind == MATCHING_SPLIT else GREATEST_COST // GRAIN
    while kind == PHYLOGENETIC_INFO and unit * rooted_trees[taxa] > GREATEST_COST // GRAIN:
        unit //= 2
    for size in range(1, taxa + 1):
        if kind == CLUSTERING_INFO:
            terms[size] = GRAIN * int(unit * size / taxa * (logs[taxa] - logs[size]) + 0.5)
        elif kind == PHYLOGENETIC_INFO:
            terms[size] = GRAIN * int(unit * rooted_trees[size] + 0.5)
        elif kind == NYE:
            terms[size] = GREATEST_COST // size
        elif kind == MATCHING_SPLIT:
            terms[size] = 0
    for size in range(1, taxa):
        if kind == CLUSTERING_INFO:
            own[size] = terms[size] + terms[taxa - size]
        elif kind == PHYLOGENETIC_INFO:
            own[size] = terms[taxa - 1] - terms[size] - terms[taxa - size]
        elif kind == NYE:
            own[size] = GREATEST_COST
        elif kind == MATCHING_SPLIT:
            own[size] = 0
    return unit


@inline
def clustering_cost(scoring: SplitScoring, n: int, a: int, b: int, p: int) -> int:
    """The score is the splits' mutual information (Smith 2020)."""
    terms = scoring.terms
    joint = _at(terms, p) + _at(terms, a - p) + _at(terms, b - p) + _at(terms, n - a - b + p)
    return 2 * (joint - _at(scoring.own, b) - _at(scoring.own, a))


@inline
def phylogenetic_cost(scoring: SplitScoring, n: int, a: int, b: int, p: int) -> int:
    """The score is the information that compatible splits share (Smith 2020).

    Neither side has taxon 0, so they are compatible only if they are disjoint or nested.
    """
    terms, own = scoring.terms, scoring.own
    x, y = min(a, b), (max(a, b) if p == 0 else n - max(a, b))
    both = _at(terms, n - 1) - _at(terms, x) - _at(terms, y) - _at(terms, max(n - x - y + 1, 0))
    score = _at(own, a) + _at(own, b) - both
    return -2 * score * ((p == 0) | (p == x))


@inline
def moves_cost(n: int, a: int, b: int, p: int) -> int:
    """The taxa that must change sides (Bogdanowicz and Giaro 2012)."""
    moved = a + b - 2 * p
    return GRAIN * min(moved, n - moved)


@inline
def nye_cost(scoring: SplitScoring, n: int, a: int, b: int, p: int) -> int:
    """The score is the sides' lesser Jaccard index, paired the better way (Nye et al. 2006)."""
    inverse, q, r, s = scoring.terms, a - p, b - p, n - a - b + p
    alike = min(p * _at(inverse, n - s), s * _at(inverse, n - p))
    crossed = min(q * _at(inverse, n - r), r * _at(inverse, n - q))
    return (GRAIN // 2 - 2 * max(alike, crossed)) & -GRAIN


@inline
def _at(table: Int64s, size: int) -> int:
    return table[np.uint64(size)]
