"""Find the splits of a batch of trees, and know each by a 128-bit fingerprint.

Each taxon has a random key, and a clade's fingerprint is the XOR of its taxa's keys. An unrooted
split is known by its side without taxon 0.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from splitwood.model.nodes import Clades, clade_space, find_clades
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.random_numbers import scramble

FINGERPRINT_BITS = 128

_USUAL_SPLITS = 20_000


class TreeSplits(NamedTuple):
    """The non-trivial splits of each of several trees, in postorder."""

    offsets: Int64s  # (trees + 1,) tree i has the entries offsets[i]:offsets[i + 1]
    ids: Int32s  # (entries,) which split
    nodes: Int32s  # (entries,) the node below its edge, as an index into the batch's ``nodes``
    lengths: (
        Floats  # (entries,) with the edges at a two-child root added; empty if unasked or unknown
    )
    tip_lengths: Floats  # (trees, taxa) likewise


class Distinct(NamedTuple):
    """The different splits of a batch, in the order in which they first appear."""

    fingerprints: Words  # (splits, 2)
    sightings: Int32s  # (splits, 4) the first tree, the clade's run of tips there, the tree count


@functools.lru_cache(maxsize=8)
def taxon_keys(taxon_count: int, seed: int = 0, bits: int = FINGERPRINT_BITS) -> Words:
    """The two-word key of each taxon. Fewer ``bits`` make collisions happen, for tests."""
    keys = np.empty((taxon_count, 2), np.uint64)
    _draw_keys(keys, seed)
    return keys & np.array([2 ** min(bits, 64) - 1, 2 ** max(bits - 64, 0) - 1], np.uint64)


@kernel
def _draw_keys(keys: Words, seed: int) -> None:
    origin = scramble(np.uint64(seed + 1))
    for taxon in range(len(keys)):
        for word in range(2):
            keys[taxon, word] = scramble(scramble(origin + np.uint64(2 * taxon + word)))


def slots_for(count: int) -> Int32s:
    """An empty hash table that stays at most half full with ``count`` entries."""
    return np.full(1 << (2 * count + 1).bit_length(), -1, np.int32)


@inline
def find_slot(slots: Int32s, fingerprints: Words, low: np.uint64, high: np.uint64) -> np.uint64:
    """The slot that holds this fingerprint's row, or the free slot where it belongs."""
    mask = np.uint64(len(slots) - 1)
    slot = low & mask
    while slots[slot] >= 0:
        row = np.uint64(slots[slot])
        if fingerprints[row, 0] == low and fingerprints[row, 1] == high:
            break
        slot = (slot + np.uint64(1)) & mask
    return slot


def find_splits(
    trees: TreeSet, keys: Words, rooted: bool, lengths: bool
) -> tuple[TreeSplits, Distinct]:
    """The splits of trees that each have all of ``trees.taxa``. The ids index the second result."""
    count, taxa = len(trees), len(trees.taxa)
    most = len(trees.nodes) - count * taxa
    lengths = lengths and trees.lengths is not None
    splits = TreeSplits(
        offsets=np.zeros(count + 1, np.int64),
        ids=np.empty(most, np.int32),
        nodes=np.empty(most, np.int32),
        lengths=np.empty(most if lengths else 0),
        tip_lengths=np.empty((count if lengths else 0, taxa)),
    )
    clades, prefix = clade_space(taxa), np.zeros((taxa + 1, 2), np.uint64)
    # Related trees have few distinct splits, so a table that stays in cache is tried first.
    for room in (min(most, _USUAL_SPLITS + 4 * taxa), most):
        distinct = Distinct(np.empty((room, 2), np.uint64), np.empty((room, 4), np.int32))
        found = _fingerprint(
            trees.nodes,
            trees.offsets,
            keys,
            rooted,
            clades,
            prefix,
            slots_for(room),
            splits,
            distinct,
        )
        if found >= 0:
            break
    if lengths and trees.lengths is not None:
        _measure(trees.nodes, trees.offsets, trees.lengths, rooted, splits)
    size = splits.offsets[-1]
    splits = splits._replace(
        ids=splits.ids[:size], nodes=splits.nodes[:size], lengths=splits.lengths[:size]
    )
    return splits, Distinct(distinct.fingerprints[:found], distinct.sightings[:found])


