"""Group × group mean distances and consensus resolutions, also by steps from the best score."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from splitwood.analysis.space.collection import Collection
from splitwood.model.splits import Weights
from splitwood.runtime.arrays import Array, Floats, Int64s
from splitwood.runtime.display import Displayed
from splitwood.runtime.errors import counted, warn

MEASURES = ("between_rf_rate", "pooled_rf_rate", "strict_resolution", "majority_resolution")


@dataclass(frozen=True, eq=False, repr=False)
class GroupMatrices(Displayed):
    """Percentages for each pair of groups. They are NaN where there are too few trees.

    Attributes:
        groups, sizes: The name of each group, and its number of trees.
        between_rf_rate: The mean over pairs with one tree from each group.
        pooled_rf_rate: The mean over all pairs of the two groups' trees together. On the diagonal,
            both rates are the mean over a group's own pairs.
        strict_resolution, majority_resolution: Of the consensus of the two groups together.
    """

    groups: tuple[str, ...]
    sizes: Int64s
    between_rf_rate: Floats
    pooled_rf_rate: Floats
    strict_resolution: Floats
    majority_resolution: Floats

    def table(self) -> dict[str, Any]:
        """A row for each pair of groups, and for each group with itself."""
        first, second = np.triu_indices(len(self.groups))
        return {
            "group1": [self.groups[group] for group in first],
            "group2": [self.groups[group] for group in second],
            "trees1": self.sizes[first],
            "trees2": self.sizes[second],
            **{measure: getattr(self, measure)[first, second] for measure in MEASURES},
        }


def group_matrices(collection: Collection, names: Sequence[str], labels: Array) -> dict[str, Any]:
    """The fields of :class:`GroupMatrices`. ``labels`` indexes ``names``; −1 is no group."""
    count = len(names)
    members = [np.flatnonzero(labels == group) for group in range(count)]
    weights = [collection.points.weights[trees] for trees in members]
    filled = [group for group in range(count) if weights[group].any()]

    # Only a split that half of some group has, or that the centre has, can be in a consensus.
    common = collection.points.centre.copy()
    sums = np.zeros((count, count))
    for group in filled:
        points = collection.points.take(members[group])
        common |= points.frequencies() >= 0.5
        each = collection.points.distance_sums(points) * collection.points.weights
        sums[group] = np.bincount(labels + 1, each, count + 1)[1:]
    shares = {g: collection.points.take(members[g]).frequencies()[common] for g in filled}

    matrices = np.full((len(MEASURES), count, count), np.nan)
    for a, b in itertools.combinations_with_replacement(filled, 2):
        both, tally = sorted({a, b}), Weights()
        for group in both:
            tally.add(weights[group])
        pooled = sums[np.ix_(both, both)].sum() / (tally.ordered_pairs or np.nan)
        between = pooled if a == b else sums[a, b] / (weights[a].sum() * weights[b].sum())
        frequencies = sum(shares[g] * weights[g].sum() for g in both) / tally.total
        matrices[:, a, b] = matrices[:, b, a] = (
            collection.rate(between),
            collection.rate(pooled),
            *collection.resolutions(np.round(frequencies, 11)),
        )
    sizes = np.array([len(trees) for trees in members], np.int64)
    return {"groups": tuple(names), "sizes": sizes, **dict(zip(MEASURES, matrices, strict=True))}


@dataclass(frozen=True, eq=False, repr=False)
class Steps(GroupMatrices):
    """The best trees of each group. The matrices are over groups such as ``ratchet step 0``.

    Attributes:
        best: The best score of all the groups.
        counts: Groups × steps: how many trees score exactly that much above ``best``.
    """

    best: float
    counts: Int64s

    def __repr__(self) -> str:
        return (
            f"<Steps: {self.counts.sum(axis=0).tolist()} trees from the score {self.best:.12g} up>"
        )


def by_steps(
    collection: Collection, names: Sequence[str], labels: Array, scores: Floats, steps: int
) -> Steps:
    best = float(scores.min())
    above = (scores - best).round(6)  # fractional character weights leave rounding in a score
    near = (above <= steps) & (above == above.round())
    if between := int(np.sum((above <= steps) & ~near)):
        warn(
            f"the steps leave out {counted(between, 'tree')} whose score is less than {steps} "
            "above the best, but not by a whole number"
        )
    cells = np.where(near, labels * (steps + 1) + above, -1).astype(int)
    cell_names = [f"{name} step {step}" for name in names for step in range(steps + 1)]
    fields = group_matrices(collection, cell_names, cells)
    return Steps(**fields, best=best, counts=fields["sizes"].reshape(len(names), steps + 1))
