"""The distinct splits of a collection, as taxa are dropped from it.

Dropping a taxon merges two splits that differ only in that taxon. A tree can have both, so each
split keeps the set of its trees, and not just their weight.

The keys of the taxa XOR to zero, which gives both sides of a split one fingerprint. Rooted trees
get one more taxon, at the root, which makes their clades splits.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from splitwood.model.building import name_ranks
from splitwood.model.fingerprints import find_slot, slots_for, taxon_keys
from splitwood.model.splits import SplitTable
from splitwood.runtime.arrays import Floats, Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.vectors import popcount

ONE = np.uint64(1)
_TAXA_AT_ONCE = 1 << 26  # the most that one call of a kernel visits


class SplitBits(NamedTuple):
    """Taxa are numbered in the order of their names. A split keeps its row for good."""

    keys: Words  # (taxa, 2)
    remaining: Words  # (taxon words,) a bit for each taxon that has not been dropped
    sides: Words  # (splits, taxon words) the smaller side
    sizes: Int32s  # (splits,) of that side
    signatures: Words  # (splits,) the XOR of its words; two differ in no more bits than the sides
    fingerprints: Words  # (splits, 2)
    trees: Words  # (splits, tree words)
    weights: Floats  # (splits,) of those trees
    tree_weights: Floats  # (trees,), or empty where each is 1
    slots: Int32s  # the hash table of the live splits


def bytes_needed(split_count: int, taxon_count: int, tree_count: int) -> int:
    """The memory that :class:`PrunedSplits` takes."""
    return 8 * split_count * (_words(taxon_count + 1) + _words(tree_count) + 10)


def _words(bits: int) -> int:
    return (bits + 63) // 64


class PrunedSplits:
    """The splits of ``table``, given the ``offsets`` and ``ids`` of each batch that it counted.

    Attributes:
        live: The rows of the splits that are still distinct and non-trivial.
        taxon_count: How many taxa remain.
    """

    def __init__(
        self, table: SplitTable, batches: Iterable[tuple[Int64s, Int32s]], tree_weights: Floats
    ) -> None:
        assert table.membership is not None
        count, taxa = len(table), len(table.taxa) + table.rooted
        keys = taxon_keys(taxa).copy()
        keys[-1] ^= np.bitwise_xor.reduce(keys)
        everyone = np.arange(64 * _words(taxa)) < taxa
        self.splits = SplitBits(
            keys=keys,
            remaining=np.packbits(everyone, bitorder="little").view(np.uint64),
            sides=np.zeros((count, _words(taxa)), np.uint64),
            sizes=np.zeros(count, np.int32),
            signatures=np.zeros(count, np.uint64),
            fingerprints=np.zeros((count, 2), np.uint64),
            trees=np.zeros((count, _words(len(tree_weights))), np.uint64),
            weights=table.weights.copy(),
            tree_weights=tree_weights[:0] if np.all(tree_weights == 1) else tree_weights,
            slots=slots_for(count),
        )
        tips = name_ranks(table.taxa).take(table.membership.tips, mode="clip")
        runs, at_once = table.membership.runs[:count], max(_TAXA_AT_ONCE // taxa, 1)
        for start in range(0, count, at_once):
            _fill_sides(tips, runs, start, min(start + at_once, count), self.splits)
        first = 0
        for offsets, ids in batches:
            _fill_trees(offsets, ids, first, self.splits.trees)
            first += len(offsets) - 1
        self.live, self.taxon_count = np.arange(count), taxa
        self._merge()

    def drop(self, taxon: int) -> None:
        """Prune a taxon from all the trees."""
        splits = self.splits
        splits.remaining[taxon >> 6] ^= np.uint64(1 << (taxon & 63))
        heir = int(np.unpackbits(splits.remaining.view(np.uint8), bitorder="little").argmax())
        splits.keys[heir] ^= splits.keys[taxon]
        _remove_taxon(splits, self.live, taxon, heir)
        self.taxon_count -= 1
        self._merge()

    def _merge(self) -> None:
        self.splits.slots[:] = -1
        self.live = self.live[: _merge_equal(self.splits, self.live, self.taxon_count)]


@inline
def has_taxon(splits: SplitBits, split: int, taxon: int) -> int:
    """1 if the taxon is on the split's smaller side, else 0."""
    return int(np.int64((splits.sides[split, taxon >> 6] >> np.uint64(taxon & 63)) & ONE))


