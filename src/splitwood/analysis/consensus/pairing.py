"""Find the pairs of observed clades that make up a third, whether or not a tree has them together.

Given one part of a whole, the other is known by its fingerprint. There are two ways to the first.

- Taxa are ranked by how few clades hold them, and a clade's *pivot* is its rarest taxon. One part
  has the same pivot as the whole. In a posterior sample few clades share a pivot, so all are tried.
- Among diffuse trees, thousands share one. But one part holds at least half of the whole, and few
  clades of that size lie inside it. A :class:`PartIndex` finds those.

The index is tried where many clades share the pivot, and given up once it has cost as much as they.
Here the root is clade 0, the table's clade ``s`` is ``s + 1``, and the tips come after those.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.model.fingerprints import find_slot, slots_for, taxon_keys
from splitwood.model.splits import SplitTable
from splitwood.runtime.arrays import Bytes, Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.vectors import popcount

# Work is counted in steps. A step is the trial of one clade with the same pivot.
FEW_CLADES = 256  # with no more of the same pivot, the index cannot gain
SHORT_RANGE = 512  # rows of the index, which are quicker to compare than to divide
_BISECTION_STEPS = 16
_SIGNATURES_PER_STEP = 8

_DEPTH = 8  # how many of a clade's rarest taxa the index sorts by
_SIGNATURE_TAXA = 48  # about how many taxa of the largest whole set a bit of its signature
_BLOCK = 64  # tips or signatures that are taken together
_TIPS_AT_ONCE = 1 << 24
_ONE = np.uint64(1)


class Pairing(NamedTuple):
    """The observed clades and the tips are its entries, by pivot and then by size."""

    ranks: Int32s  # (tips,) of the taxa, the rarest first
    runs: Int64s  # (entries, 2) in ``ranks``
    clades: Int64s  # (entries,) −1 for a tip
    sizes: Int64s  # (entries,)
    firsts: Int64s  # (entries,) the first entry with the same pivot
    fingerprints: Words  # (entries, 2)
    hashes: Words  # (entries,) the second words again, to run through quickly
    bloom: Bytes  # a Bloom filter, which rules out most look-ups from the cache
    slots: Int32s


class PartIndex(NamedTuple):
    """Entries of some sizes, sorted by their rarest taxa as a dictionary sorts words."""

    entries: Int64s  # (rows,)
    rarest: Int32s  # (depth, rows) ascending ranks; −1 where a clade has no more
    signatures: Words  # (rows,) a part sets no bit that its whole does not
    hashes: Words  # (rows,) as in the pairing
    stride: int  # the ranks that are multiples of this set a bit


class PairSpace(NamedTuple):
    """Room for the work on one whole."""

    pairs: Int64s  # (entries, 2) the clades of the parts that were found
    bits: Words  # (words,) one for each rank; all 0 between wholes
    members: Int32s  # (taxa,) the ranks of the whole's taxa, ascending
    ranges: Int64s  # (depth + 1, 3) rows that are still to search, and the next member to try


def pairing_of(table: SplitTable) -> Pairing:
    assert table.membership is not None
    taxa, runs = len(table.taxa), table.membership.runs[: len(table)]
    end = int(runs.max(initial=0))
    tips = np.append(table.membership.tips[:end], np.arange(taxa, dtype=np.int32))
    singles = np.arange(end, end + taxa)
    runs = np.vstack([[end, end + taxa], runs, np.column_stack([singles, singles + 1])])

    opened, closed = (np.bincount(ends, minlength=len(tips) + 1) for ends in runs.T)
    holders = np.bincount(tips, np.cumsum(opened - closed)[:-1], taxa)
    ranks = np.argsort(np.argsort(holders)).astype(np.int32)[tips]
    pivots, fingerprints = _pivots_and_fingerprints(ranks, runs, taxa)

    sizes = runs[:, 1] - runs[:, 0]
    observed = np.concatenate([[True], table.weights > 0, np.ones(taxa, bool)])
    order = np.flatnonzero(observed)[np.lexsort((sizes[observed], pivots[observed]))]
    pairing = Pairing(
        ranks=ranks,
        runs=runs[order],
        clades=np.where(order > len(table), -1, order),
        sizes=sizes[order],
        firsts=np.searchsorted(pivots[order], pivots[order]),
        fingerprints=fingerprints[order],
        hashes=fingerprints[order, 1],
        bloom=np.zeros(2 << len(order).bit_length(), np.uint8),
        slots=slots_for(len(order)),
    )
    _hash_entries(pairing)
    return pairing


def pair_space(pairing: Pairing) -> PairSpace:
    taxa = int(pairing.sizes.max())
    return PairSpace(
        pairs=np.empty((len(pairing.clades), 2), np.int64),
        bits=np.zeros(taxa // 64 + 1, np.uint64),
        members=np.empty(taxa, np.int32),
        ranges=np.empty((_DEPTH + 1, 3), np.int64),
    )


def steps_by_pivot(pairing: Pairing, wholes: Int64s) -> int:
    """The work for these entries without an index."""
    return int(np.sum(wholes - pairing.firsts[wholes]))


def part_index(pairing: Pairing, wholes: Int64s) -> PartIndex:
    """An index of what could be the larger part of these entries; empty if it would not pay."""
    least, greatest = pairing.sizes[wholes].min(), pairing.sizes[wholes].max()
    entries = np.flatnonzero((2 * pairing.sizes >= least) & (pairing.sizes < greatest))
    building = int(pairing.sizes[entries].sum()) + FEW_CLADES * len(wholes)
    if steps_by_pivot(pairing, wholes) <= building:
        entries = entries[:0]
    stride = max(int(greatest) // _SIGNATURE_TAXA, 1)
    rarest = np.empty((len(entries), _DEPTH), np.int32)
    signatures = np.empty(len(entries), np.uint64)
    at_once = max(_TIPS_AT_ONCE // int(greatest), 1)
    for first in range(0, len(entries), at_once):
        some = slice(first, first + at_once)
        _describe_entries(pairing, entries[some], stride, rarest[some], signatures[some])
    order = np.lexsort(rarest.T[::-1])
    entries = entries[order]
    return PartIndex(
        entries, rarest[order].T.copy(), signatures[order], pairing.hashes[entries], stride
    )


def _pivots_and_fingerprints(ranks: Int32s, runs: Int64s, taxa: int) -> tuple[Int64s, Words]:
    """Blocks of tips are summed up first, so that the nested clades of a deep tree are cheap."""
    starts = np.arange(0, len(ranks) - _BLOCK + 1, _BLOCK)
    blocks = np.column_stack([starts, starts + _BLOCK])
    pivots, fingerprints = np.empty(0, np.int64), np.empty((0, 2), np.uint64)
    for wanted in (blocks, runs):
        of_blocks = pivots, fingerprints
        pivots = np.empty(len(wanted), np.int64)
        fingerprints = np.empty((len(wanted), 2), np.uint64)
        _describe_runs(ranks, wanted, taxon_keys(taxa), *of_blocks, pivots, fingerprints)
    return pivots, fingerprints


@kernel
def _describe_runs(
    ranks: Int32s,
    runs: Int64s,
    keys: Words,
    block_pivots: Int64s,
    block_fingerprints: Words,
    pivots: Int64s,
    fingerprints: Words,
) -> None:
    for run in range(len(runs)):
        pivot, low, high = len(keys), np.uint64(0), np.uint64(0)
        at, stop = runs[run, 0], runs[run, 1]
        while at < stop:
            block = at // _BLOCK
            if at % _BLOCK == 0 and at + _BLOCK <= stop and block < len(block_pivots):
                pivot = min(pivot, block_pivots[block])
                low, high = low ^ block_fingerprints[block, 0], high ^ block_fingerprints[block, 1]
                at += _BLOCK
            else:
                pivot = min(pivot, ranks[at])
                low, high = low ^ keys[ranks[at], 0], high ^ keys[ranks[at], 1]
                at += 1
        pivots[run], fingerprints[run, 0], fingerprints[run, 1] = pivot, low, high


@kernel
def _describe_entries(
    pairing: Pairing, entries: Int64s, stride: int, rarest: Int32s, signatures: Words
) -> None:
    for row, entry in enumerate(entries):
        signatures[row] = _signature(pairing, entry, stride)
        rarest[row, :] = -1
        held = 0
        for at in range(pairing.runs[entry, 0], pairing.runs[entry, 1]):
            rank = pairing.ranks[at]
            if held == _DEPTH and rank > rarest[row, _DEPTH - 1]:
                continue
            held = min(held + 1, _DEPTH)
            place = held - 1
            while place > 0 and rarest[row, place - 1] > rank:
                rarest[row, place] = rarest[row, place - 1]
                place -= 1
            rarest[row, place] = rank


@inline
def _signature(pairing: Pairing, entry: int, stride: int) -> np.uint64:
    signature = np.uint64(0)
    for at in range(pairing.runs[entry, 0], pairing.runs[entry, 1]):
        if pairing.ranks[at] % stride == 0:
            signature |= _ONE << np.uint64(pairing.ranks[at] // stride % 64)
    return signature


@inline
def _bloom_place(bloom: Bytes, word: np.uint64) -> tuple[np.uint64, np.uint64]:
    """A byte, and two bits of it."""
    first, second = word >> np.uint64(61), (word >> np.uint64(58)) & np.uint64(7)
    return word & np.uint64(len(bloom) - 1), (_ONE << first) | (_ONE << second)


@kernel
def _hash_entries(pairing: Pairing) -> None:
    for entry in range(len(pairing.clades)):
        low, high = pairing.fingerprints[entry, 0], pairing.fingerprints[entry, 1]
        pairing.slots[find_slot(pairing.slots, pairing.fingerprints, low, high)] = entry
        byte, bits = _bloom_place(pairing.bloom, high)
        pairing.bloom[byte] |= bits


@subroutine
def find_pairs(pairing: Pairing, index: PartIndex, whole: int, space: PairSpace) -> tuple[int, int]:
    """List an entry's pairs in ``space.pairs``. Returns how many, and the steps that it took."""
    by_pivot, spent = whole - pairing.firsts[whole], 0
    if len(index.entries) and by_pivot > FEW_CLADES:
        count, spent = _search_index(pairing, index, whole, space, by_pivot)
        if count >= 0:
            return count, spent
    count, own = 0, pairing.hashes[whole]
    for part in range(np.uint64(pairing.firsts[whole]), np.uint64(whole)):
        if _may_be_known(pairing, own ^ pairing.hashes[part]):
            count = _add_pair(pairing, whole, int(np.int64(part)), space, count)
    return count, spent + by_pivot + 1


