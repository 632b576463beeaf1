"""The maximum clade credibility tree: the sampled tree with the greatest product of frequencies."""

from __future__ import annotations

import numpy as np

from splitwood.analysis.consensus.runs import weights_of
from splitwood.analysis.consensus.ties import log_frequencies, tie_keys
from splitwood.model.splits import SplitTable
from splitwood.model.streams import Trees
from splitwood.runtime.arrays import Array, Int32s, Int64s
from splitwood.runtime.progress import ProgressCallback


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