@subroutine
def union_weight(splits: SplitBits, a: int, b: int, c: int, d: int) -> float:
    """The weight of the trees that have any of four splits, which need not differ."""
    trees, count, weight = splits.trees, 0, 0.0
    if len(splits.tree_weights) == 0:
        for word in range(trees.shape[1]):
            bits = trees[a, word] | trees[b, word] | trees[c, word] | trees[d, word]
            count += int(np.int64(popcount(bits)))
        return float(count)
    for word in range(trees.shape[1]):
        bits = (trees[b, word] | trees[c, word] | trees[d, word]) & ~trees[a, word]
        while bits:
            weight += splits.tree_weights[64 * word + lowest_bit(bits)]
            bits &= bits - ONE
    return splits.weights[a] + weight


@inline
def lowest_bit(bits: np.uint64) -> int:
    return int(np.int64(popcount(~bits & (bits - ONE))))


@kernel
def _fill_sides(tips: Int32s, runs: Int64s, start: int, stop: int, splits: SplitBits) -> None:
    for split in range(start, stop):
        low = high = signature = np.uint64(0)
        for at in range(runs[split, 0], runs[split, 1]):
            taxon = np.uint64(tips[at])
            bit = ONE << (taxon & np.uint64(63))
            splits.sides[split, taxon >> np.uint64(6)] |= bit
            low, high = low ^ splits.keys[taxon, 0], high ^ splits.keys[taxon, 1]
            signature ^= bit
        splits.fingerprints[split, 0], splits.fingerprints[split, 1] = low, high
        splits.sizes[split], splits.signatures[split] = runs[split, 1] - runs[split, 0], signature


@kernel
def _fill_trees(offsets: Int64s, ids: Int32s, first: int, trees: Words) -> None:
    for place in range(len(offsets) - 1):
        word, bit = (first + place) >> 6, ONE << np.uint64((first + place) & 63)
        for entry in range(offsets[place], offsets[place + 1]):
            trees[ids[entry], word] |= bit


@kernel
def _remove_taxon(splits: SplitBits, live: Int64s, taxon: int, heir: int) -> None:
    """The taxon's key has passed to ``heir``, so it leaves or joins the sides that part them."""
    bit = ONE << np.uint64(taxon & 63)
    for split in live:
        inside = has_taxon(splits, split, taxon)
        if inside != has_taxon(splits, split, heir):
            splits.fingerprints[split, 0] ^= splits.keys[taxon, 0]
            splits.fingerprints[split, 1] ^= splits.keys[taxon, 1]
        if inside:
            splits.sides[split, taxon >> 6] ^= bit
            splits.signatures[split] ^= bit
            splits.sizes[split] -= 1


@kernel
def _merge_equal(splits: SplitBits, live: Int64s, taxon_count: int) -> int:
    """Hash the splits afresh, leaving at the start of ``live`` those that last; return how many."""
    count = 0
    for split in live:
        if 2 * splits.sizes[split] > taxon_count:
            splits.sizes[split] = taxon_count - splits.sizes[split]
            for word in range(len(splits.remaining)):
                splits.sides[split, word] ^= splits.remaining[word]
                splits.signatures[split] ^= splits.remaining[word]
        if splits.sizes[split] < 2:
            continue
        low, high = splits.fingerprints[split, 0], splits.fingerprints[split, 1]
        slot = find_slot(splits.slots, splits.fingerprints, low, high)
        twin = int(np.int64(splits.slots[slot]))
        if twin < 0:
            splits.slots[slot] = live[count] = split
            count += 1
        else:
            splits.weights[twin] = union_weight(splits, twin, split, split, split)
            for word in range(splits.trees.shape[1]):
                splits.trees[twin, word] |= splits.trees[split, word]
    return count
