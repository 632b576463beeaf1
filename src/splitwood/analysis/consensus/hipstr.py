"""HIPSTR: the most credible rooted tree that can be assembled from the observed forks.

A fork is a clade with the clades of its children, as some tree has them. The best subtree on a
clade is found from the best subtrees on smaller ones (Baele et al. 2025, Bioinformatics 41(10)).
Here the root is clade 0, and the table's clade ``s`` is ``s + 1``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.consensus.runs import weights_of
from splitwood.analysis.consensus.ties import log_frequencies, tie_keys
from splitwood.model.fingerprints import TreeSplits, find_slot, slots_for
from splitwood.model.splits import SplitTable
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Bools, Floats, Int32s, Int64s, Words, grown
from splitwood.runtime.chance import scramble
from splitwood.runtime.jit import kernel

_TIP = -1


class _Forks(NamedTuple):
    fingerprints: Words  # (forks, 2)
    parents: Int32s  # (forks,)
    offsets: Int64s  # (forks + 1,) fork i has children[offsets[i]:offsets[i + 1]]
    children: Int32s  # without the tips, which are whatever else the parent holds


class _Subtrees(NamedTuple):
    """The best subtree found so far on each clade, without the clade's own frequency."""

    forks: Int64s  # (clades,) the fork at its top, or −1
    scores: Int64s  # (clades,) the summed log frequencies
    keys: Words  # (clades,) the summed tie keys


class ForkTally:
    """The distinct forks. Give it every batch of a rooted :meth:`SplitTable.scan`."""

    def __init__(self) -> None:
        self._count = 0
        self._slots = slots_for(0)
        self._forks = _Forks(
            np.empty((0, 2), np.uint64),
            np.empty(0, np.int32),
            np.zeros(1, np.int64),
            np.empty(0, np.int32),
        )

    def add(self, batch: TreeSet, splits: TreeSplits) -> None:
        old, most = self._forks, self._count + len(splits.ids) + len(batch)
        self._forks = _Forks(
            grown(old.fingerprints, most),
            grown(old.parents, most),
            grown(old.offsets, most + 1),
            grown(old.children, old.offsets[self._count] + len(splits.ids)),
        )
        if 2 * most >= len(self._slots):
            self._slots = slots_for(2 * most)
            _rehash(self._slots, self._forks.fingerprints, self._count)
        clades = np.where(batch.nodes < 0, np.int32(0), np.int32(_TIP))
        clades[splits.nodes] = splits.ids + 1
        self._count = _add_forks(
            batch.nodes, batch.offsets, weights_of(batch), clades,
            np.empty(len(batch.taxa), np.int32), self._slots, self._forks, self._count,
        )  # fmt: skip

    def best_splits(self, table: SplitTable) -> Int64s:
        """The clades of the HIPSTR tree, as ids of the table."""
        assert table.witnesses is not None
        sizes = np.append(len(table.taxa), np.diff(table.witnesses.runs[: len(table)]))
        upwards = np.argsort(sizes[self._forks.parents[: self._count]])
        scores = np.insert(log_frequencies(table), 0, 0)
        keys = np.insert(tie_keys(table), 0, 0)
        best = _Subtrees(np.full_like(scores, -1), np.zeros_like(scores), np.zeros_like(keys))
        chosen = np.zeros(len(sizes), bool)
        _choose(self._forks, upwards, scores, keys, best, chosen)
        return np.flatnonzero(chosen[1:])


@kernel
def _rehash(slots: Int32s, fingerprints: Words, count: int) -> None:
    for fork in range(count):
        slots[find_slot(slots, fingerprints, fingerprints[fork, 0], fingerprints[fork, 1])] = fork


@kernel
def _add_forks(
    nodes: Int32s,
    offsets: Int64s,
    weights: Floats,
    clades: Int32s,
    stack: Int32s,
    slots: Int32s,
    forks: _Forks,
    count: int,
) -> int:
    for tree in range(len(weights)):
        if weights[tree] == 0:
            continue
        top = 0
        for at in range(offsets[tree], offsets[tree + 1]):
            if nodes[at] < 0:  # write the fork down, and keep it only if it proves new
                low = scramble(np.uint64(2 * clades[at] + 1))
                high, end = scramble(low), forks.offsets[count]
                for _ in range(-nodes[at]):
                    top -= 1
                    if stack[top] != _TIP:
                        word = scramble(np.uint64(2 * stack[top]))
                        low, high = low + word, high + scramble(word)
                        forks.children[end] = stack[top]
                        end += 1
                slot = find_slot(slots, forks.fingerprints, low, high)
                if slots[slot] < 0:
                    slots[slot] = count
                    forks.fingerprints[count, 0], forks.fingerprints[count, 1] = low, high
                    forks.parents[count], forks.offsets[count + 1] = clades[at], end
                    count += 1
            stack[top] = clades[at]
            top += 1
    return count


@kernel
def _choose(
    forks: _Forks, upwards: Int64s, scores: Int64s, keys: Words, best: _Subtrees, chosen: Bools
) -> None:
    for fork in upwards:
        score, key = 0, np.uint64(0)
        for at in range(forks.offsets[fork], forks.offsets[fork + 1]):
            child = forks.children[at]
            score += scores[child] + best.scores[child]
            key += keys[child] + best.keys[child]
        clade = forks.parents[fork]
        wins_tie = score == best.scores[clade] and key < best.keys[clade]
        if best.forks[clade] < 0 or score > best.scores[clade] or wins_tie:
            best.forks[clade], best.scores[clade], best.keys[clade] = fork, score, key

    chosen[0] = True
    for place in range(len(upwards) - 1, -1, -1):
        fork = upwards[place]
        if chosen[forks.parents[fork]] and best.forks[forks.parents[fork]] == fork:
            for at in range(forks.offsets[fork], forks.offsets[fork + 1]):
                chosen[forks.children[at]] = True
