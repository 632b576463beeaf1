"""Trees in the form that the finer distances compare.

An unrooted tree is rerooted on taxon 0, with that tip left out. Its splits are then its clades,
whatever root it was written with, and the clade of its root is the edge of taxon 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.metrics.engine import FEWEST_TAXA
from splitwood.model.rooting import root_on_first_taxon
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Floats, Int32s, Int64s
from splitwood.runtime.jit import inline, kernel, subroutine

_ABSENT, _IN_ONE = -1, -2


class Forest(NamedTuple):
    """Trees end to end, in the postorder code of :class:`TreeSet`."""

    nodes: Int32s
    offsets: Int64s
    lengths: Floats  # empty unless the metric compares them


class Pair(NamedTuple):
    """Room to restrict two trees to the taxa that both have."""

    trees: Forest  # the result
    reroots: bool
    ranks: Int32s  # (taxa,) the number of a shared taxon in the result; negative for others
    pruned: Int32s  # (nodes of a tree,) before it is rerooted
    stack: Int32s  # (nodes of a tree,)


def as_forest(trees: TreeSet) -> Forest:
    lengths = np.empty(0) if trees.lengths is None else trees.lengths
    return Forest(trees.nodes, trees.offsets, lengths)


def rerooted(forest: Forest) -> Forest:
    """The topologies of trees that all have taxon 0, rerooted on it."""
    result = Forest(np.empty_like(forest.nodes), np.zeros_like(forest.offsets), np.empty(0))
    _reroot_all(forest, np.empty(np.diff(forest.offsets).max(), np.int32), result)
    return result._replace(nodes=result.nodes[: result.offsets[-1]])


def pair_space(taxa: int, largest: int, reroots: bool) -> Pair:
    """Room for any two trees of up to ``largest`` tips, out of ``taxa``."""
    trees = Forest(np.empty(4 * largest, np.int32), np.zeros(3, np.int64), np.empty(4 * largest))
    pruned, stack = np.empty((2, 2 * largest), np.int32)
    return Pair(trees, reroots, np.full(taxa, _ABSENT, np.int32), pruned, stack)


@kernel
def _reroot_all(forest: Forest, starts: Int32s, result: Forest) -> None:
    for tree in range(len(forest.offsets) - 1):
        code = forest.nodes[forest.offsets[tree] : forest.offsets[tree + 1]]
        result.offsets[tree + 1] = root_on_first_taxon(
            code, starts, result.nodes, result.offsets[tree]
        )


@subroutine
def restrict_pair(forest: Forest, one: int, other: int, pair: Pair) -> int:
    """Put two trees into ``pair.trees``, on the taxa that they share, and return how many.

    The result does not depend on which is named first, so neither do rounding errors.
    """
    first, second = min(one, other), max(one, other)
    _mark(forest, second, _IN_ONE, pair.ranks)
    shared = 0
    for at in range(forest.offsets[first], forest.offsets[first + 1]):
        taxon = forest.nodes[at]
        if taxon >= 0 and pair.ranks[taxon] == _IN_ONE:
            pair.ranks[taxon] = shared
            shared += 1
    if shared >= FEWEST_TAXA:
        for side in range(2):
            start = pair.trees.offsets[side]
            size = _prune(forest, second if side else first, pair, start)
            if pair.reroots:
                end = root_on_first_taxon(pair.pruned[:size], pair.stack, pair.trees.nodes, start)
            else:
                end = start + size
                for at in range(size):
                    pair.trees.nodes[start + at] = pair.pruned[at]
            pair.trees.offsets[side + 1] = end
    _mark(forest, second, _ABSENT, pair.ranks)
    return shared


@inline
def _mark(forest: Forest, tree: int, value: int, ranks: Int32s) -> None:
    for at in range(forest.offsets[tree], forest.offsets[tree + 1]):
        if forest.nodes[at] >= 0:
            ranks[forest.nodes[at]] = value


@inline
def _prune(forest: Forest, tree: int, pair: Pair, start: int) -> int:
    """Write the ranked taxa's tree to ``pair.pruned``, and its lengths from ``start`` on."""
    size = top = 0
    for at in range(forest.offsets[tree], forest.offsets[tree + 1]):
        code = forest.nodes[at]
        if code >= 0:
            code = pair.ranks[code]
            remains = kept = code >= 0
        else:
            children = 0
            for _ in range(-code):
                top -= 1
                children += pair.stack[top]
            code, remains, kept = -children, children > 0, children > 1
        pair.pruned[size] = code
        size += kept
        if remains and len(forest.lengths):
            below = 0.0 if kept else pair.trees.lengths[start + size - 1]
            pair.trees.lengths[start + size - 1] = below + forest.lengths[at]
        pair.stack[top] = remains
        top += 1
    return size
