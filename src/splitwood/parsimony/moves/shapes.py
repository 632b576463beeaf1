"""The shape of an unrooted binary tree, as one array of half-edges.

A half-edge, ``half`` for short, is one end of an edge. With ``n`` taxa, half ``i < n`` is the tip
of taxon ``i``, and inner node ``k`` has the halves ``n + 3k``, ``n + 3k + 1`` and ``n + 3k + 2``.
A tree's *shape* is the array of ``4n − 6`` numbers that gives, for each half, the other end of its
edge. Kernels call that array ``across``, so that ``across[half]`` reads as what it is. A half's
subtree is all that lies on its own side of its edge.
"""

from __future__ import annotations

import functools

import numpy as np

from splitwood.runtime.arrays import Array, Bools, Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.random_numbers import scramble


def taxon_count(shape: Int32s) -> int:
    return (len(shape) + 6) // 4


@functools.lru_cache(maxsize=64)
def turns(taxa: int) -> Int32s:
    """The next half round the same node, for each half. A tip is its own next."""
    inner = np.arange(taxa, 4 * taxa - 6).reshape(-1, 3)[:, [1, 2, 0]]
    return np.concatenate([np.arange(taxa), inner.ravel()]).astype(np.int32)


@inline
def link(across: Int32s, half: int, other: int) -> None:
    across[half] = other
    across[other] = half


@inline
def opposite(across: Int32s, half: int) -> int:
    """The other end of a half's edge, as wide as every other index so that no code is doubled."""
    return int(np.int64(across[np.uint64(half)]))


@inline
def children(across: Int32s, turn: Int32s, half: int) -> tuple[int, int]:
    """The halves of the two subtrees that make up an inner half's subtree."""
    left = turn[np.uint64(half)]
    return opposite(across, left), opposite(across, turn[np.uint64(left)])


@kernel
def list_downward(across: Int32s, turn: Int32s, tip: int, order: Int32s) -> int:
    """List in preorder the halves that face ``tip``, one for each edge, and count them."""
    # The stack grows down from the end of ``order``, which the list never reaches.
    top = len(order) - 1
    order[top] = across[tip]
    count = 0
    while top < len(order):
        half = order[top]
        top += 1
        order[count] = half
        count += 1
        if turn[half] != half:
            top -= 2
            order[top] = across[turn[half]]
            order[top + 1] = across[turn[turn[half]]]
    return count


def downward(shape: Int32s, tip: int = 0) -> Int32s:
    """The halves that face ``tip``, in preorder."""
    order = np.empty(len(shape), np.int32)
    return order[: list_downward(shape, turns(taxon_count(shape)), tip, order)]


def taxa_below(shape: Int32s, half: int) -> Bools:
    """Which taxa are in a half's subtree."""
    halves, below = downward(shape, int(shape[half])), np.zeros(taxon_count(shape), bool)
    below[halves[halves < len(below)]] = True
    return below


