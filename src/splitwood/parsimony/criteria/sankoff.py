"""Sankoff's recursion for step matrices, sixteen characters at a time.

For ``k`` states, a subtree's state is ``2k + 2`` vectors:

* ``k`` costs, one for each state of its top node, less the least of them;
* ``k`` costs with the edge above, for each state at the far end of that edge;
* the least that was taken off, which is the cost of the node;
* whether it holds the root, so that its edge leads down and the matrix is read the other way.

With asymmetric costs, a clipped part's own length depends on where it is joined. So the rows that
lie behind an edge keep their costs relative to the place of the cut, and may be below zero.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.characters.lanes import LANES, LaneGroup, sixteens
from splitwood.parsimony.characters.step_matrices import NEVER
from splitwood.parsimony.criteria.interface import Vector
from splitwood.runtime.arrays import Int32s, Int64s
from splitwood.runtime.jit import inline
from splitwood.runtime.lanes import minimum, opaque
from splitwood.runtime.vectors import load, splat, store


class Matrices(NamedTuple):
    """The step matrices of sixteen characters."""

    tables: Int32s  # from ``start``: k × k vectors of costs, then one of the cost of an origin
    start: int
    span: int  # 16 k


def pack(coding: Coding, sites: Int64s) -> Iterator[LaneGroup]:
    """A group is as wide as its first character, so those with the most states come first."""
    states = np.array([len(coding.matrices[site].costs) for site in sites.tolist()])
    for own in sixteens(sites[np.lexsort((sites, -states))]):
        yield _group(coding, own)


def _group(coding: Coding, sites: Int64s) -> LaneGroup:
    own = [coding.matrices[site] for site in sites.tolist()]
    states, cells, root = len(own[0].costs), coding.cells(sites), coding.root
    costs = np.full((states, states, len(own)), NEVER)
    at_root = np.zeros((states, len(own)), np.int64)
    for lane, matrix in enumerate(own):
        count = len(matrix.costs)
        costs[:count, :count, lane], at_root[:count, lane] = matrix.costs, matrix.at_root
    order, counts = np.arange(states)[:, None], np.array([len(matrix.costs) for matrix in own])
    listed = cells[:, None] >> order.astype(np.uint64) & np.uint64(1) == 1
    allowed = listed | (cells[:, None] == 0)
    own_costs = np.where(allowed & (order < counts), 0, NEVER)  # (taxa, states, sites)
    with_edge = np.min(own_costs[:, None] + costs, axis=2)

    # In a directed character, the root taxon's row is that of the root beside it.
    directed = np.array([matrix.directed for matrix in own])
    own_costs[root] = np.where(
        directed, np.minimum(with_edge[root] + at_root, NEVER), own_costs[root]
    )
    with_edge[root] = np.min(own_costs[root][:, None] + costs, axis=0)
    notes = np.zeros((len(cells), 2, len(own)), np.int64)
    notes[root, 1] = 1
    origins = [matrix.at_root[1] if matrix.at_root.any() else 2**31 - 1 for matrix in own]
    return LaneGroup(
        sites,
        tips=np.concatenate([own_costs, np.minimum(with_edge, NEVER), notes], axis=1),
        surplus=np.array([matrix.rebate for matrix in own]),
        metric=all(matrix.is_metric for matrix in own),
        table=np.vstack([costs.reshape(-1, len(own)), origins]),
        span=LANES * states,
    )


@inline
def _least_sum(cells: Int32s, one: int, other: int, span: int) -> Vector:
    least, state = load(cells, one) + load(cells, other), LANES
    while state < span:
        least = minimum(least, load(cells, one + state) + load(cells, other + state))
        state = opaque(state + LANES)
    return least


@inline
def node_steps(cells: Int32s, left: int, right: int, span: int) -> Vector:
    return _least_sum(cells, left + span, right + span, span)


@inline
def steps(cells: Int32s, one: int, other: int, span: int) -> Vector:
    return _least_sum(cells, one, other + span, span)


@inline
def merge(
    cells: Int32s, matrices: Matrices, left: int, right: int, parent: int, less: Vector
) -> Vector:
    """Make the state of a node, with ``less`` taken off. Returns what differs from before."""
    tables, start, span = matrices
    state = 0
    while state < span:
        both = load(cells, left + span + state) + load(cells, right + span + state)
        store(cells, parent + state, both - less)
        state = opaque(state + LANES)
    flag = 2 * span + LANES
    rooted = load(cells, left + flag) | load(cells, right + flag)
    changed = rooted ^ load(cells, parent + flag)
    down = cells[np.uint64(left + flag)] | cells[np.uint64(right + flag)]
    store(cells, parent + flag, rooted)
    far_stride, near_stride = (LANES, span) if down else (span, LANES)
    far = 0
    while far < span:
        at, near = start, LANES
        least = load(cells, parent) + load(tables, at)
        while near < span:
            at += near_stride
            least = minimum(least, load(cells, parent + near) + load(tables, at))
            near = opaque(near + LANES)
        changed |= least ^ load(cells, parent + span + far)
        store(cells, parent + span + far, least)
        far, start = opaque(far + LANES), start + far_stride
    return changed


@inline
def combine(cells: Int32s, matrices: Matrices, left: int, right: int, parent: int) -> Vector:
    """Returns lanes that are not zero where the parent has changed."""
    cost = node_steps(cells, left, right, matrices.span)
    store(cells, parent + 2 * matrices.span, cost)
    return merge(cells, matrices, left, right, parent, cost)


@inline
def passed(cells: Int32s, left: int, right: int, origin: int, span: int) -> Vector:
    """What was taken off at the nodes that a clipped subtree passes to get beyond this one."""
    own = load(cells, origin + 2 * span) if origin >= 0 else splat(np.int32(0))
    return own + node_steps(cells, left, right, span)


@inline
def edge_steps(cells: Int32s, behind: int, ahead: int, clip: int, span: int) -> Vector:
    """The steps of a join to the edge between two subtrees."""
    least, state = splat(np.int32(2**31 - 1)), span
    while state < 2 * span:
        both = load(cells, behind + state) + load(cells, ahead + state)
        least = minimum(least, both + load(cells, clip + state))
        state = opaque(state + LANES)
    return least


@inline
def forced(cells: Int32s, one: int, other: int, span: int) -> Vector:
    """How much more it costs for both ends of an edge to have the same state."""
    return _least_sum(cells, one, other, span) - steps(cells, one, other, span)


@inline
def first_state(cells: Int32s, matrices: Matrices, tip: int, rest: int) -> tuple[int, int]:
    """One character's state at the root taxon, or at the root beside it, and the steps between."""
    tables, start, span = matrices
    best = 0
    for state in range(LANES, span, LANES):
        if (
            cells[tip + state] + cells[rest + span + state]
            < cells[tip + best] + cells[rest + span + best]
        ):
            best = state
    return best, cells[tip + best] % tables[start + span * span // LANES]


@inline
def next_state(cells: Int32s, matrices: Matrices, below: int, above: int) -> tuple[int, int]:
    """An optimal state of a subtree under the state ``above``, and the steps to it."""
    tables, start, span = matrices
    costs, best = start + above * span // LANES, above
    for state in range(0, span, LANES):
        if (
            tables[costs + state] + cells[below + state]
            < tables[costs + best] + cells[below + best]
        ):
            best = state
    return best, tables[costs + best] % tables[start + span * span // LANES]
