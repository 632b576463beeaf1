"""Trees as 0/1 vectors of splits, each kept as its differences from one central tree.

The symmetric difference of two trees is the squared Euclidean distance between their vectors, so
sums of distances follow from sums of vectors, and no matrix of distances is needed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from splitwood.analysis.space.sparse import SparseRows, packed_rows
from splitwood.model.splits import Weights
from splitwood.runtime.arrays import Array, Bools, Floats, runs_of

_CACHED_SPLITS = 1 << 17  # a vector of more leaves the cache, and the order of reading it matters


@dataclass(frozen=True, eq=False)
class Points:
    """Weighted trees. A tree has a split if exactly one of its row and the centre has it."""

    rows: SparseRows  # (trees, splits)
    centre: Bools  # (splits,)
    weights: Floats  # (trees,)

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, chosen: Array | slice) -> Points:
        return Points(self.rows.take(chosen), self.centre, self.weights[chosen])

    def compact(self) -> Points:
        """A copy without the splits that none of these trees has, and so with other split ids."""
        bounds = np.column_stack([self.rows.starts, self.rows.stops]).ravel()
        entries, offsets = runs_of(bounds, np.arange(0, len(bounds), 2))
        columns = self.rows.columns[entries]
        counts = np.bincount(columns, minlength=len(self.centre))
        used = np.flatnonzero(self.centre | (counts > 0))
        if wide := len(used) > _CACHED_SPLITS:  # the frequent first, and each row in that order
            used = used[np.argsort(-counts[used], kind="stable")]
        new_ids = np.empty(len(counts), np.int32)
        new_ids[used] = np.arange(len(used))
        rows = packed_rows(offsets, new_ids[columns], len(used))
        if wide:
            for tree in range(len(self)):
                rows.row(tree).sort()
        return Points(rows, self.centre[used], self.weights)

    @cached_property
    def tally(self) -> Weights:
        tally = Weights()
        tally.add(self.weights)
        return tally

    @cached_property
    def totals(self) -> Floats:
        """The weight of the trees that differ from the centre in each split."""
        return self.rows.totals(self.weights)

    def representatives(self, most: int, rng: np.random.Generator) -> Array:
        """The indexes of trees that, counted once each, stand for the weighted collection."""
        count, tally = len(self), self.tally
        if tally.least == tally.greatest and (tally.least == 1 or not tally.whole):
            return np.sort(rng.permutation(count)[:most])
        if tally.whole and tally.total <= most:
            return np.repeat(np.arange(count), self.weights.astype(int))
        return np.sort(rng.choice(count, most, p=self.weights / tally.total))

    def sample_size(self, most: int) -> int | None:
        """How many :meth:`representatives` are drawn at random; None if they are all the trees."""
        tally = self.tally
        if tally.least == tally.greatest and (tally.least == 1 or not tally.whole):
            return most if len(self) > most else None
        return None if tally.whole and tally.total <= most else most

    def frequencies(self) -> Floats:
        """The share of the weight that has each split, in which a half and all are exact."""
        total = self.tally.total
        shares = np.where(self.centre, total - self.totals, self.totals) / total
        return shares if self.tally.whole else np.abs(shares.round(12))  # rounding may give −0

    def distance_sums(self, others: Points) -> Floats:
        """For each tree, the weighted sum of its symmetric differences from all of ``others``."""
        shared = self.rows.times(others.totals)
        sums = others.tally.total * self.rows.sizes + others.totals.sum() - 2 * shared
        return np.maximum(sums, 0)

    def distances_to(self, row: Array) -> Floats:
        """The symmetric difference of each tree from the one that has this row."""
        marks = np.zeros(self.rows.width)
        marks[row] = 1
        return self.rows.sizes + len(row) - 2 * self.rows.times(marks)

    def mean_distance(self) -> float:
        """The mean symmetric difference over pairs of the trees; NaN where there is no pair."""
        pairs = self.tally.ordered_pairs
        spread = 2 * float(np.sum(self.totals * (self.tally.total - self.totals)))
        return max(spread, 0.0) / pairs if pairs else np.nan
