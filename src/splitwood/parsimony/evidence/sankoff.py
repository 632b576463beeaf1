"""Sankoff's recursion on a block of characters, for their steps and for their ancestral states.

This is the second implementation of every criterion. It shares no arithmetic with the search's in
:mod:`splitwood.parsimony.criteria`, and is kept apart on purpose, so that each checks the other.

Trees are in postorder code, and have a root of two children, of which the last is the outgroup.
The innermost loops run over the characters of the block, so that the compiler can use vectors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.runtime.arrays import Bools, Bytes, Int32s, Int64s
from splitwood.runtime.jit import inline, kernel, subroutine

EQUAL, LINEAR, MATRIX = range(3)
"""What a change costs: one step, the distance between two positions, or what a matrix says."""

STATE, GAP = 1, 2
"""The bits of a cell's presence. Missing data has both."""

_STATE_BELOW = 4  # a child's set has a state
_IMPOSSIBLE = 2**56
_NO_BRANCH = "a function of evidence/sankoff.py has no branch for this form of costs"
_ROOTWARD, _TIPWARD = np.int64(0), np.int64(1)


class Costs(NamedTuple):
    """Characters whose changes cost alike, and which have equally many states."""

    form: int
    tips: Bools  # (taxa, states, characters) the states that each taxon may have
    presence: Bytes  # (taxa, characters) ``STATE`` and ``GAP``; no rows if all are applicable
    positions: Int64s  # (states, characters) ascending, for LINEAR
    matrix: Int64s  # (2, states, states) from × to, and then to × from, for MATRIX
    at_root: Int64s  # (states,)
    rootless: bool  # the root has its last child's state, lest it be a shortcut between two states


class SankoffWork(NamedTuple):
    below: Int64s  # (nodes, states, characters) the cost of a subtree, for each state of its top
    applicable: Bytes  # (nodes, characters)
    edge: Int64s  # (2, states, characters)
    least: Int64s  # (characters,)


def work_for(costs: Costs) -> SankoffWork:
    """Room for any tree on these taxa."""
    taxa, states, characters = costs.tips.shape
    return SankoffWork(
        np.empty((2 * taxa - 1, states, characters), np.int64),
        np.ones((2 * taxa - 1, characters), np.uint8),
        np.empty((2, states, characters), np.int64),
        np.empty(characters, np.int64),
    )


@kernel
def least_costs(
    costs: Costs, nodes: Int32s, parents: Int32s, offsets: Int64s, work: SankoffWork, totals: Int64s
) -> None:
    """Fill ``totals``, (trees, characters). ``parents`` count from the start of each tree.

    Each applicable region after the first costs a step. ``work`` is left as the last tree made it.
    """
    below, edge = work.below, work.edge[0]
    for tree in range(len(totals)):
        first, end = offsets[tree], offsets[tree + 1]
        root = end - first - 1
        if len(costs.presence):
            _find_applicable(costs.presence, nodes[first:end], parents[first:end], work.applicable)
        for node in range(root + 1):
            taxon = nodes[first + node]
            for state in range(below.shape[1]):
                own = costs.at_root[state] if node == root else 0
                for site in range(below.shape[2]):
                    allowed = taxon < 0 or costs.tips[taxon, state, site]
                    below[node, state, site] = own if allowed else _IMPOSSIBLE
        for node in range(root):
            parent = parents[first + node]
            _cross(costs, work, node, parent, node == root - 1, _ROOTWARD, below[node], edge)
            _add(edge, below[parent])
        _find_least(below[root], totals[tree])
        for site in range(below.shape[2]):
            totals[tree, site] = max(totals[tree, site] + work.applicable[root, site] - 1, 0)


@subroutine
def optimal_states(costs: Costs, parents: Int32s, work: SankoffWork, optimal: Bools) -> None:
    """After :func:`least_costs`: the states of each node in all most parsimonious histories."""
    below, inner, outer = work.below, work.edge[0], work.edge[1]
    root = len(parents) - 1
    for node in range(root, -1, -1):
        if node < root:  # the parent's row is by now the cost of the whole tree
            parent = parents[node]
            _cross(costs, work, node, parent, node == root - 1, _ROOTWARD, below[node], inner)
            for state in range(below.shape[1]):
                for site in range(below.shape[2]):
                    inner[state, site] = below[parent, state, site] - inner[state, site]
            _cross(costs, work, node, parent, node == root - 1, _TIPWARD, inner, outer)
            _add(outer, below[node])
        _find_least(below[node], work.least)
        for state in range(below.shape[1]):
            for site in range(below.shape[2]):
                optimal[node, state, site] = below[node, state, site] == work.least[site]


