"""Profile unrelated trees without interning the splits that only one of them has.

Those are most of the splits, and a table of them all would miss the cache at every step. A first
pass hashes each split to a bit, and notes the bits that are hit twice. A split whose bit is not
among them is certainly private, and is only counted; the second pass interns the rest.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from splitwood.metrics.profiles import Profiles
from splitwood.model.fingerprints import TreeSplits, taxon_keys
from splitwood.model.splits import SplitTable
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.threads import ordered_map

_BITS_FOR_A_SPLIT = 8
_MOST_FILTERS = 4


def profile_unrelated(batches: Sequence[TreeSet], rooted: bool, threads: int) -> Profiles:
    """The profiles of trees on the same taxa, for comparing them with each other."""
    taxa = len(batches[0].taxa)
    keys = np.vstack([taxon_keys(taxa), np.zeros(2, np.uint64)])  # the last is an inner node's
    if not rooted:  # all the keys then cancel, and both sides of a split have one fingerprint
        keys[0] = np.bitwise_xor.reduce(keys[1:])
    words = 1 << (_BITS_FOR_A_SPLIT * taxa * sum(map(len, batches)) // 64).bit_length()

    def hits(group: Sequence[TreeSet]) -> Words:
        bits, scratch = np.zeros((words, 2), np.uint64), np.empty((2, taxa + 1, 2), np.uint64)
        for batch in group:
            _mark(batch.nodes, batch.offsets, keys, rooted, scratch, bits)
        return bits

    groups = min(threads, _MOST_FILTERS, len(batches))
    filters = ordered_map(hits, [batches[first::groups] for first in range(groups)], threads)
    once, twice = next(filters).T
    for other in filters:
        twice = twice | other[:, 1] | (once & other[:, 0])
        once |= other[:, 0]
    twice = np.ascontiguousarray(twice)

    def candidates(batch: TreeSet) -> tuple[Words, Int64s, Int32s]:
        found = np.empty((len(batch) * taxa, 2), np.uint64)
        scratch = np.empty((2, taxa + 1, 2), np.uint64)
        offsets, private = np.zeros(len(batch) + 1, np.int64), np.empty(len(batch), np.int32)
        _select(batch.nodes, batch.offsets, keys, rooted, scratch, twice, found, offsets, private)
        return found[: offsets[-1]], offsets, private

    table, profiles, privates = SplitTable(rooted, membership=False), Profiles(), []
    for found, offsets, private in ordered_map(candidates, batches, threads):
        ids = table.intern(found)
        profiles.batches.append(TreeSplits(offsets, ids, ids[:0], np.empty(0), np.empty((0, 0))))
        privates.append(private)
    profiles.labels = [label for batch in batches for label in batch.labels]
    profiles.counts = np.bincount(np.concatenate([batch.ids for batch in profiles.batches]))
    profiles.unlisted = np.concatenate(privates)
    return profiles


@inline
def _fingerprints(code: Int32s, keys: Words, rooted: bool, scratch: Words) -> int:
    """Put a tree's splits into ``scratch[0]``, and count them. ``scratch[1]`` is a stack."""
    found, stack = scratch[0], scratch[1]
    low = high = top = count = np.uint64(0)
    for node in code:
        stack[top, 0], stack[top, 1] = low, high
        top -= np.uint64(max(-node, 0))
        key = min(np.uint64(node), np.uint64(len(keys) - 1))
        low ^= keys[key, 0]
        high ^= keys[key, 1]
        found[count, 0], found[count, 1] = low ^ stack[top, 0], high ^ stack[top, 1]
        count += np.uint64(node < 0)
        top += np.uint64(1)
    # The root is no split. Below one with two children, the last inner node repeats a split.
    return max(int(np.int64(count)) - 1 - (not rooted and code[-1] == -2), 0)


@inline
def _place(high: np.uint64, words: int) -> tuple[np.uint64, np.uint64]:
    return high & np.uint64(words - 1), np.uint64(1) << (high >> np.uint64(58))


@kernel
def _mark(
    nodes: Int32s, offsets: Int64s, keys: Words, rooted: bool, scratch: Words, bits: Words
) -> None:
    for tree in range(len(offsets) - 1):
        for split in range(
            _fingerprints(nodes[offsets[tree] : offsets[tree + 1]], keys, rooted, scratch)
        ):
            word, bit = _place(scratch[0, split, 1], len(bits))
            bits[word, 1] |= bits[word, 0] & bit
            bits[word, 0] |= bit


@kernel
def _select(
    nodes: Int32s,
    offsets: Int64s,
    keys: Words,
    rooted: bool,
    scratch: Words,
    twice: Words,
    found: Words,
    ends: Int64s,
    private: Int32s,
) -> None:
    size = np.uint64(0)
    for tree in range(len(private)):
        count = _fingerprints(nodes[offsets[tree] : offsets[tree + 1]], keys, rooted, scratch)
        for split in range(count):  # in a loop of their own, the misses of the cache overlap
            word, bit = _place(scratch[0, split, 1], len(twice))
            scratch[1, split, 0] = twice[word] & bit
        for split in range(count):
            found[size, 0], found[size, 1] = scratch[0, split, 0], scratch[0, split, 1]
            size += np.uint64(scratch[1, split, 0] != 0)
        ends[tree + 1] = size
        private[tree] = count - (ends[tree + 1] - ends[tree])
