"""The kernel of the TreeSim methods: keep some splits of a guide, and resolve the rest at random.

Joining random pairs of a polytomy's subtrees gives the same distribution of trees as dividing
them at a random point of a random order, recursively, and it needs no recursion.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.runtime.arrays import Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.random_numbers import random_below

NEW_EDGE = -1
"""The number of an edge that is not in the guide."""

_ATTEMPTS = 500  # at one polytomy, before the batch is given up


class BatchQuotas(NamedTuple):
    """What the trees of one batch are to have."""

    nodes: Int32s  # (guide nodes,) the guide, in postorder
    edges: Int32s  # (guide nodes,)
    quotas: Int64s  # (guide nodes,) how many of the trees still to be made get the edge above
    root_degree: int


class Subtrees(NamedTuple):
    """The tree being made. Subtree ``i`` < n is taxon ``i``; a join follows both its parts."""

    keys: Words  # (2n,) the XOR of the taxa's keys
    left: Int32s  # (2n,)
    right: Int32s
    sizes: Int32s  # in nodes
    edges: Int32s
    places: Int32s  # in the output
    loose: Int32s  # a stack of the subtrees that have no parent yet
    starts: Int32s  # a stack: where in ``loose`` each finished subtree of the guide begins
    trial: Int32s


class Tally(NamedTuple):
    """How often random joins have made each split, in a hash table; empty for no limit.

    Two splits with one key would only be held to a stricter limit.
    """

    keys: Words  # (slots,) 0 where free
    counts: Int32s  # (slots,)
    limit: int


@kernel
def make_trees(
    plan: BatchQuotas,
    tree: Subtrees,
    tally: Tally,
    state: Words,
    nodes: Int32s,
    edges: Int32s,
    count: int,
) -> bool:
    """Write ``count`` binary trees end to end. False if the tally's limit led to a dead end."""
    size = len(nodes) // count
    taxa = len(tree.keys) // 2
    root = len(plan.nodes) - 1
    _reserve_guide(plan, tree, tally, count)
    for index in range(count):
        made, top, depth = taxa, 0, 0
        for at in range(root + 1):
            code = plan.nodes[at]
            if code >= 0:
                tree.loose[top], tree.starts[depth] = code, top
                top, depth = top + 1, depth + 1
                continue
            depth += code + 1
            start = tree.starts[depth - 1]
            # Selection sampling meets the quota exactly. A lost edge leaves its subtrees loose.
            quota, to_make = plan.quotas[at], count - index
            if quota < to_make and random_below(state, to_make) >= quota:
                continue
            plan.quotas[at] -= 1
            degree = plan.root_degree if at == root else 2
            if top - start > degree:
                if not _resolve(tree, tally, state, start, top, degree, made):
                    return False
                made += top - start - degree
            if at < root:
                _join(tree, made, tree.loose[start], tree.loose[start + 1], plan.edges[at])
                tree.loose[start] = made
                made, top = made + 1, start + 1
        _write(tree, made, plan.root_degree, nodes, edges, index * size)
    return True


@subroutine
def _reserve_guide(plan: BatchQuotas, tree: Subtrees, tally: Tally, count: int) -> None:
    """Let chance restore a split of the guide in all but one of the trees that lose it."""
    if len(tally.keys) == 0:
        return
    pending = tree.keys[len(tree.keys) // 2 :]
    top = 0
    for at in range(len(plan.nodes) - 1):
        code = plan.nodes[at]
        key = tree.keys[code] if code >= 0 else np.uint64(0)
        for _ in range(-code):
            top -= 1
            key ^= pending[top]
        pending[top] = key
        top += 1
        if code < 0:
            slot = _slot(tally, key)
            tally.keys[slot], tally.counts[slot] = key, tally.limit - (count - plan.quotas[at] - 1)


@inline
def _resolve(
    tree: Subtrees, tally: Tally, state: Words, start: int, stop: int, degree: int, made: int
) -> bool:
    """Join ``loose[start:stop]`` down to ``degree`` subtrees, making no split that is full."""
    joins = stop - start - degree
    limited = len(tally.keys) > 0
    for _ in range(_ATTEMPTS):
        remaining = stop - start
        for item in range(remaining):
            tree.trial[item] = tree.loose[start + item]
        for new in range(made, made + joins):
            first = random_below(state, remaining)
            left = tree.trial[first]
            remaining -= 1
            tree.trial[first] = tree.trial[remaining]
            second = random_below(state, remaining)
            _join(tree, new, left, tree.trial[second], NEW_EDGE)
            tree.trial[second] = new
            if limited and tally.counts[_slot(tally, tree.keys[new])] >= tally.limit:
                break
        else:
            for item in range(degree):
                tree.loose[start + item] = tree.trial[item]
            for new in range(made, made + joins if limited else made):
                slot = _slot(tally, tree.keys[new])
                tally.keys[slot] = tree.keys[new]
                tally.counts[slot] += 1
            return True
    return False


@inline
def _join(tree: Subtrees, new: int, left: int, right: int, edge: int) -> None:
    tree.left[new], tree.right[new], tree.edges[new] = left, right, edge
    tree.sizes[new] = tree.sizes[left] + tree.sizes[right] + 1
    tree.keys[new] = tree.keys[left] ^ tree.keys[right]


@inline
def _slot(tally: Tally, key: np.uint64) -> np.uint64:
    mask = np.uint64(len(tally.keys) - 1)
    slot = key & mask
    while tally.keys[slot] != key and tally.keys[slot] != 0:
        slot = (slot + np.uint64(1)) & mask
    return slot


@inline
def _write(tree: Subtrees, made: int, degree: int, nodes: Int32s, edges: Int32s, at: int) -> None:
    """Lay the tree out in postorder from ``at``: a parent's place fixes those of its children."""
    taxa = len(tree.keys) // 2
    for subtree in tree.loose[:degree]:
        at += tree.sizes[subtree]
        tree.places[subtree] = at - 1
    nodes[at], edges[at] = -degree, taxa
    for join in range(made - 1, taxa - 1, -1):
        place, right = tree.places[join], tree.right[join]
        nodes[place], edges[place] = -2, tree.edges[join]
        tree.places[right] = place - 1
        tree.places[tree.left[join]] = place - 1 - tree.sizes[right]
    for taxon in range(taxa):
        nodes[tree.places[taxon]] = edges[tree.places[taxon]] = taxon