@inline
def _may_be_known(pairing: Pairing, word: np.uint64) -> bool:
    byte, bits = _bloom_place(pairing.bloom, word)
    return bool(pairing.bloom[byte] & bits == bits)


@subroutine
def _add_pair(pairing: Pairing, whole: int, part: int, space: PairSpace, count: int) -> int:
    """List the part with the rest of the whole, if that was observed. Returns the new count."""
    low = pairing.fingerprints[whole, 0] ^ pairing.fingerprints[part, 0]
    high = pairing.fingerprints[whole, 1] ^ pairing.fingerprints[part, 1]
    rest = pairing.slots[find_slot(pairing.slots, pairing.fingerprints, low, high)]
    if rest < 0 or pairing.sizes[rest] + pairing.sizes[part] != pairing.sizes[whole]:
        return count
    space.pairs[count, 0], space.pairs[count, 1] = pairing.clades[part], pairing.clades[rest]
    return count + 1


@subroutine
def _search_index(
    pairing: Pairing, index: PartIndex, whole: int, space: PairSpace, most_steps: int
) -> tuple[int, int]:
    """Like :func:`find_pairs`, but the count is −1 if it would take more than ``most_steps``.

    The rows of ``space.ranges[depth]`` share their first ``depth`` taxa, which the whole has too.
    """
    size, signature = pairing.sizes[whole], _signature(pairing, whole, index.stride)
    _list_members(pairing, whole, space)
    ranges, count, steps, depth = space.ranges, 0, size + len(space.bits), 0
    ranges[0, 0], ranges[0, 1], ranges[0, 2] = 0, len(index.entries), 0
    while depth >= 0:
        if steps > most_steps:
            return -1, steps
        start, stop, member = ranges[depth, 0], ranges[depth, 1], ranges[depth, 2]
        if stop - start <= SHORT_RANGE or depth == _DEPTH:
            count, spent = _compare_rows(
                pairing, index, whole, signature, start, stop, space, count
            )
            steps += spent
            depth -= 1
        elif index.rarest[depth, start] < 0:  # this row has no more taxa
            count = _add_pair(pairing, whole, index.entries[start], space, count)
            ranges[depth, 0] += 1
        elif member == size or 2 * (member - depth) > size:  # too many members were passed over
            depth -= 1
        else:
            first = _bisect(index, depth, start, stop, space.members[member])
            end = _bisect(index, depth, first, stop, space.members[member] + 1)
            ranges[depth, 0], ranges[depth, 2] = end, member + 1
            depth += 1
            ranges[depth, 0], ranges[depth, 1], ranges[depth, 2] = first, end, member + 1
            steps += _BISECTION_STEPS
    return count, steps


