"""Between the postorder code of a tree and other views of it: parents, and runs of tips."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Array, Int32s, Int64s
from splitwood.runtime.jit import inline, kernel


class Clades(NamedTuple):
    """The clades of one tree. In postorder, each is a run of the tips: ``tips[start:stop]``."""

    tips: Int32s  # (tips + 1,) taxa from left to right
    start: Int32s  # (internal nodes + 1,) in postorder, the root last
    stop: Int32s
    node: Int32s  # the clade's index in ``nodes``
    stack: Int32s


def clade_space(taxon_count: int) -> Clades:
    """Room for :func:`find_clades` on any tree of up to ``taxon_count`` tips."""
    return Clades(*np.empty((5, taxon_count + 2), np.int32))


@inline
def find_clades(nodes: Int32s, first: int, end: int, clades: Clades) -> int:
    """Fill ``clades`` for the tree ``nodes[first:end]``, and return its count of internal nodes."""
    # The shape of a tree defeats branch prediction, so every store is made and only the counters
    # decide which of them last.
    tips = found = top = np.uint64(0)
    for at in range(np.uint64(first), np.uint64(end)):
        code = nodes[at]
        is_tip = np.uint64(code >= 0)
        clades.stack[top] = tips
        top -= np.uint64(max(-code, 0))
        clades.tips[tips] = code
        tips += is_tip
        clades.start[found] = clades.stack[top]
        clades.stop[found] = tips
        clades.node[found] = at
        found += np.uint64(1) - is_tip
        top += np.uint64(1)
    return int(np.int64(found))


def tip_counts(trees: TreeSet) -> Int64s:
    """How many taxa each tree has."""
    counts = np.empty(len(trees), np.int64)
    _count_tips(trees.nodes, trees.offsets, counts)
    return counts


@kernel
def _count_tips(nodes: Int32s, offsets: Int64s, counts: Int64s) -> None:
    for tree in range(len(counts)):
        count = 0
        for at in range(np.uint64(offsets[tree]), np.uint64(offsets[tree + 1])):
            count += nodes[at] >= 0
        counts[tree] = count


def parents_of(nodes: Int32s) -> Int32s:
    """The index of each node's parent, −1 for a root. ``nodes`` may hold several trees."""
    parents = np.full(len(nodes), -1, np.int32)
    _find_parents(nodes, parents, np.empty(len(nodes), np.int32))
    return parents


@kernel
def _find_parents(nodes: Int32s, parents: Int32s, stack: Int32s) -> None:
    top = 0
    for at in range(len(nodes)):
        for _ in range(-nodes[at]):
            top -= 1
            parents[stack[top]] = at
        stack[top] = at
        top += 1


def postorder(parents: Array) -> tuple[Int32s, Int32s]:
    """Encode a tree that is given by parents, −1 for the root. Tip ``i`` must be taxon ``i``.

    Returns the code, and for each of its entries the node that it stands for. Children keep the
    order of their numbers. Nodes whose parent is −2 are left out.
    """
    nodes, source, child, sibling, children = np.full((5, len(parents)), -1, np.int32)
    size = _encode(np.ascontiguousarray(parents, np.int32), nodes, source, child, sibling, children)
    return nodes[:size].copy(), source[:size].copy()


@kernel
def _encode(
    parents: Int32s, nodes: Int32s, source: Int32s, child: Int32s, sibling: Int32s, children: Int32s
) -> int:
    children[:] = 0
    node = -1
    for other in range(len(parents) - 1, -1, -1):
        parent = parents[other]
        if parent >= 0:
            sibling[other] = child[parent]
            child[parent] = other
            children[parent] += 1
        elif parent == -1:
            node = other
    size = 0
    while node >= 0:
        while child[node] >= 0:
            below = child[node]
            child[node] = -1
            node = below
        nodes[size] = -children[node] if children[node] else node
        source[size] = node
        size += 1
        node = sibling[node] if sibling[node] >= 0 else parents[node]
    return size