@subroutine
def choose_states(
    costs: Costs, parents: Int32s, work: SankoffWork, early: bool, chosen: Int64s
) -> None:
    """After :func:`least_costs`: one history, (nodes, characters), whose changes are early or late.

    Of the states that are optimal given its parent's, a node takes the farthest or the nearest. The
    root takes the one that suits the outgroup best. Other ties go to the lowest state.
    """
    below, outgroup = work.below, work.edge[0]
    root = len(parents) - 1
    _cross(costs, work, root - 1, root, np.bool_(True), _ROOTWARD, below[root - 1], outgroup)
    for node in range(root, -1, -1):
        for site in range(below.shape[2]):
            parent = max(parents[node], node)
            joined = node < root and work.applicable[node, site] & work.applicable[parent, site]
            before = chosen[parent, site] if joined else -1
            best = (2 * _IMPOSSIBLE, 0, 0, 0)
            for state in range(below.shape[1]):
                change = _change(costs, before, state, site) if joined else 0
                liking = outgroup[state, site] if node == root else -change if early else change
                rank = (below[node, state, site] + change, liking, int(state != before), state)
                if rank < best:
                    best = rank
            chosen[node, site] = before if costs.rootless and node == root - 1 else best[3]


@subroutine
def _find_applicable(presence: Bytes, nodes: Int32s, parents: Int32s, found: Bytes) -> None:
    """Fill ``found``, (nodes, characters), with 1 where a node is applicable and else 0.

    These are the first two passes of Brazeau, Guillerme and Smith (2019), on a binary tree. They
    need only know whether a set has a state, and whether it has the gap. Their last pass comes to
    Fitch's steps within each applicable region, and one for each region after the first.
    """
    root, sites = len(nodes) - 1, found.shape[1]
    for node in range(root + 1):
        for site in range(sites):
            found[node, site] = presence[nodes[node], site] if nodes[node] >= 0 else STATE | GAP
    for node in range(root):
        parent = parents[node]
        for site in range(sites):
            own, other = found[node, site] & (STATE | GAP), found[parent, site]
            below = other & _STATE_BELOW | (own & STATE) * _STATE_BELOW
            found[parent, site] = below | (own & other if own & other else STATE | GAP)
    for site in range(sites):
        found[root, site] &= STATE
    for node in range(root - 1, -1, -1):
        parent = parents[node]
        for site in range(sites):
            own = found[node, site]
            inherits = (found[parent, site] != 0) & (own & (STATE | _STATE_BELOW) != 0)
            found[node, site] = (own & GAP == 0) | inherits


@inline
def _change(costs: Costs, before: int, after: int, site: int) -> int:
    if costs.form == EQUAL:
        return int(before != after)
    if costs.form == LINEAR:
        return abs(costs.positions[after, site] - costs.positions[before, site])
    if costs.form == MATRIX:
        return costs.matrix[0, before, after]
    raise NotImplementedError(_NO_BRANCH)


@subroutine
def _cross(
    costs: Costs,
    work: SankoffWork,
    node: int,
    parent: int,
    is_last: bool | np.bool_,
    direction: np.int64,
    near: Int64s,
    far: Int64s,
) -> None:
    """From the cost of each state at one end of a node's edge, that of each at the other end."""
    states, sites = near.shape
    if costs.form == EQUAL:
        _find_least(near, work.least)
        for state in range(states):
            for site in range(sites):
                least, own = work.least[site], work.applicable[node, site]
                joined = own & work.applicable[parent, site]
                far[state, site] = min(near[state, site], least + 1) if joined else least + own
        return
    for state in range(states):
        for site in range(sites):
            far[state, site] = near[state, site]
    if costs.form == LINEAR:
        for turn in range(2 * states - 2):  # up the positions, and down again
            rising = turn < states - 1
            source = turn if rising else 2 * states - 2 - turn
            state = source + 1 if rising else source - 1
            for site in range(sites):
                apart = abs(costs.positions[state, site] - costs.positions[source, site])
                far[state, site] = min(far[state, site], far[source, site] + apart)
    elif costs.form == MATRIX:
        if is_last and costs.rootless:
            return
        for state in range(states):
            for source in range(states):
                change = costs.matrix[direction, state, source]
                for site in range(sites):
                    far[state, site] = min(far[state, site], near[source, site] + change)
    else:
        raise NotImplementedError(_NO_BRANCH)


@subroutine
def _add(rows: Int64s, sums: Int64s) -> None:
    for state in range(rows.shape[0]):
        for site in range(rows.shape[1]):
            sums[state, site] += rows[state, site]


@subroutine
def _find_least(rows: Int64s, least: Int64s) -> None:
    for site in range(len(least)):
        least[site] = rows[0, site]
    for state in range(1, len(rows)):
        for site in range(len(least)):
            least[site] = min(least[site], rows[state, site])
