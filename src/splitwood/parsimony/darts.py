"""The shape of an unrooted binary tree, as one array of darts.

A dart is one end of an edge. With ``n`` taxa, dart ``i < n`` is the tip of taxon ``i``, and inner
node ``k`` has the darts ``n + 3k``, ``n + 3k + 1`` and ``n + 3k + 2``. ``across[dart]`` is the
other end of the edge, and that array, of ``4n − 6`` numbers, is the whole shape. A dart's subtree
is all that lies on its own side of its edge.
"""

from __future__ import annotations

import functools

import numpy as np

from splitwood.runtime.arrays import Array, Int32s, Words
from splitwood.runtime.chance import scramble
from splitwood.runtime.jit import inline, kernel


def taxon_count(across: Int32s) -> int:
    return (len(across) + 6) // 4


@functools.lru_cache(maxsize=64)
def turns(taxa: int) -> Int32s:
    """The next dart round the same node, for each dart. A tip is its own next."""
    inner = np.arange(taxa, 4 * taxa - 6).reshape(-1, 3)[:, [1, 2, 0]]
    return np.concatenate([np.arange(taxa), inner.ravel()]).astype(np.int32)


@inline
def link(across: Int32s, dart: int, other: int) -> None:
    across[dart] = other
    across[other] = dart


@inline
def opposite(across: Int32s, dart: int) -> int:
    """The other end of a dart's edge, as wide as every other index so that no code is doubled."""
    return int(np.int64(across[np.uint64(dart)]))


@inline
def children(across: Int32s, turn: Int32s, dart: int) -> tuple[int, int]:
    """The darts of the two subtrees that make up an inner dart's subtree."""
    left = turn[np.uint64(dart)]
    return opposite(across, left), opposite(across, turn[np.uint64(left)])


@kernel
def list_downward(across: Int32s, turn: Int32s, tip: int, order: Int32s) -> int:
    """List in preorder the darts that face ``tip``, one for each edge, and count them."""
    # The stack grows down from the end of ``order``, which the list never reaches.
    top = len(order) - 1
    order[top] = across[tip]
    count = 0
    while top < len(order):
        dart = order[top]
        top += 1
        order[count] = dart
        count += 1
        if turn[dart] != dart:
            top -= 2
            order[top] = across[turn[dart]]
            order[top + 1] = across[turn[turn[dart]]]
    return count


def downward(across: Int32s, tip: int = 0) -> Int32s:
    """The darts that face ``tip``, in preorder."""
    order = np.empty(len(across), np.int32)
    return order[: list_downward(across, turns(taxon_count(across)), tip, order)]


@inline
def key_splits(across: Int32s, turn: Int32s, order: Int32s, keys: Words) -> None:
    """Give each dart that faces taxon 0 a 64-bit key of its taxa. ``order`` lists those darts."""
    for place in range(len(across) // 2 - 1, -1, -1):
        dart = order[place]
        if turn[dart] == dart:
            keys[dart] = scramble(np.uint64(dart))
        else:
            keys[dart] = keys[across[turn[dart]]] + keys[across[turn[turn[dart]]]]


def encode(across: Int32s) -> tuple[Int32s, Int32s]:
    """The postorder code of :mod:`splitwood.model.trees`, with taxon 0 first among three subtrees.

    Also returns, for each node but the root, its dart on the edge above it.
    """
    darts = np.concatenate([np.zeros(1, np.int32), downward(across)[::-1]])
    nodes = np.where(darts < taxon_count(across), darts, np.int32(-2))
    nodes[-1] = -3
    return nodes, darts[:-1]


def decode(nodes: Int32s) -> Int32s:
    """The shape of a tree of three taxa or more. A polytomy is resolved from left to right."""
    taxa = int(np.count_nonzero(nodes >= 0))
    across = [0] * (4 * taxa - 3)
    subtrees, free = [], taxa
    for code in nodes.tolist():
        if code >= 0:
            subtrees.append(code)
        for _ in range(-code - 1):
            for dart in (free + 1, free + 2):
                child = subtrees.pop()
                across[dart], across[child] = child, dart
            subtrees.append(free)
            free += 3
    left, right = across[-2:]  # the last node is a root of two children, and dissolves
    across[left], across[right] = right, left
    return np.array(across[:-3], np.int32)


def is_tree(across: Array, taxa: int) -> bool:
    """Whether an array from outside is the shape of a tree, and so safe to give to a kernel."""
    darts = np.arange(4 * taxa - 6)
    if across.dtype != np.int32 or not np.array_equal(np.sort(across), darts):
        return False
    if not np.array_equal(across[across], darts):
        return False
    # Crossing and turning goes once round every dart of a tree. With this many edges, any other
    # graph falls into pieces.
    onward = turns(taxa)[across].tolist()
    dart, length = onward[0], 1
    while dart:
        dart, length = onward[dart], length + 1
    return length == len(darts) and not np.any(across == darts)
