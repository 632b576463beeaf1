"""Move trees between clusters while that raises I2, the summed lengths of the clusters' vectors.

A cluster's vector is the weighted sum of its trees' 0/1 split vectors. If trees a and b differ from
a centre of c splits in the rows y(a) and y(b), and lack m(a) and m(b) of its splits, then they
share c − m(a) − m(b) + y(a)·y(b). So the rows alone give every inner product.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.space.points import Points
from splitwood.analysis.space.sparse import SparseRows, add_row, row_sum
from splitwood.runtime.arrays import Floats, Int32s, Int64s
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.progress import ProgressCallback, report

UNPLACED = -1
_LEAST_GAIN = 1e-9  # for each unit of weight; anything less is rounding


class _Trees(NamedTuple):
    rows: SparseRows
    weights: Floats  # (trees,)
    lacking: Floats  # (trees,) m: how many of the centre's splits it lacks
    centre_size: int


class _ClusterSums(NamedTuple):
    """Weighted sums over the trees of each cluster."""

    rows: Floats  # (clusters, splits) of y
    weights: Floats  # (clusters,)
    lacking: Floats  # (clusters,) of m
    squares: Floats  # (clusters,) the squared length of the cluster's vector
    members: Int64s  # (clusters,) how many trees have some weight


def refine(
    points: Points, labels: Int32s, *, passes: int | None = None, progress: ProgressCallback = None
) -> float:
    """Improve ``labels`` in place, until no move of one tree raises I2, and return I2.

    Trees labelled ``UNPLACED`` first join the cluster that gains most. No cluster is ever emptied.
    """
    k = int(labels.max()) + 1
    lacking = points.rows.times(points.centre.astype(float))
    trees = _Trees(points.rows, points.weights, lacking, int(points.centre.sum()))
    sums = _ClusterSums(
        np.zeros((k, points.rows.width)), np.zeros(k), np.zeros(k), np.zeros(k), np.zeros(k, int)
    )
    _add_placed(trees, labels, sums)
    done = 0
    while done != passes and (moved := _sweep(trees, labels, sums)):
        done += 1
        report(progress, "Refining clusters", done, None, f"{moved:,} moved")
    return float(np.sqrt(np.maximum(sums.squares, 0)).sum())


@inline
def _split_count(trees: _Trees, tree: int) -> float:
    differences = trees.rows.stops[tree] - trees.rows.starts[tree]
    return trees.centre_size + differences - 2 * trees.lacking[tree]


@inline
def _shared(trees: _Trees, tree: int, sums: _ClusterSums, cluster: int) -> float:
    """The inner product of a tree's vector and a cluster's."""
    central = (trees.centre_size - trees.lacking[tree]) * sums.weights[cluster]
    return central - sums.lacking[cluster] + row_sum(trees.rows, tree, sums.rows[cluster])


@inline
def _slope(trees: _Trees, tree: int, sign: int, sums: _ClusterSums, cluster: int) -> float:
    """How much a cluster's length changes, for each unit of weight, if the tree joins or leaves."""
    weight = sign * trees.weights[tree]
    growth = 2 * _shared(trees, tree, sums, cluster) + weight * _split_count(trees, tree)
    before = max(sums.squares[cluster], 0.0)
    # A difference of two roots, in the form that does not cancel.
    lengths = np.sqrt(before) + np.sqrt(max(before + weight * growth, 0.0))
    return growth / lengths if lengths > 0 else 0.0


@inline
def _shift(trees: _Trees, tree: int, sign: int, sums: _ClusterSums, cluster: int) -> None:
    weight = sign * trees.weights[tree]
    growth = 2 * _shared(trees, tree, sums, cluster) + weight * _split_count(trees, tree)
    sums.squares[cluster] += weight * growth
    sums.weights[cluster] += weight
    sums.lacking[cluster] += weight * trees.lacking[tree]
    sums.members[cluster] += sign * (weight != 0)
    add_row(trees.rows, tree, weight, sums.rows[cluster])


@kernel
def _add_placed(trees: _Trees, labels: Int32s, sums: _ClusterSums) -> None:
    for tree in range(len(labels)):
        if labels[tree] != UNPLACED:
            _shift(trees, tree, 1, sums, labels[tree])


@kernel
def _sweep(trees: _Trees, labels: Int32s, sums: _ClusterSums) -> int:
    moved = 0
    for tree in range(len(labels)):
        home = best = labels[tree]
        to_beat = -np.inf
        if home != UNPLACED:
            if sums.members[home] == 1 and trees.weights[tree] > 0:
                continue
            to_beat = _slope(trees, tree, -1, sums, home) + _LEAST_GAIN
        for cluster in range(len(sums.weights)):
            if cluster != home:
                gain = _slope(trees, tree, 1, sums, cluster)
                if gain > to_beat:
                    best, to_beat = cluster, gain
        if best != home:
            if home != UNPLACED:
                _shift(trees, tree, -1, sums, home)
            _shift(trees, tree, 1, sums, best)
            labels[tree] = best
            moved += 1
    return moved
