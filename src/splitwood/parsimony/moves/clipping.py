"""Cut an edge in thought, and cost the ways to join the two parts again.

Each part offers *attachments*: the edges on which the new edge may end. The first of a part is
where the cut edge ended. Using any other in one part is an SPR move; in both, a TBR move.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.parsimony.criteria import interface
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves import constraints
from splitwood.parsimony.moves.shapes import children, opposite
from splitwood.parsimony.moves.workspace import Workspace, scratch_rows
from splitwood.runtime.arrays import Int32s, Int64s, Words
from splitwood.runtime.jit import inline, subroutine

EDGE, COST, DEPTH, PARENT, ROW = range(5)
"""The columns of an attachment: its half that faces the cut, or −1 at the cut; the cost of the SPR
move to it; the nodes between it and the cut, negated once its row is complete; the attachment
before it; and its row."""

_ENTRY, _BEHIND, _BEFORE = range(3)


class Attachments(NamedTuple):
    """Those of both parts, one part after the other. Attachment ``i`` owns scratch row ``i``."""

    table: Int64s  # (scratch rows, 5)
    frontier: Int64s  # (scratch rows, 3) nodes to pass: the half in, the row behind, its attachment
    picked: Int64s  # (scratch rows,) scratch


def new_attachments(taxa: int) -> Attachments:
    rows = scratch_rows(taxa)
    shapes = (rows, 5), (rows, 3), (rows,)
    return Attachments(*(np.zeros(shape, np.int64) for shape in shapes))


@inline
def clip(tree: Workspace, half: int, other: int) -> int:
    """Cut an edge, and return the cost of joining it again. :func:`rejoin` must follow."""
    if interface.traits(tree.rows).concave:
        interface.count(tree.rows, half, other, True, -1)
        interface.reweigh(tree.rows)
    return interface.join_cost(tree.rows, half, other, UNBOUNDED)


@inline
def rejoin(tree: Workspace, one: int, other: int) -> None:
    """Count the steps of the new edge, between two complete rows."""
    if interface.traits(tree.rows).concave:
        interface.count(tree.rows, one, other, True, 1)


@inline
def list_attachments(
    tree: Workspace,
    attachments: Attachments,
    half: int,
    first: int,
    cost: int,
    limit: int,
    radius: int,
    deep: bool,
) -> int:
    """List from ``first`` the attachments of the subtree of ``half``, whose own join has ``cost``.

    The walk goes on through inner edges that cost at most ``limit``, up to ``radius`` nodes from
    the cut. Breadth first lets the processor overlap the work on several nodes; ``deep`` goes
    depth first, which keeps neighbours together. Each attachment's row is left holding all that
    lies behind it. Returns the end of the list.
    """
    across, turn, table, frontier = tree.across, tree.turn, attachments.table, attachments.frontier
    index = np.uint64  # spares each look-up a test for negative indexes
    scratch, clipped = len(across), opposite(across, half)
    row = table[index(first)]
    row[EDGE], row[COST], row[DEPTH], row[ROW] = -1, cost, 0, half
    end = first + 1
    if turn[index(half)] == half:
        return end
    # The two neighbours start the walk, each with the other behind it.
    left, right = children(across, turn, half)
    waiting = 0
    for entry, behind in ((left, right), (right, left)):
        row = frontier[index(waiting)]
        row[_ENTRY], row[_BEHIND], row[_BEFORE] = entry, behind, first
        waiting += turn[index(entry)] != entry
    while waiting:
        batch, listed = waiting - 1 if deep else 0, end
        for place in range(index(batch), index(waiting)):
            before = frontier[place, _BEFORE]
            depth = table[index(before), DEPTH] + 1
            left, right = children(across, turn, frontier[place, _ENTRY])
            behind, origin = frontier[place, _BEHIND], half if before == first else -1
            costs = interface.fork_costs(
                tree.rows, behind, left, right, clipped, scratch + end, origin
            )
            for edge, edge_cost in ((left, costs[0]), (right, costs[1])):
                row = table[index(end)]
                row[EDGE], row[COST], row[DEPTH] = edge, edge_cost, depth
                row[PARENT], row[ROW] = before, scratch + end
                end += 1
        waiting = batch
        for point in range(listed, end):
            edge, row = table[index(point), EDGE], frontier[index(waiting)]
            row[_ENTRY], row[_BEHIND], row[_BEFORE] = edge, scratch + point, point
            near = (table[index(point), COST] <= limit) & (table[index(point), DEPTH] < radius)
            waiting += near & (turn[index(edge)] != edge)
    return end


@inline
def complete(tree: Workspace, table: Int64s, point: int) -> None:
    """Turn the row behind an attachment into the row of its edge, unless that has been done."""
    if table[point, DEPTH] > 0:
        table[point, DEPTH] = -table[point, DEPTH]
        interface.complete(tree.rows, table[point, ROW], table[point, EDGE])


@inline
def passed_edge(across: Int32s, turn: Int32s, table: Int64s, first: int, point: int) -> int:
    """The half by which the walk entered the node just before an attachment."""
    if table[point, PARENT] != first:
        return table[table[point, PARENT], EDGE]
    left, right = children(across, turn, table[first, ROW])
    back = across[table[point, EDGE]]
    return left if back == turn[left] or back == turn[turn[left]] else right


@subroutine
def _list_sides(
    across: Int32s, turn: Int32s, sides: Words, table: Int64s, first: int, end: int
) -> None:
    """Give the attachments of one part the constraints' rows of their edges."""
    for point in range(first + 1, end):
        behind = table[table[point, PARENT], ROW]
        if table[point, PARENT] == first:
            left, right = children(across, turn, behind)
            behind = left + right - passed_edge(across, turn, table, first, point)
        sibling = point + 1 if (point - first) % 2 else point - 1
        constraints.combine(sides, behind, table[sibling, EDGE], table[point, ROW])
    for point in range(first + 1, end):
        constraints.combine(sides, table[point, ROW], table[point, EDGE], table[point, ROW])


@inline
def constraints_bind(tree: Workspace, table: Int64s, middle: int, end: int) -> bool:
    """Whether constraints rule out any reconnection; if so, prepare :func:`is_permitted`."""
    if not constraints.is_constrained(tree.constraints):
        return False
    if not constraints.restrict(tree.constraints, table[0, ROW], table[middle, ROW]):
        return False
    _list_sides(tree.across, tree.turn, tree.constraints.sides, table, 0, middle)
    _list_sides(tree.across, tree.turn, tree.constraints.sides, table, middle, end)
    return True


@inline
def is_permitted(tree: Workspace, table: Int64s, one: int, other: int) -> bool:
    return constraints.permits(tree.constraints, table[one, ROW], table[other, ROW])