@inline
def _list_members(pairing: Pairing, whole: int, space: PairSpace) -> None:
    for at in range(pairing.runs[whole, 0], pairing.runs[whole, 1]):
        space.bits[pairing.ranks[at] >> 6] |= _ONE << np.uint64(pairing.ranks[at] & 63)
    listed = 0
    for word in range(len(space.bits)):
        bits, space.bits[word] = space.bits[word], 0
        while bits:
            space.members[listed] = 64 * word + _lowest_bit(bits)
            listed += 1
            bits &= bits - _ONE


@inline
def _bisect(index: PartIndex, depth: int, low: int, high: int, rank: int) -> int:
    """The first of these rows whose taxon at this depth has at least this rank."""
    while low < high:
        middle = (low + high) >> 1
        before = index.rarest[depth, np.uint64(middle)] < rank
        low, high = middle + 1 if before else low, high if before else middle
    return low


@inline
def _compare_rows(
    pairing: Pairing,
    index: PartIndex,
    whole: int,
    signature: np.uint64,
    start: int,
    stop: int,
    space: PairSpace,
    count: int,
) -> tuple[int, int]:
    """Try the rows whose signatures fit. Returns the new count of pairs, and the steps."""
    steps, outside = 1 + (stop - start) // _SIGNATURES_PER_STEP, ~signature
    for first in range(start, stop, _BLOCK):
        fitting = np.uint64(0)  # a bit for each row; the loop becomes vector code
        for place in range(np.uint64(min(_BLOCK, stop - first))):
            fits = index.signatures[np.uint64(first) + place] & outside == 0
            fitting |= np.uint64(fits) << place
        while fitting:
            row = first + _lowest_bit(fitting)
            if _may_be_known(pairing, pairing.hashes[whole] ^ index.hashes[row]):
                count = _add_pair(pairing, whole, index.entries[row], space, count)
            fitting &= fitting - _ONE
            steps += 1
    return count, steps


@inline
def _lowest_bit(bits: np.uint64) -> int:
    return int(np.int64(popcount(~bits & (bits - _ONE))))
