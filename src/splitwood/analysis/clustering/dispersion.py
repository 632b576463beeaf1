"""Cut and refine clusters on a matrix of distances, under any metric.

A cluster's *dispersion* is the summed distances of its pairs of trees, over its number of trees.
Their total is minimised, as in the k-groups of Li and Rizzo (2017). Under RF that would be k-means.
Medoids are not used as centres: most of any one tree's distances is noise of its own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from splitwood.analysis.clustering.bisection import Cut
from splitwood.model.splits import Weights
from splitwood.runtime.arrays import Array, Floats, Int32s

_TRIALS = 10
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class DistanceSample:
    """Some trees, all of positive weight."""

    distances: Floats
    weights: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, chosen: Array) -> DistanceSample:
        return DistanceSample(self.distances[np.ix_(chosen, chosen)], self.weights[chosen])

    def members(self, labels: Int32s) -> Floats:
        """Trees × clusters: each tree's weight, in the column of its cluster."""
        return (labels[:, None] == np.arange(labels.max() + 1)) * self.weights[:, None]

    def dispersion(self) -> float:
        return float(self.weights @ self.distances @ self.weights / (2 * self.weights.sum()))

    def main_axis(self) -> tuple[float, Floats]:
        """The most dispersion that lies along one axis, and the side of it that each tree is on."""
        from scipy.linalg import eigh

        shares, roots = self.weights / self.weights.sum(), np.sqrt(self.weights)
        last = len(self) - 1
        means = self.distances @ shares
        products = (means + means[:, None] - means @ shares - self.distances) / 2
        values, vectors = eigh(products * roots * roots[:, None], subset_by_index=(last, last))
        return float(values[0]), vectors[:, 0] > 0

    def nearest_clusters(self, labels: Int32s, distances: Floats) -> Int32s:
        """The cluster whose centre is nearest, for trees at these distances from the sample's."""
        shares = self.members(labels)
        shares /= shares.sum(axis=0)
        radii = np.sum(shares * (self.distances @ shares), axis=0) / 2
        return (distances @ shares - radii).argmin(axis=1).astype(np.int32)

    def silhouettes(self, labels: Int32s) -> Floats:
        """Rousseeuw's silhouette of each tree; 0 for a cluster of one tree."""
        members, trees, tally = self.members(labels), np.arange(len(self)), Weights()
        tally.add(self.weights)
        totals, sums = members.sum(axis=0), self.distances @ members
        others = totals[labels] - (tally.total - tally.ordered_pairs / tally.total)
        company = others > 1e-9 * tally.total
        own = sums[trees, labels] / np.where(company, others, 1)
        sums[trees, labels] = np.inf
        nearest = (sums / totals).min(axis=1)
        scale = np.maximum(own, nearest)
        return np.divide(nearest - own, scale, out=np.zeros(len(self)), where=company & (scale > 0))

    def medoid(self, inside: Array) -> int:
        sums = self.distances @ (self.weights * inside)
        return int(np.where(inside, sums, np.inf).argmin())


def settle(sample: DistanceSample, labels: Int32s) -> float:
    """Make the best move of one tree, in place, until none helps. Returns the total dispersion."""
    members, trees = sample.members(labels), np.arange(len(sample))
    sums, totals, weights = sample.distances @ members, members.sum(axis=0), sample.weights
    within, counts = np.sum(members * sums, axis=0) / 2, np.bincount(labels)
    least_gain = _ROUNDING * sample.dispersion()
    while True:
        now = within / totals
        changes = weights[:, None] * (sums - now) / (totals + weights[:, None])
        rest = np.maximum(totals[labels] - weights, _ROUNDING * weights)
        changes -= (weights * (sums[trees, labels] - now[labels]) / rest)[:, None]
        changes[trees, labels] = changes[counts[labels] == 1] = 0
        tree, new = divmod(int(changes.argmin()), len(totals))
        if changes[tree, new] >= -least_gain:
            return float(now.sum())
        for cluster, sign in (labels[tree], -1), (new, 1):
            within[cluster] += sign * weights[tree] * sums[tree, cluster]
            sums[:, cluster] += sign * weights[tree] * sample.distances[tree]
            totals[cluster] += sign * weights[tree]
            counts[cluster] += sign
        labels[tree] = new


def halve(sample: DistanceSample, rng: np.random.Generator) -> Cut | None:
    """The best cut of several trials; None if the trees are all alike."""
    if not sample.distances.any():
        return None
    starts = [sample.main_axis()[1], *(_two_seeds(sample, rng) for _ in range(_TRIALS - 1))]
    trials = [start.astype(np.int32) for start in starts if 0 < start.sum() < len(start)]
    values = [settle(sample, trial) for trial in trials]
    return Cut(trials[int(np.argmin(values))], sample.dispersion() - min(values))


def _two_seeds(sample: DistanceSample, rng: np.random.Generator) -> Array:
    """Each tree joins the nearer of two, which are likely far apart."""
    chances = (sample.distances * sample.weights * sample.weights[:, None]).ravel()
    first, second = divmod(rng.choice(len(chances), p=chances / chances.sum()), len(sample))
    return sample.distances[second] < sample.distances[first]