@inline
def key_splits(across: Int32s, turn: Int32s, order: Int32s, keys: Words) -> None:
    """Give each half that faces taxon 0 a 64-bit key of its taxa. ``order`` lists those halves."""
    for place in range(len(across) // 2 - 1, -1, -1):
        half = order[place]
        if turn[half] == half:
            keys[half] = scramble(np.uint64(half))
        else:
            keys[half] = keys[across[turn[half]]] + keys[across[turn[turn[half]]]]


def encode(shape: Int32s) -> tuple[Int32s, Int32s]:
    """The postorder code of :mod:`splitwood.model.trees`, with taxon 0 first among three subtrees.

    Also returns, for each node but the root, its half on the edge above it.
    """
    halves = np.concatenate([np.zeros(1, np.int32), downward(shape)[::-1]])
    nodes = np.where(halves < taxon_count(shape), halves, np.int32(-2))
    nodes[-1] = -3
    return nodes, halves[:-1]


def decode(nodes: Int32s) -> Int32s:
    """The shape of a tree of three taxa or more. A polytomy is resolved from left to right."""
    taxa = int(np.count_nonzero(nodes >= 0))
    shape = [0] * (4 * taxa - 3)
    subtrees, free = [], taxa
    for code in nodes.tolist():
        if code >= 0:
            subtrees.append(code)
        for _ in range(-code - 1):
            for half in (free + 1, free + 2):
                child = subtrees.pop()
                shape[half], shape[child] = child, half
            subtrees.append(free)
            free += 3
    left, right = shape[-2:]  # the last node is a root of two children, and dissolves
    shape[left], shape[right] = right, left
    return np.array(shape[:-3], np.int32)


def induced(shape: Int32s, taxa: Array) -> Int32s:
    """The shape of a tree on three or more of its taxa, which are numbered as they are listed.

    Its nodes are numbered in postorder, so neighbours in the tree are neighbours in memory.
    """
    tops, smaller = np.full(len(shape), -1, np.int32), np.empty(4 * len(taxa) - 6, np.int32)
    tops[taxa] = np.arange(len(taxa))
    _induce(shape, turns(taxon_count(shape)), downward(shape, int(taxa[0])), tops, smaller)
    return smaller


@kernel
def _induce(across: Int32s, turn: Int32s, order: Int32s, tops: Int32s, shape: Int32s) -> None:
    """Give each half in ``order`` the new half at the top of what remains of its subtree, or −1."""
    free = (len(shape) + 6) // 4
    for place in range(len(order) - 1, -1, -1):
        half = order[place]
        if turn[half] != half:
            left, right = tops[across[turn[half]]], tops[across[turn[turn[half]]]]
            tops[half] = max(left, right)
            if min(left, right) >= 0:
                link(shape, free + 1, left)
                link(shape, free + 2, right)
                tops[half] = free
                free += 3
    link(shape, 0, tops[order[0]])


def renumbered(shape: Int32s) -> Int32s:
    """The same tree in that order. On ten thousand taxa it is swapped twice as fast."""
    return induced(shape, np.arange(taxon_count(shape)))


def with_sisters(shape: Int32s, hosts: Int64s) -> Int32s:
    """A tree of the taxa that are their own ``hosts``, with each of the others beside its host."""
    taxa, is_own = len(hosts), hosts == np.arange(len(hosts))
    guests, larger = np.flatnonzero(~is_own), np.full(4 * taxa - 6, -1, np.int32)
    halves = np.concatenate(
        [np.flatnonzero(is_own), np.arange(taxa, len(larger) - 3 * len(guests))]
    )
    larger[halves] = halves[shape]
    add_sisters(larger, hosts)
    return larger


def add_sisters(partial: Int32s, hosts: Int64s) -> None:
    """Put each taxon that a partial tree lacks beside its host. What it lacks is −1, and last."""
    _add_sisters(partial, np.flatnonzero(partial[: len(hosts)] < 0), hosts)


@kernel
def _add_sisters(shape: Int32s, guests: Int64s, hosts: Int64s) -> None:
    node = len(shape) - 3 * len(guests)
    for guest in guests:
        link(shape, node, opposite(shape, hosts[guest]))
        link(shape, node + 1, hosts[guest])
        link(shape, node + 2, guest)
        node += 3


def is_tree(shape: Array, taxa: int) -> bool:
    """Whether an array from outside is the shape of a tree, and so safe to give to a kernel."""
    halves = np.arange(4 * taxa - 6)
    if shape.dtype != np.int32 or not np.array_equal(np.sort(shape), halves):
        return False
    if not np.array_equal(shape[shape], halves):
        return False
    # Crossing and turning goes once round every half of a tree. With this many edges, any other
    # graph falls into pieces.
    onward = turns(taxa)[shape].tolist()
    half, length = onward[0], 1
    while half:
        half, length = onward[half], length + 1
    return length == len(halves) and not np.any(shape == halves)
