"""Which edges have a change in every most parsimonious reconstruction. The others collapse."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from splitwood.model.fingerprints import taxon_keys
from splitwood.parsimony.darts import children, list_downward, taxon_count
from splitwood.parsimony.fitch import disjoint, nothing, weigh
from splitwood.parsimony.workspace import Workspace
from splitwood.runtime.arrays import Bools, Words
from splitwood.runtime.chance import scramble
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.vectors import total


class Collapsed(NamedTuple):
    """A tree without its unsupported edges."""

    key: int  # equal for trees that collapse alike
    keys: Words  # (darts, 2) the fingerprint of the split of each dart that faces taxon 0
    supported: Bools  # (darts,) which of those darts are on inner edges that stay

    def splits(self) -> Words:
        """The fingerprints of the splits that stay."""
        return self.keys[self.supported]


def collapse(tree: Workspace, known: Bools | None = None) -> Collapsed:
    """Find the inner edges whose minimum length is above zero, besides the darts ``known`` to."""
    darts, taxa = len(tree.across), taxon_count(tree.across)
    keys, key = np.zeros((darts, 2), np.uint64), np.zeros(2, np.uint64)
    keys[:taxa] = taxon_keys(taxa)
    supported = np.zeros(darts, bool) if known is None else known.copy()
    _collapse(tree, keys, supported, key)
    return Collapsed(int(key[0]) | int(key[1]) << 64, keys, supported)


def in_all(keys: Words, trees: Sequence[Words]) -> Bools:
    """Which of some fingerprints are among the splits of every tree. Both words must match."""
    intersect = functools.partial(np.intersect1d, assume_unique=True)
    low, high = (functools.reduce(intersect, [tree[:, word] for tree in trees]) for word in (0, 1))
    return np.isin(keys[:, 0], low) & np.isin(keys[:, 1], high)


@kernel
def _collapse(tree: Workspace, keys: Words, supported: Bools, key: Words) -> None:
    across, turn, order = tree.across, tree.turn, tree.stack
    for place in range(list_downward(across, turn, 0, order) - 1, 0, -1):
        dart = order[place]
        if turn[dart] == dart:
            continue
        left, right = children(across, turn, dart)
        supported[dart] |= _must_change(tree, dart, across[dart])
        for word in range(2):
            keys[dart, word] = keys[left, word] ^ keys[right, word]
            if supported[dart]:
                key[word] += scramble(keys[dart, word])


@inline
def _must_change(tree: Workspace, dart: int, other: int) -> bool:
    """Whether an inner edge has a minimum length above zero.

    Where the sets of its ends are disjoint, a column's step can leave the edge only for one that
    lies just beyond an end. That takes a state of the other end which costs this end one step more
    than its own states do: any state if its subtrees are disjoint, else a state of one of them.
    """
    sets, rows, width = tree.sets, tree.sets.rows, tree.sets.rows.shape[1]
    forced = nothing()
    for block in range(len(sets.starts) - 1):
        start = sets.starts[block]
        size = sets.starts[block + 1] - start
        stuck = disjoint(rows, dart * width + start, other * width + start, size)
        for near, far in ((dart, other), (other, dart)):
            left, right = children(tree.across, tree.turn, near)
            at_left, at_right = left * width + start, right * width + start
            stuck &= ~disjoint(rows, at_left, at_right, size)
            stuck &= disjoint(rows, at_left, far * width + start, size)
            stuck &= disjoint(rows, at_right, far * width + start, size)
        forced += weigh(sets.weights, block, stuck)
    return total(forced) > 0
