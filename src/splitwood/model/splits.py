"""Intern the splits of a collection to dense ids, and count them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from splitwood.model.common_taxa import on_taxa
from splitwood.model.fingerprints import (
    FINGERPRINT_BITS,
    Distinct,
    TreeSplits,
    find_slot,
    find_splits,
    slots_for,
    taxon_keys,
)
from splitwood.model.membership import Membership
from splitwood.model.streams import Trees, scan
from splitwood.model.trees import TreeSet, tree_place
from splitwood.runtime.arrays import Floats, Int32s, Int64s, Words, grown
from splitwood.runtime.errors import InputError
from splitwood.runtime.jit import kernel
from splitwood.runtime.progress import ProgressCallback


def possible_splits(taxon_count: int, rooted: bool) -> int:
    """The non-trivial splits, or clades, of a binary tree."""
    return max(taxon_count - (2 if rooted else 3), 0)


def resolution(split_count: int, taxon_count: int, rooted: bool) -> float:
    """The percentage of the possible splits that a tree has; 100 where none is possible."""
    possible = possible_splits(taxon_count, rooted)
    return 100 * split_count / possible if possible else 100.0


@dataclass
class Weights:
    """What must be known of tree weights to take means over trees, and over pairs of them."""

    trees: int = 0
    total: float = 0.0
    least: float = np.inf
    greatest: float = 0.0
    whole: bool = True

    def add(self, weights: Floats) -> None:
        self.trees += len(weights)
        self.total += float(weights.sum())
        self.least = float(weights.min(initial=self.least))
        self.greatest = float(weights.max(initial=self.greatest))
        self.whole &= bool(np.all(weights == np.round(weights)))

    @property
    def ordered_pairs(self) -> float:
        """The weight of all ordered pairs of different copies.

        Whole weights are copies. Other weights, if equal, are one copy each; if not, they are the
        shares of a sample so large that a copy's pairing with itself is negligible.
        """
        if self.whole:
            one_copy = 1.0
        elif self.least == self.greatest:
            one_copy = self.least
        else:
            one_copy = 0.0
        return self.total * (self.total - one_copy) if self.total > one_copy * (1 + 1e-9) else 0.0


class SplitTable:
    """The distinct non-trivial splits seen so far, numbered from 0 by first appearance.

    Args:
        rooted: Hold clades instead of splits.
        membership: Remember enough to give each split's taxa. See :meth:`members`.
        seed, bits: Choose the keys, and the width of the fingerprints.
    """

    def __init__(
        self, rooted: bool, *, membership: bool = True, seed: int = 0, bits: int = FINGERPRINT_BITS
    ) -> None:
        self.rooted = rooted
        self.taxa: tuple[str, ...] = ()
        self.tree_weights = Weights()
        self.membership = Membership() if membership else None
        self._first_tree = ""
        self._seed, self._bits = seed, bits
        self._size = 0
        self._slots = slots_for(0)
        self._fingerprints = np.empty((0, 2), np.uint64)
        self._counts = np.zeros(0, np.int64)
        self._weights = np.zeros(0)

    def __len__(self) -> int:
        return self._size

    @property
    def counts(self) -> Int64s:
        """How many trees have each split, whatever their weights."""
        return self._counts[: self._size]

    @property
    def weights(self) -> Floats:
        """The summed weight of the trees that have each split."""
        return self._weights[: self._size]

    def frequencies(self) -> Floats:
        """The share of the weight that has each split, in which a half and all are exact."""
        if self.tree_weights.total <= 0:
            raise InputError("all the trees have weight 0; use --ignore-weights to count each once")
        shares = self.weights / self.tree_weights.total
        return shares if self.tree_weights.whole else shares.round(12)

    def members(self, split: int) -> Int32s:
        """The taxa of a clade, or of a split's side without taxon 0, in ascending order."""
        assert self.membership is not None
        side = np.sort(self.membership.side(split))
        if self.rooted or side[0] != 0:
            return side
        return np.delete(np.arange(len(self.taxa), dtype=np.int32), side)

    def scan(
        self,
        trees: Trees,
        *,
        lengths: bool = False,
        labels: bool = False,
        count: bool = True,
        threads: int | None = None,
        progress: ProgressCallback = None,
    ) -> Iterator[tuple[TreeSet, TreeSplits]]:
        """Add trees to the table, yielding each batch, on the table's taxa, with its splits.

        With ``count`` off, the splits get ids but add nothing to the counts. That suits a
        reference tree. A second pass is a :meth:`rescan`.
        """
        for batch, splits, distinct in self._found(trees, lengths, labels, threads, progress):
            if not self.taxa:
                self.taxa, self._first_tree = batch.taxa, tree_place(batch, 0)
            ids = self._intern(batch, distinct)
            if count:
                self._count(batch, splits, distinct, ids)
            _renumber(splits.ids, ids)
            yield batch, splits

    def rescan(
        self,
        trees: Trees,
        *,
        lengths: bool = False,
        labels: bool = False,
        threads: int | None = None,
        progress: ProgressCallback = None,
    ) -> Iterator[tuple[TreeSet, TreeSplits]]:
        """Like :meth:`scan`, for trees that the table has seen. It stays as it is.

        An unknown split is an error, so the ids may index arrays that were made to the table.
        """
        for batch, splits, distinct in self._found(trees, lengths, labels, threads, progress):
            ids = np.empty(len(distinct.fingerprints), np.int32)
            _look_up(self._slots, self._fingerprints, distinct.fingerprints, ids)
            _renumber(splits.ids, ids)
            if (ids < 0).any():
                tree = np.searchsorted(splits.offsets, splits.ids.argmin(), side="right") - 1
                raise InputError(
                    f"{tree_place(batch, int(tree))} has changed since it was first read"
                )
            yield batch, splits

    def _found(
        self,
        trees: Trees,
        lengths: bool,
        labels: bool,
        threads: int | None,
        progress: ProgressCallback,
    ) -> Iterator[tuple[TreeSet, TreeSplits, Distinct]]:
        """Each batch with its splits, which are numbered within the batch."""
        taxa, owner = self.taxa, self._first_tree

        def find(batch: TreeSet) -> tuple[TreeSet, TreeSplits, Distinct]:
            batch = on_taxa(batch, taxa, owner) if taxa else batch
            keys = taxon_keys(len(batch.taxa), self._seed, self._bits)
            return batch, *find_splits(batch, keys, self.rooted, lengths)

        return scan(trees, find, lengths=lengths, labels=labels, threads=threads, progress=progress)

    def intern(self, fingerprints: Words) -> Int32s:
        """The id of each fingerprint, with no count and no membership."""
        known = self._size
        most = known + len(fingerprints)
        self._fingerprints = grown(self._fingerprints, most)
        self._counts, self._weights = grown(self._counts, most), grown(self._weights, most)
        if 2 * most >= len(self._slots):
            self._slots = slots_for(2 * most)
            old = self._fingerprints[:known]
            _insert(self._slots, self._fingerprints, 0, old, np.empty(known, np.int32))
        ids = np.empty(len(fingerprints), np.int32)
        self._size = _insert(self._slots, self._fingerprints, known, fingerprints, ids)
        return ids

    def _intern(self, batch: TreeSet, distinct: Distinct) -> Int32s:
        """The table's id for each of a batch's splits."""
        known, ids = self._size, self.intern(distinct.fingerprints)
        if self.membership is not None and self._size > known:
            self.membership.record(batch, distinct.sightings[ids >= known])
        return ids

    def _count(self, batch: TreeSet, splits: TreeSplits, distinct: Distinct, ids: Int32s) -> None:
        counts = distinct.sightings[:, 3]
        self._counts[ids] += counts
        if batch.weights is None:
            self._weights[ids] += counts
            self.tree_weights.add(np.ones(len(batch)))
        else:
            each = np.repeat(batch.weights, np.diff(splits.offsets))
            self._weights[ids] += np.bincount(splits.ids, each, len(ids))
            self.tree_weights.add(batch.weights)


@kernel
def _insert(slots: Int32s, known: Words, size: int, fingerprints: Words, ids: Int32s) -> int:
    for row in range(len(fingerprints)):
        low, high = fingerprints[row, 0], fingerprints[row, 1]
        slot = find_slot(slots, known, low, high)
        if slots[slot] < 0:
            slots[slot] = size
            known[size, 0], known[size, 1] = low, high
            size += 1
        ids[row] = slots[slot]
    return size


@kernel
def _look_up(slots: Int32s, known: Words, fingerprints: Words, ids: Int32s) -> None:
    for row in range(len(fingerprints)):
        ids[row] = slots[find_slot(slots, known, fingerprints[row, 0], fingerprints[row, 1])]


@kernel
def _renumber(ids: Int32s, new_ids: Int32s) -> None:
    for entry in range(len(ids)):
        ids[entry] = new_ids[np.uint64(ids[entry])]
