"""The distinct forks of rooted trees. A fork is a clade with the clades of its children.

Here the root is clade 0, and the table's clade ``s`` is ``s + 1``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.consensus.runs import weights_of
from splitwood.model.fingerprints import TreeSplits, find_slot, slots_for
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Floats, Int32s, Int64s, Words, grown
from splitwood.runtime.jit import kernel
from splitwood.runtime.random_numbers import scramble

_TIP = -1


class Forks(NamedTuple):
    fingerprints: Words  # (forks, 2)
    parents: Int32s  # (forks,)
    weights: Floats  # (forks,) of the trees that have each
    offsets: Int64s  # (forks + 1,) fork i has children[offsets[i]:offsets[i + 1]]
    children: Int32s  # without the tips, which are whatever else the parent holds


class ForkTally:
    """The distinct forks. Give it every batch of a rooted :meth:`SplitTable.scan`."""

    def __init__(self) -> None:
        self._count = 0
        self._slots = slots_for(0)
        self._forks = Forks(
            np.empty((0, 2), np.uint64),
            np.empty(0, np.int32),
            np.zeros(0),
            np.zeros(1, np.int64),
            np.empty(0, np.int32),
        )

    def add(self, batch: TreeSet, splits: TreeSplits) -> None:
        old, most = self._forks, self._count + len(splits.ids) + len(batch)
        self._forks = Forks(
            grown(old.fingerprints, most),
            grown(old.parents, most),
            grown(old.weights, most),
            grown(old.offsets, most + 1),
            grown(old.children, old.offsets[self._count] + len(splits.ids)),
        )
        if 2 * most >= len(self._slots):
            self._slots = slots_for(most)
            _rehash(self._slots, self._forks.fingerprints, self._count)
        clades = np.where(batch.nodes < 0, np.int32(0), np.int32(_TIP))
        clades[splits.nodes] = splits.ids + 1
        nodes, offsets, weights = batch.nodes, batch.offsets, weights_of(batch)
        stack = np.empty(len(batch.taxa), np.int32)
        self._count = _add_forks(
            nodes, offsets, weights, clades, stack, self._slots, self._forks, self._count
        )

    @property
    def forks(self) -> Forks:
        held, count = self._forks, self._count
        return held._replace(parents=held.parents[:count], weights=held.weights[:count])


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
    forks: Forks,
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
                forks.weights[slots[slot]] += weights[tree]
            stack[top] = clades[at]
            top += 1
    return count
