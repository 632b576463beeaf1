"""Tree fusing: take from another tree each of its local differences that is no worse.

The splits that two trees share cut them into matching patches, the polytomies of their strict
consensus. Each patch joins the same subtrees in both, so it can be exchanged on its own, and the
sets of those subtrees give the exact change in length.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.parsimony.darts import downward, key_splits, link, opposite
from splitwood.parsimony.fitch import UNBOUNDED, combine, join_cost
from splitwood.parsimony.workspace import Workspace, recompute, spread
from splitwood.runtime.arrays import Int32s, Words
from splitwood.runtime.jit import kernel, subroutine


class _Patch(NamedTuple):
    """One of the two trees, and the patch of it that is in hand."""

    across: Int32s  # (darts,)
    home: (
        Int32s  # (darts,) the workspace's dart for the same subtree; −1 if the split is not shared
    )
    inner: Int32s  # (darts,) the dart toward taxon 0 of each node of the patch, parents first
    row: Int32s  # (darts,) where the set of each of those darts is worked out


def fuse(tree: Workspace, donor: Int32s, ties: bool = True) -> int:
    """Adopt the patches of ``donor`` that are shorter, or with ``ties`` no longer.

    Returns the change in steps.
    """
    order, own_order = downward(donor), downward(tree.across)
    own, other = (_Patch(a, *np.full((3, len(a)), -1, np.int32)) for a in (tree.across, donor))
    slots = np.full(1 << (2 * len(order)).bit_length(), -1, np.int32)
    _match(tree.turn, own, own_order, other, order, np.empty((2, len(donor)), np.uint64), slots)
    return _fuse(tree, own, other, order, int(ties))


@kernel
def _match(
    turn: Int32s,
    own: _Patch,
    own_order: Int32s,
    other: _Patch,
    order: Int32s,
    keys: Words,
    slots: Int32s,
) -> None:
    """Fill ``home`` for both trees, through a hash table of the workspace's splits."""
    key_splits(own.across, turn, own_order, keys[0])
    key_splits(other.across, turn, order, keys[1])
    mask = len(slots) - 1
    for dart in own_order:
        slot = np.int64(keys[0, dart]) & mask
        while slots[slot] >= 0:
            slot = (slot + 1) & mask
        slots[slot] = dart
    for dart in order:
        slot = np.int64(keys[1, dart]) & mask
        while slots[slot] >= 0 and keys[0, slots[slot]] != keys[1, dart]:
            slot = (slot + 1) & mask
        if slots[slot] >= 0:
            other.home[dart] = own.home[slots[slot]] = slots[slot]


@subroutine
def _measure(tree: Workspace, patch: _Patch, top: int, above: int) -> tuple[int, int]:
    """List the patch below dart ``top``. Returns its nodes, and its steps with row ``above``."""
    turn, inner = tree.turn, patch.inner
    inner[0] = top
    place, count = 0, 1
    while place < count:
        dart = inner[place]
        for child in (patch.across[turn[dart]], patch.across[turn[turn[dart]]]):
            patch.row[child] = patch.home[child]
            if patch.home[child] < 0:
                inner[count] = child
                count += 1
        place += 1
    if count == 1:
        return 1, 0
    steps = 0
    for place in range(count - 1, -1, -1):
        dart = inner[place]
        left, right = patch.row[patch.across[turn[dart]]], patch.row[patch.across[turn[turn[dart]]]]
        patch.row[dart] = len(turn) + place
        steps += join_cost(tree.sets, left, right, UNBOUNDED)
        combine(tree.sets, left, right, patch.row[dart])
    return count, steps + join_cost(tree.sets, len(turn), above, UNBOUNDED)


@kernel
def _fuse(tree: Workspace, own: _Patch, other: _Patch, order: Int32s, tolerance: int) -> int:
    """A patch keeps its top dart when it is rewired, so ``home`` stays true throughout."""
    across, turn = tree.across, tree.turn
    change = 0
    for index in range(len(order) - 1, -1, -1):
        donor_top = order[index]
        top = other.home[donor_top]
        if top < 0 or turn[top] == top:
            continue
        above = opposite(across, top)
        count, offered = _measure(tree, other, donor_top, above)
        if count == 1:
            continue
        _, steps = _measure(tree, own, top, above)
        if offered >= steps + tolerance:
            continue
        change += offered - steps
        for place in range(count):
            other.row[other.inner[place]] = own.inner[place]
        for place in range(count - 1, -1, -1):
            dart, model = own.inner[place], other.inner[place]
            link(across, turn[dart], other.row[other.across[turn[model]]])
            link(across, turn[turn[dart]], other.row[other.across[turn[turn[model]]]])
            recompute(tree, dart)
        spread(tree, above)
        for place in range(2 * count):
            dart = turn[own.inner[place // 2]]
            dart = turn[dart] if place % 2 else dart
            recompute(tree, dart)
            tree.stale[dart] = 1
            if own.home[across[dart]] >= 0:
                spread(tree, opposite(across, dart))
    return change
