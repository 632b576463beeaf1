"""Which edges have a change in every most parsimonious reconstruction. The others collapse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.parsimony.darts import children, key_splits, list_downward
from splitwood.parsimony.fitch import disjoint, nothing, weigh
from splitwood.parsimony.workspace import Workspace
from splitwood.runtime.arrays import Bools, Words
from splitwood.runtime.chance import scramble
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.vectors import total


class Collapsed(NamedTuple):
    """A tree without its unsupported edges."""

    key: int  # equal for trees that collapse alike
    keys: Words  # (darts,) of the split of each dart that faces taxon 0
    supported: Bools  # (darts,) which of those darts are on inner edges that stay

    def splits(self) -> Words:
        """The keys of the splits that stay."""
        return self.keys[self.supported]


def collapse(tree: Workspace) -> Collapsed:
    """Find the inner edges whose minimum length is above zero."""
    keys, supported = np.zeros(len(tree.across), np.uint64), np.zeros(len(tree.across), bool)
    return Collapsed(int(_collapse(tree, keys, supported)), keys, supported)


@kernel
def _collapse(tree: Workspace, keys: Words, supported: Bools) -> np.uint64:
    across, turn, order = tree.across, tree.turn, tree.stack
    edges = list_downward(across, turn, 0, order)
    key_splits(across, turn, order, keys)
    key = np.uint64(0)
    for place in range(1, edges):
        dart = order[place]
        if turn[dart] != dart and _must_change(tree, dart, across[dart]):
            supported[dart] = True
            key += scramble(keys[dart])
    return key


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
