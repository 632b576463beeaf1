"""What the consensus gains by the loss of each taxon, and of each pair of taxa.

Dropping x merges a split with the one that has x on its other side. Dropping x and y merges up to
four splits, and gains what each would alone, plus an *interaction* that comes only from such
quartets of splits. A merger that matters holds a split with at least a quarter of the weight that
the consensus asks for, so only the neighbours of those few are sought. Each merger is counted once,
at its heaviest split.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.rogues.pruning import (
    ONE,
    PrunedSplits,
    SplitBits,
    has_taxon,
    lowest_bit,
    union_weight,
)
from splitwood.model.fingerprints import find_slot
from splitwood.runtime.arrays import Bools, Floats, Int64s, Words, grown, offsets_of
from splitwood.runtime.jit import inline, kernel, subroutine

_NONE, _UNLISTED = -1, -2
_FEW_TAXA = 6  # with more, only the smaller side of a split can shrink to a single taxon
_BLOCK = 64  # signatures that are compared before any is looked at
_SLICE = 1 << 28  # comparisons in one call of the kernel


class _GainSums(NamedTuple):
    """The live splits by size, and what is being summed."""

    taxon_count: int
    needed: float  # the least weight of a split of the consensus
    order: Int64s  # (live,) rows
    signatures: Words  # (live,)
    starts: Int64s  # (taxa + 4,) where each size starts in ``order``
    movable: Int64s  # (taxa + 1,) a list of the taxa whose loss changes the split in hand
    partners: Int64s  # (taxa,) for those, the split that differs by that taxon, or _NONE
    gains: Floats  # (taxa,)
    pairs: Int64s  # (room,) x · taxa + y
    interactions: Floats  # (room,)


class Gains:
    """Chooses the next taxa to drop, among those that ``allowed`` marks.

    Attributes:
        promising: How many taxa would each have gained alone, at the last choice.
    """

    def __init__(self, pruned: PrunedSplits, needed: float, allowed: Bools) -> None:
        self._pruned, self._needed, self._allowed = pruned, needed, allowed
        self.promising = 0
        self._pairs, self._interactions = np.empty(1024, np.int64), np.empty(1024)

    def best(self) -> list[int]:
        """The taxon, or pair, with the greatest gain for each taxon; none if nothing gains.

        A tie goes to a single taxon, and then to the first name.
        """
        if self._pruned.taxon_count <= 4:
            return []
        gains, pairs, interactions = self._measure()
        gains[~self._allowed] = -np.inf
        x, y = np.divmod(pairs, len(gains))
        each = np.append(gains, (gains[x] + gains[y] + interactions) / 2)
        each = np.round(each / self._needed, 11)
        self.promising = int(np.sum(each[: len(gains)] > 0))
        best = int(each.argmax())
        if each[best] <= 0:
            return []
        if best < len(gains):
            return [best]
        return [int(x[best - len(gains)]), int(y[best - len(gains)])]

    def _measure(self) -> tuple[Floats, Int64s, Floats]:
        splits, live = self._pruned.splits, self._pruned.live
        taxa, sizes = len(splits.keys), splits.sizes[live]
        narrow = np.min_scalar_type(taxa)  # which NumPy sorts in linear time
        order = live[np.argsort(sizes.astype(narrow), kind="stable")]
        step = _GainSums(
            taxon_count=self._pruned.taxon_count,
            needed=self._needed,
            order=order,
            signatures=splits.signatures[order],
            starts=offsets_of(np.bincount(sizes, minlength=taxa + 3)),
            movable=np.empty(taxa + 1, np.int64),
            partners=np.full(taxa, _UNLISTED, np.int64),
            gains=np.zeros(taxa),
            pairs=self._pairs,
            interactions=self._interactions,
        )
        leaders = live[4 * splits.weights[live] >= self._needed]
        count, at_once = 0, max(_SLICE // max(len(live), 1), 1)
        for first in range(0, len(leaders), at_once):
            some, gains = leaders[first : first + at_once], step.gains.copy()
            while (end := _add_mergers(splits, some, step, count)) > len(step.pairs):
                self._pairs = grown(step.pairs, end)
                self._interactions = grown(step.interactions, end)
                step = step._replace(pairs=self._pairs, interactions=self._interactions)
                step.gains[:] = gains
            count = end
        pairs, pair_of = np.unique(step.pairs[:count], return_inverse=True)
        sums = np.bincount(pair_of, step.interactions[:count], len(pairs))
        return step.gains, pairs, sums.astype(float)


@kernel
def _add_mergers(splits: SplitBits, leaders: Int64s, step: _GainSums, count: int) -> int:
    """Add to the gains, and list interactions from ``count`` on. Returns the room that it needs."""
    everyone = np.uint64(0)
    for word in splits.remaining:
        everyone ^= word
    for split in leaders:
        size, listed = splits.sizes[split], _list_small_side(splits, split, step)
        for change in (-1, 1, -2, 0, 2):  # the neighbours that differ by one taxon come first
            if change == 0 and size == 2 and step.taxon_count > _FEW_TAXA:
                continue  # two pairs of taxa merge only into a trivial split
            for turned in range(2):  # past half of the taxa, it is the other side that is kept
                kept = step.taxon_count - size - change if turned else size + change
                at, stop = step.starts[max(kept, 0)], step.starts[max(kept + 1, 0)]
                flip = -np.uint64(turned)
                signature = splits.signatures[split] ^ (everyone & flip)
                while True:
                    at = _next_alike(step.signatures, at, stop, signature) + 1
                    if at > stop:
                        break
                    other = step.order[at - 1]
                    found, x, y = _difference(splits, split, other, flip)
                    if found == 1:
                        step.movable[listed] = x
                        listed += step.partners[x] == _UNLISTED
                        step.partners[x] = other
                    elif found == 2 and min(step.partners[x], step.partners[y]) == _UNLISTED:
                        count = _add_pair(splits, split, other, x, y, step, count)

        for first in range(listed):
            x = step.movable[first]
            if _leads(splits, split, step.partners[x]):
                left = size - has_taxon(splits, split, x)
                step.gains[x] += _gain(splits, split, step.partners[x], left, step)
            for second in range(first):
                y = step.movable[second]
                low = splits.fingerprints[split, 0] ^ splits.keys[x, 0] ^ splits.keys[y, 0]
                high = splits.fingerprints[split, 1] ^ splits.keys[x, 1] ^ splits.keys[y, 1]
                slot = find_slot(splits.slots, splits.fingerprints, low, high)
                other = int(np.int64(splits.slots[slot]))
                count = _add_pair(splits, split, other, x, y, step, count)
        for first in range(listed):
            step.partners[step.movable[first]] = _UNLISTED
    return count


@inline
def _list_small_side(splits: SplitBits, split: int, step: _GainSums) -> int:
    """List the taxa of which two could leave the split trivial, and return how many."""
    listed, few = 0, step.taxon_count <= _FEW_TAXA
    if few or splits.sizes[split] <= 3:
        for word in range(len(splits.remaining)):
            bits = splits.remaining[word] if few else splits.sides[split, word]
            while bits:
                step.movable[listed] = taxon = 64 * word + lowest_bit(bits)
                step.partners[taxon] = _NONE
                listed, bits = listed + 1, bits & (bits - ONE)
    return listed


@inline
def _next_alike(signatures: Words, at: int, stop: int, signature: np.uint64) -> int:
    """The next place whose signature differs from this one in at most two bits, or ``stop``."""
    while at + _BLOCK <= stop:
        alike = np.uint64(0)
        for place in range(np.uint64(at), np.uint64(at + _BLOCK)):
            alike += np.uint64(_is_sparse(signatures[place] ^ signature))
        if alike:
            break
        at += _BLOCK
    while at < stop and not _is_sparse(signatures[np.uint64(at)] ^ signature):
        at += 1
    return at


@inline
def _is_sparse(bits: np.uint64) -> bool:
    bits &= bits - ONE
    return bool(bits & (bits - ONE) == 0)


@inline
def _difference(splits: SplitBits, a: int, b: int, flip: np.uint64) -> tuple[int, int, int]:
    """In how many taxa two sides differ, counting up to 3, and the last two of those."""
    found = x = y = 0
    for word in range(len(splits.remaining)):
        bits = splits.sides[a, word] ^ splits.sides[b, word] ^ (splits.remaining[word] & flip)
        while bits:
            found, x, y = found + 1, 64 * word + lowest_bit(bits), x
            if found > 2:
                return found, x, y
            bits &= bits - ONE
    return found, x, y


@inline
def _leads(splits: SplitBits, split: int, other: int) -> bool:
    if other < 0:
        return True
    mine, theirs = splits.weights[split], splits.weights[other]
    return mine > theirs or (mine == theirs and split < other)


@inline
def _weight(splits: SplitBits, split: int) -> float:
    return splits.weights[split] if split >= 0 else 0.0


@inline
def _worth(weight: float, step: _GainSums) -> float:
    return weight if weight >= step.needed else 0.0


@subroutine
def _gain(splits: SplitBits, a: int, b: int, left: int, step: _GainSums) -> float:
    """The gain from dropping the taxon that ``a`` and ``b`` differ by. Either may be absent.

    That leaves ``left`` taxa on one side.
    """
    first, second = _weight(splits, a), _weight(splits, b)
    merged = first + second if 2 <= left <= step.taxon_count - 3 else 0.0
    if merged >= step.needed and min(a, b) >= 0:
        merged = union_weight(splits, a, b, b, b)
    return _worth(merged, step) - _worth(first, step) - _worth(second, step)


@subroutine
def _add_pair(
    splits: SplitBits, a: int, axy: int, x: int, y: int, step: _GainSums, count: int
) -> int:
    """List the interaction of x and y on ``a`` and on the splits that differ from it by them."""
    ax, ay = step.partners[x], step.partners[y]
    merged = before = 0.0
    for member in (a, ax, ay, axy):
        if member != a and not _leads(splits, a, member):
            return count
        merged += _weight(splits, member)
        before += _worth(_weight(splits, member), step)
    if merged < step.needed:
        return count
    has_x, has_y = has_taxon(splits, a, x), has_taxon(splits, a, y)
    merged, left = 0.0, splits.sizes[a] - has_x - has_y
    if 2 <= left <= step.taxon_count - 4:
        b, c, d = ax if ax >= 0 else a, ay if ay >= 0 else a, axy if axy >= 0 else a
        merged = union_weight(splits, a, b, c, d)
    apart = _gain(splits, a, ax, left + has_y, step) + _gain(splits, a, ay, left + has_x, step)
    apart += _gain(splits, ay, axy, left + 1 - has_y, step)
    apart += _gain(splits, ax, axy, left + 1 - has_x, step)
    interaction = _worth(merged, step) - before - apart
    if interaction != 0 and count < len(step.pairs):
        step.pairs[count] = min(x, y) * len(step.gains) + max(x, y)
        step.interactions[count] = interaction
    return count + (interaction != 0)
