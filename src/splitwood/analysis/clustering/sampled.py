"""Clusters under any metric: found on the matrix of a sample, which the other trees then join."""

from __future__ import annotations

import itertools
import math
from typing import Literal, NamedTuple

import numpy as np

from splitwood.analysis.clustering import choice
from splitwood.analysis.clustering.bisection import Cut, partitions
from splitwood.analysis.clustering.dispersion import DistanceSample, halve, settle
from splitwood.analysis.clustering.refinement import UNPLACED
from splitwood.analysis.space import metric_space
from splitwood.analysis.space.points import Points
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.errors import InputError

_SAMPLE = 500

# Of the dispersion along its main axis, a cut takes 2/π from a normal cloud and 3/4 from an even
# one, but nearly all from separate groups. Among n trees, chance adds to this share and to a
# silhouette in proportion to 1 / √n.
_SEPARATE, _BY_CHANCE, _MOST_ASKED = 0.8, 0.6, 0.95


class Partition(NamedTuple):
    labels: Int32s  # (trees,) from 0
    medoids: list[int]  # the index of each cluster's
    centre: int  # the medoid of all the trees
    silhouette: float
    sample: int | None  # how many trees were drawn; None if all were used


def sampled_clusters(
    space: metric_space.MetricSpace,
    points: Points,
    k: int | Literal["auto"],
    rng: np.random.Generator,
) -> Partition:
    sample_size = None
    if len(points) <= metric_space.SMALL:
        chosen = np.flatnonzero(points.weights)
        weights = points.weights[chosen]
    else:
        most = _SAMPLE if k == "auto" else max(_SAMPLE, 2 * k)
        drawn, sample_size = points.representatives(most, rng), points.sample_size(most)
        chosen, copies = np.unique(drawn, return_counts=True)
        weights = copies.astype(float)
    sample = DistanceSample(space.among(chosen), weights)
    own = np.zeros(len(sample), np.int32)
    if k == "auto":
        own = _natural(sample, rng)
    elif k > 1:
        for finer in itertools.islice(partitions(sample, halve, rng), k - 1):
            own = finer
        if own.max() + 1 < k:
            where = f"{sample_size:,} trees drawn at random" if sample_size else "the trees"
            raise InputError(
                f"--metric {space.request.metric.name} tells only {own.max() + 1:,} of {where} "
                f"apart, too few for {k:,} clusters; lower -k"
            )
    settle(sample, own)

    labels = np.zeros(len(points), np.int32)
    if own.any() and len(chosen) < len(points):
        labels = np.concatenate([sample.nearest_clusters(own, rows) for rows in space.to(chosen)])
    labels[chosen] = own
    medoids = [int(chosen[sample.medoid(own == cluster)]) for cluster in range(own.max() + 1)]
    centre = int(chosen[sample.medoid(own >= 0)])
    return Partition(labels, medoids, centre, _quality(sample, own), sample_size)


def _quality(sample: DistanceSample, labels: Int32s) -> float:
    if not labels.any():
        return math.nan
    return float(np.average(sample.silhouettes(labels), weights=sample.weights))


def _natural(sample: DistanceSample, rng: np.random.Generator) -> Int32s:
    """As :func:`natural_clusters`, with another test of a cut."""
    count = max(len(sample), sample.weights.sum())
    least_weight = choice.outlier_limit(count) / count * sample.weights.sum() * (1 - 1e-9)

    def cutter(part: DistanceSample, rng: np.random.Generator) -> Cut | None:
        return _real_cut(part, least_weight, rng)

    best = np.zeros(len(sample), np.int32)
    to_beat = choice.LEAST_SILHOUETTE + _BY_CHANCE / math.sqrt(count)
    for labels in itertools.islice(partitions(sample, cutter, rng), choice.MOST_CLUSTERS - 1):
        placed = labels != UNPLACED
        kept, labels = sample.take(placed), labels[placed]
        settle(kept, labels)
        if (value := _quality(kept, labels)) > to_beat:
            best, to_beat = kept.nearest_clusters(labels, sample.distances[:, placed]), value
            best[placed] = labels
    return best


def _real_cut(sample: DistanceSample, least_weight: float, rng: np.random.Generator) -> Cut | None:
    """The best cut that is not of outliers, if it passes through a gap."""
    kept = np.arange(len(sample))
    for _ in range(choice.OUTLIER_ROUNDS):
        part = sample.take(kept)
        if part.weights.sum() < 2 * least_weight or (cut := halve(part, rng)) is None:
            return None
        weights = np.bincount(cut.sides, part.weights)
        if weights.min() < least_weight:
            kept = kept[cut.sides == weights.argmax()]
            continue
        asked = min(_SEPARATE + _BY_CHANCE / math.sqrt(len(part)), _MOST_ASKED)
        if cut.gain < asked * part.main_axis()[0]:
            return None
        sides = np.full(len(sample), UNPLACED, np.int32)
        sides[kept] = cut.sides
        return Cut(sides, cut.gain)
    return None