@kernel
def _fingerprint(
    nodes: Int32s,
    offsets: Int64s,
    keys: Words,
    rooted: bool,
    clades: Clades,
    prefix: Words,
    slots: Int32s,
    splits: TreeSplits,
    distinct: Distinct,
) -> int:
    """Returns the count of distinct splits, or −1 if ``distinct`` has too little room."""
    taxa = len(keys)
    largest = taxa - 1 if rooted else taxa - 2
    entry = found = np.uint64(0)
    for tree in range(len(offsets) - 1):
        inner = find_clades(nodes, offsets[tree], offsets[tree + 1], clades)
        root = offsets[tree + 1] - 1
        if not rooted and nodes[root] == -2 and nodes[root - 1] < 0:
            inner -= 1  # the root's last child repeats the split of its first

        # A run of tips has the XOR of two prefixes as its fingerprint.
        low = high = np.uint64(0)
        pivot = -1
        for tip in range(taxa):
            taxon = np.uint64(clades.tips[tip])
            low ^= keys[taxon, 0]
            high ^= keys[taxon, 1]
            prefix[tip + 1, 0], prefix[tip + 1, 1] = low, high
            pivot = tip if taxon == 0 and not rooted else pivot
        all_low, all_high = low, high

        for clade in range(inner - 1):
            start, stop = clades.start[clade], clades.stop[clade]
            if stop - start > largest:
                continue
            flip = -np.uint64((start <= pivot) & (pivot < stop))
            low = prefix[np.uint64(start), 0] ^ prefix[np.uint64(stop), 0] ^ (all_low & flip)
            high = prefix[np.uint64(start), 1] ^ prefix[np.uint64(stop), 1] ^ (all_high & flip)
            slot = find_slot(slots, distinct.fingerprints, low, high)
            if slots[slot] < 0:
                if found == len(distinct.sightings):
                    return -1
                slots[slot] = found
                distinct.fingerprints[found, 0], distinct.fingerprints[found, 1] = low, high
                distinct.sightings[found, 0], distinct.sightings[found, 1] = tree, start
                distinct.sightings[found, 2], distinct.sightings[found, 3] = stop, 0
                found += np.uint64(1)
            split = np.uint64(slots[slot])
            distinct.sightings[split, 3] += 1
            splits.ids[entry] = split
            splits.nodes[entry] = clades.node[clade]
            entry += np.uint64(1)
        splits.offsets[tree + 1] = entry
    return int(np.int64(found))


@kernel
def _measure(
    nodes: Int32s, offsets: Int64s, lengths: Floats, rooted: bool, splits: TreeSplits
) -> None:
    for tree in range(len(offsets) - 1):
        root = offsets[tree + 1] - 1
        kept = merged = -1
        if not rooted and nodes[root] == -2:
            kept, merged = _first_of_two(nodes, root), root - 1
            if nodes[merged] > nodes[kept] and nodes[merged] >= 0:
                kept, merged = merged, kept  # the joined edge belongs to a tip
        for at in range(offsets[tree], root + 1):
            if nodes[at] >= 0:
                extra = lengths[merged] if at == kept else 0.0
                own = at != merged and at != root
                splits.tip_lengths[tree, nodes[at]] = lengths[at] + extra if own else 0.0
        for entry in range(splits.offsets[tree], splits.offsets[tree + 1]):
            at = splits.nodes[entry]
            splits.lengths[entry] = lengths[at] + (lengths[merged] if at == kept else 0.0)


@inline
def _first_of_two(nodes: Int32s, parent: int) -> int:
    """The first child of a two-child node: the node just before its second child's subtree."""
    at, owed = parent - 1, 1
    while owed:
        owed += max(-nodes[at], 0) - 1
        at -= 1
    return at


def topology_keys(offsets: Int64s, ids: Int32s) -> Array:
    """A 16-byte key for each tree, equal for trees with the same splits of one table."""
    keys = np.empty((len(offsets) - 1, 2), np.uint64)
    _sum_scrambled(offsets, ids, keys)
    return keys.view("V16").ravel()


@kernel
def _sum_scrambled(offsets: Int64s, ids: Int32s, keys: Words) -> None:
    for tree in range(len(keys)):
        low = high = np.uint64(0)
        for entry in range(np.uint64(offsets[tree]), np.uint64(offsets[tree + 1])):
            word = scramble(np.uint64(ids[entry] + 1))
            low += word
            high += scramble(word)
        keys[tree, 0], keys[tree, 1] = low, high
