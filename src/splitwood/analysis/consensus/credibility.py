"""The credibility of splits and of trees, and the sampled tree that has the most.

Ties are broken by the names of the taxa alone.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from splitwood.analysis.consensus.runs import weights_of
from splitwood.model.building import name_ranks
from splitwood.model.fingerprints import taxon_keys
from splitwood.model.splits import SplitTable
from splitwood.model.streams import Trees
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s, Words
from splitwood.runtime.progress import ProgressCallback

_TIPS_AT_ONCE = 1 << 20


def tie_keys(table: SplitTable) -> Words:
    """A number for each split that depends only on how it parts the sorted names.

    The lower wins a tie. A tree's number is the sum of those of its splits, modulo 2⁶⁴. The numbers
    are a hash, so no part of the alphabet and no size of clade is favoured.
    """
    assert table.membership is not None
    keys = taxon_keys(len(table.taxa))[name_ranks(table.taxa), 0]
    starts, stops = table.membership.runs[: len(table)].T
    sides = np.empty(len(table), np.uint64)
    stretches = np.maximum.accumulate(stops) // _TIPS_AT_ONCE
    for first, end in pairwise(np.flatnonzero(np.diff(stretches, prepend=-1, append=-1)).tolist()):
        low, high = starts[first:end].min(), stops[first:end].max()
        prefixes = np.zeros(high - low + 1, np.uint64)
        np.bitwise_xor.accumulate(keys[table.membership.tips[low:high]], out=prefixes[1:])
        sides[first:end] = prefixes[starts[first:end] - low] ^ prefixes[stops[first:end] - low]
    return sides if table.rooted else np.minimum(sides, sides ^ np.bitwise_xor.reduce(keys))


def log_frequencies(table: SplitTable) -> Int64s:
    return fixed_logarithms(table.frequencies())


def fixed_logarithms(shares: Floats) -> Int64s:
    """The logarithms in fixed point, so that their sums are the same in any order."""
    floored = np.maximum(shares, 1e-13)  # rounding can leave a frequency of 0
    return np.rint(np.log(floored) * 2.0**32).astype(np.int64)


def mcc_splits(
    table: SplitTable, trees: Trees, threads: int | None, progress: ProgressCallback
) -> Int32s:
    """The splits of the MCC tree. ``table`` has counted ``trees``, which are read once more."""
    costs, keys = -log_frequencies(table), tie_keys(table)
    best, best_rank = np.empty(0, np.int32), None
    for batch, splits in table.rescan(trees, threads=threads, progress=progress):
        sampled = np.flatnonzero(weights_of(batch))
        if not len(sampled):
            continue
        cost, key = (_tree_sums(each[splits.ids], splits.offsets) for each in (costs, keys))
        tree = sampled[np.lexsort((key[sampled], cost[sampled]))[0]]
        rank = int(cost[tree]), int(key[tree])
        if best_rank is None or rank < best_rank:
            best, best_rank = splits.ids[splits.offsets[tree] : splits.offsets[tree + 1]], rank
    return best


def _tree_sums(values: Array, offsets: Int64s) -> Array:
    prefixes = np.zeros(len(values) + 1, values.dtype)
    np.cumsum(values, out=prefixes[1:])
    return np.diff(prefixes[offsets])
