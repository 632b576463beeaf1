"""Branch lengths: the changes on each edge, in one most parsimonious reconstruction."""

from __future__ import annotations

import numpy as np

from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.characters.planes import PLANE
from splitwood.parsimony.criteria.fitch import Sets, combine, disjoint, nothing, weigh
from splitwood.parsimony.criteria.lanes import Lanes, first_state, next_state
from splitwood.parsimony.moves.shapes import children, downward, encode
from splitwood.parsimony.moves.workspace import Workspace
from splitwood.runtime.arrays import Int32s, Int64s, aligned_zeros
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.vectors import load, store, total


def branch_changes(characters: Characters, tree: Workspace) -> tuple[Int32s, Int64s]:
    """A tree's code, as from ``encode``, and the weighted changes above each of its nodes.

    They sum to its length, in ``length_unit``. The workspace may hold these characters reduced.
    """
    shape, planes = tree.across, characters.planes
    nodes, halves = encode(shape)
    rows = aligned_zeros((2 * characters.taxa - 1, planes.tips.shape[1]), np.uint64)
    rows[: characters.taxa] = planes.tips
    changes = np.zeros(len(shape), np.int64)
    sets = Sets(rows, planes.starts, characters.column_layers)
    _trace(sets, shape, tree.turn, downward(shape), changes)
    if len(characters.lanes.sites):
        order = downward(shape, characters.root or 0)
        weights = characters.weights_of(characters.lanes.sites)
        states = np.empty(len(shape), np.int64)
        _trace_lanes(tree.rows.lanes, weights, shape, tree.turn, order, states, changes)
    return nodes, np.append((changes + changes[shape])[halves], 0)


@kernel
def _trace(sets: Sets, across: Int32s, turn: Int32s, order: Int32s, changes: Int64s) -> None:
    """Go up the tree for the sets, and down it for one state each. A node has one row."""
    taxa = (len(across) + 6) // 4
    root = 2 * taxa - 2  # midway along the edge of taxon 0
    for place in range(len(order) - 1, -2, -1):
        if place < 0 or order[place] >= taxa:
            left, right = children(across, turn, order[place]) if place >= 0 else (0, across[0])
            parent = _row(order[place], taxa) if place >= 0 else root
            combine(sets, _row(left, taxa), _row(right, taxa), parent)
    _settle(sets, root, root)
    changes[order[0]] = _settle(sets, root, 0)
    for half in order:
        above = root if half == order[0] else _row(across[half], taxa)
        changes[half] += _settle(sets, above, _row(half, taxa))


@inline
def _row(half: int, taxa: int) -> int:
    return half if half < taxa else taxa + (half - taxa) // 3


@subroutine
def _settle(sets: Sets, parent: int, child: int) -> int:
    """Give ``child`` its parent's state where it can, or else its own lowest. Returns the cost."""
    rows, width = sets.rows, sets.rows.shape[1]
    lanes = nothing()
    for block in range(len(sets.starts) - 1):
        start = sets.starts[block]
        size = sets.starts[block + 1] - start
        above, below = parent * width + start, child * width + start
        apart = disjoint(rows, above, below, size)
        lanes += weigh(sets.weights, block, apart)
        undecided = ~nothing()
        for plane in range(0, size, PLANE):
            state = load(rows, below + plane) & (load(rows, above + plane) | apart) & undecided
            undecided &= ~state
            store(rows, below + plane, state)
    return total(lanes)


@kernel
def _trace_lanes(
    lanes: Lanes,
    weights: Int64s,
    across: Int32s,
    turn: Int32s,
    order: Int32s,
    states: Int64s,
    changes: Int64s,
) -> None:
    """Go down from the root, one character at a time. ``states`` is of the node above each half."""
    for slot in range(len(weights)):
        if not weights[slot]:
            continue
        state, steps, free = first_state(lanes, slot, across[order[0]], order[0])
        changes[order[0]] += steps * weights[slot]
        states[order[0]] = state
        for half in order:
            state, steps = next_state(lanes, slot, half, states[half])
            steps, free = max(steps - free, 0), max(free - steps, 0)
            changes[half] += steps * weights[slot]
            if turn[half] != half:
                states[across[turn[half]]] = states[across[turn[turn[half]]]] = state
