"""Sort the splits of a comparison by what they cost, and pack the trees for the counting kernel.

The symmetric difference of two trees does not change if a split is recorded by its absence, so
splits that most trees have are flipped and become rare too. Then each is one of three kinds:

- *frequent*: a bit in every column, which a row that has the split adds for a panel at a time;
- *rare*: a list of the trees that have it, which costs only the pairs that share it;
- *private*: shared by no pair, so it only adds to its trees' totals.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.metrics.profiles import Profiles
from splitwood.runtime.arrays import (
    VECTOR_BYTES,
    Bytes,
    Int32s,
    Int64s,
    aligned_zeros,
    offsets_of,
)
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.threads import ordered_map

PANEL = 8 * VECTOR_BYTES
"""The trees whose bits make one vector. Tree t is bit t ÷ 64 of byte t mod 64."""

GROUP = 8
"""A tree's frequent splits are padded to a multiple of this, with split 0, which no tree has."""

# The share of all pairs, and their number, that must share a split before a bit beats a list.
_BREAK_EVEN, _FEWEST_PAIRS = 1 / 10_000, 64

_PRIVATE = 0


class Kinds(NamedTuple):
    """How each split is stored. Its code counts up from 1 if frequent, and down from −1 if rare."""

    code_of: Int32s  # (splits,) private for those that are flipped
    flag_of: Int32s  # (splits,) from 1 its place among the flipped splits; 0 for the others
    flipped: Int32s  # (flipped splits,) their codes
    frequent_count: int
    rare_count: int


class Packed(NamedTuple):
    """One side of a matrix."""

    totals: Int32s  # (panels × PANEL,) each tree's splits of all three kinds
    frequent_offsets: Int64s  # (trees + 1,)
    frequent: Int32s
    rare_offsets: Int64s  # (trees + 1,)
    rare: Int32s


def classify(rows: Profiles, columns: Profiles) -> Kinds:
    p, q = len(rows), len(columns)
    sharing, lacking = rows.counts * columns.counts, (p - rows.counts) * (q - columns.counts)
    pairs = np.minimum(sharing, lacking)
    with_itself = 1 if rows is columns else 0  # that pair is not compared
    shared = np.flatnonzero(pairs > with_itself)
    is_frequent = pairs[shared] > max(_BREAK_EVEN * p * q, _FEWEST_PAIRS)
    frequent, rare = shared[is_frequent], shared[~is_frequent]
    flipped = np.flatnonzero(lacking < sharing)

    code_of, flag_of = np.zeros((2, len(pairs)), np.int32)
    code_of[frequent], code_of[rare] = 1 + np.arange(len(frequent)), -1 - np.arange(len(rare))
    flag_of[flipped] = 1 + np.arange(len(flipped))
    kinds = Kinds(code_of, flag_of, code_of[flipped], len(frequent), len(rare))
    code_of[flipped] = _PRIVATE
    return kinds


def pack(profiles: Profiles, kinds: Kinds, threads: int) -> Packed:
    def pack_batch(index: int) -> tuple[Int32s, ...]:
        offsets, ids = profiles.batches[index][:2]
        count = len(offsets) - 1
        frequent, rare = np.empty(
            (2, len(ids) + count * (len(kinds.flipped) + GROUP) + 1), np.int32
        )
        ends = np.zeros((2, count + 1), np.int64)
        out = Packed(np.empty(count, np.int32), ends[0], frequent, ends[1], rare)
        _pack(offsets, ids, kinds, np.full(len(kinds.flipped) + 1, -1, np.int32), out)
        return (
            out.totals,
            *np.diff(ends),
            frequent[: ends[0, -1]].copy(),
            rare[: ends[1, -1]].copy(),
        )

    parts = zip(*ordered_map(pack_batch, range(len(profiles.batches)), threads), strict=True)
    counts, frequent_sizes, rare_sizes, frequent, rare = map(np.concatenate, parts)
    totals = aligned_zeros(-(-len(counts) // PANEL) * PANEL, np.int32)
    totals[: len(counts)] = counts if profiles.unlisted is None else counts + profiles.unlisted
    return Packed(totals, offsets_of(frequent_sizes), frequent, offsets_of(rare_sizes), rare)


def bits_of(columns: Packed, kinds: Kinds) -> Bytes:
    """Panels × frequent splits × the bytes of a vector."""
    shape = len(columns.totals) // PANEL, kinds.frequent_count + 1, VECTOR_BYTES
    bits = aligned_zeros(shape, np.uint8)
    _set_bits(columns.frequent_offsets, columns.frequent, bits)
    bits[:, 0] = 0
    return bits


@kernel
def _pack(offsets: Int64s, ids: Int32s, kinds: Kinds, last_tree: Int32s, out: Packed) -> None:
    """``last_tree`` notes who had each flipped split."""
    ends = np.uint64(0), np.uint64(0)
    for tree in range(len(offsets) - 1):
        total = 0
        for entry in range(np.uint64(offsets[tree]), np.uint64(offsets[tree + 1])):
            flag = np.uint64(kinds.flag_of[np.uint64(ids[entry])])
            last_tree[flag] = tree
            total += flag == 0
            ends = _enter(out, ends, kinds.code_of[np.uint64(ids[entry])])
        for flipped in range(len(kinds.flipped)):
            lacks = last_tree[flipped + 1] != tree
            total += lacks
            ends = _enter(out, ends, kinds.flipped[flipped] * lacks)
        while ends[0] % np.uint64(GROUP):
            out.frequent[ends[0]] = 0
            ends = ends[0] + np.uint64(1), ends[1]
        out.totals[tree] = total
        out.frequent_offsets[tree + 1], out.rare_offsets[tree + 1] = ends


@inline
def _enter(
    out: Packed, ends: tuple[np.uint64, np.uint64], code: int
) -> tuple[np.uint64, np.uint64]:
    """Both stores are made, and only the counters decide which lasts."""
    out.frequent[ends[0]], out.rare[ends[1]] = code, -1 - code
    return ends[0] + np.uint64(code > 0), ends[1] + np.uint64(code < 0)


@kernel
def _set_bits(offsets: Int64s, splits: Int32s, bits: Bytes) -> None:
    for tree in range(len(offsets) - 1):
        panel, byte = bits[tree // PANEL], np.uint64(tree % VECTOR_BYTES)
        for entry in range(np.uint64(offsets[tree]), np.uint64(offsets[tree + 1])):
            panel[np.uint64(splits[entry]), byte] |= 1 << tree % PANEL // VECTOR_BYTES
