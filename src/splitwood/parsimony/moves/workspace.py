"""The mutable tree of a search: a shape, and the state of every half-edge's subtree.

With the rows of both ends of every edge at hand, the cost of any join is exact from a few rows.
A change of shape is followed outward only as far as it alters rows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.criteria import interface
from splitwood.parsimony.criteria.choice import new_rows
from splitwood.parsimony.criteria.interface import Rows
from splitwood.parsimony.moves import constraints
from splitwood.parsimony.moves.constraints import Constraints, Splits, is_constrained
from splitwood.parsimony.moves.shapes import children, link, list_downward, opposite, turns
from splitwood.runtime.arrays import Bytes, Int32s
from splitwood.runtime.jit import inline, kernel, subroutine


class Workspace(NamedTuple):
    """A tree of at least three taxa, with ``halves = 4 × taxa − 6``."""

    rows: Rows  # row ``half`` is that of its subtree; the rows after those are scratch
    constraints: Constraints  # with as many rows
    across: Int32s  # (halves,) the shape: see :mod:`splitwood.parsimony.moves.shapes`
    turn: Int32s  # (halves,) the next half round the same node
    stale: Bytes  # (halves,) bit 0 is set if its edge or row has changed since it was examined
    stack: Int32s  # (halves,) scratch


def new_workspace(characters: Characters, splits: Splits) -> Workspace:
    """Room for trees on these characters. It holds none until one is loaded or built."""
    taxa = characters.taxa
    halves = 4 * taxa - 6
    count = halves + scratch_rows(taxa)
    across, stack = np.zeros((2, halves), np.int32)
    rows = new_rows(characters, count), constraints.new_constraints(splits, count)
    return Workspace(*rows, across, turns(taxa), np.ones(halves, np.uint8), stack)


def scratch_rows(taxa: int) -> int:
    """One for each edge, and a few for the routines that list edges."""
    return 2 * taxa + 4


@kernel
def evaluate(tree: Workspace, tip: int, afresh: bool) -> int:
    """Count the steps of the tree that ``tip`` is in, and return its score.

    With ``afresh``, all its rows are worked out first. ``stack`` is left with its edges.
    """
    across, turn, order = tree.across, tree.turn, tree.stack
    edges = list_downward(across, turn, tip, order)
    if afresh:
        for step in range(2 * edges):  # first toward the tip, then away from it
            half = order[edges - 1 - step] if step < edges else across[order[step - edges]]
            if turn[half] != half:
                recompute(tree, int(np.int64(half)))
    interface.start_count(tree.rows)
    constraints.start_count(tree.constraints)
    costs = 0
    for place in range(-1, edges):
        half = int(np.int64(order[max(place, 0)]))
        if place < 0 or turn[half] != half:
            one, other = (tip, half) if place < 0 else children(across, turn, half)
            costs += interface.count(tree.rows, one, other, place < 0, 1)
            if is_constrained(tree.constraints):
                constraints.count(tree.constraints, one, other)
    return interface.score(tree.rows, costs)


@inline
def recompute(tree: Workspace, half: int) -> bool:
    """Work out an inner half's row from those of its two subtrees, and say whether it changed."""
    left, right = children(tree.across, tree.turn, half)
    changed = interface.combine(tree.rows, left, right, half)
    if is_constrained(tree.constraints):
        changed |= constraints.combine(tree.constraints.sides, left, right, half)
    return changed


@subroutine
def spread(tree: Workspace, entry: int, inner: bool) -> None:
    """Follow a change in the row that faces ``entry`` into that half's subtree.

    If that row is of an ``inner`` node that has just been rewired, it is worked out first.
    """
    across, turn, stack = tree.across, tree.turn, tree.stack
    tree.stale[entry] = 1
    stack[0], stack[1] = turn[entry], turn[turn[entry]]
    top = 2 * (turn[entry] != entry)
    if inner:
        stack[top] = across[entry]
        top += 1
    index = np.uint64  # spares each look-up a test for negative indexes
    while top:
        top -= 1
        half = int(np.int64(stack[index(top)]))
        changed = recompute(tree, half)
        tree.stale[index(half)] |= changed
        onward = opposite(across, half)
        first = turn[index(onward)]
        stack[index(top)], stack[index(top + 1)] = first, turn[index(first)]
        top += 2 * (changed & (first != onward) & (onward != entry))


@subroutine
def attach(tree: Workspace, half: int, edge: int) -> None:
    """Put the loose node of ``half``, with the subtree across it, on the edge of half ``edge``."""
    across, turn = tree.across, tree.turn
    link(across, turn[turn[half]], across[edge])
    link(across, turn[half], edge)
    for _ in range(3):
        half = int(np.int64(turn[half]))
        spread(tree, opposite(across, half), True)


@subroutine
def regraft(tree: Workspace, half: int, edge: int) -> int:
    """Move the node of ``half`` to the edge of half ``edge``; −1 leaves it where it is.

    Returns the ``edge`` that would move it back.
    """
    if edge < 0:
        return -1
    left, right = children(tree.across, tree.turn, half)
    link(tree.across, left, right)
    spread(tree, left, False)
    spread(tree, right, False)
    attach(tree, half, edge)
    return left


@kernel
def move_ends(tree: Workspace, half: int, near: int, far: int) -> tuple[int, int]:
    """Move the ends of a half's edge to the edges ``near`` and ``far``. Returns the way back."""
    return regraft(tree, half, near), regraft(tree, opposite(tree.across, half), far)
