"""The distinct nodes of a few trees, so that each is compared once however many trees have it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from splitwood.metrics.clades.forest import Forest
from splitwood.model.fingerprints import find_slot, slots_for, taxon_keys
from splitwood.runtime.arrays import Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.random_numbers import scramble

TAXA, END, TREES = range(3)

_MOST_ENTRIES = 1 << 19


class Nodes(NamedTuple):
    """The tips have their taxa's numbers. Inner nodes follow, each after its children."""

    counts: Int64s  # at TAXA the first inner node, at END one past the last, at TREES the trees
    sizes: Int32s  # (nodes,) the taxa of a node's clade
    starts: Int32s  # (nodes,) where they are in ``tips``
    tips: Int32s
    first_child: Int32s  # (nodes + 1,) into ``children``
    children: Int32s
    offsets: Int32s  # (trees + 1,) into ``ids``
    ids: Int32s  # the inner nodes of each tree in postorder
    stack: Int32s


class Batching(NamedTuple):
    """How many trees, and about how many distinct nodes, one side of a comparison may have."""

    trees: int
    nodes: int


class _Index(NamedTuple):
    """A node's key is the XOR of its children's marks."""

    by_children: bool
    slots: Int32s
    keys: Words  # (nodes, 2)
    fingerprints: Words  # (nodes, 2) of the clade
    marks: Words  # (nodes, 2) the fingerprint, scrambled if the children tell nodes apart


def node_space(taxa: int, trees: int = 1, spare: int = 0) -> Nodes:
    """Room for the nodes of any one tree, and for ``spare`` more of further trees."""
    most = 2 * taxa + spare
    return Nodes(
        counts=np.zeros(3, np.int64),
        sizes=np.empty(most, np.int32),
        starts=np.empty(most, np.int32),
        tips=np.empty(trees * taxa, np.int32),
        first_child=np.empty(most + 1, np.int32),
        children=np.empty(2 * taxa + 3 * spare, np.int32),
        offsets=np.empty(trees + 1, np.int32),
        ids=np.empty(trees * taxa, np.int32),
        stack=np.empty(taxa, np.int32),
    )


def batches(
    forest: Forest, trees: range, taxa: int, by_children: bool, limits: Batching
) -> Iterator[tuple[range, Nodes]]:
    """Consecutive trees with their nodes, which last until the next are asked for.

    Nodes with the same clade are one; with ``by_children``, only if they also divide it alike.
    """
    count = max(min(len(trees), limits.trees, _MOST_ENTRIES // taxa), 1)
    nodes = node_space(taxa, count, min(limits.nodes, (count - 1) * taxa))
    keys, fingerprints, marks = np.empty((3, len(nodes.sizes), 2), np.uint64)
    fingerprints[:taxa] = taxon_keys(taxa)
    first = trees.start
    while first < trees.stop:
        index = _Index(by_children, slots_for(len(keys)), keys, fingerprints, marks)
        _intern(forest, first, min(first + count, trees.stop), taxa, index, nodes)
        taken = range(first, first + int(nodes.counts[TREES]))
        yield taken, nodes
        first = taken.stop


def inner_count(nodes: Nodes) -> int:
    return int(nodes.counts[END] - nodes.counts[TAXA])


@subroutine
def list_nodes(forest: Forest, tree: int, taxa: int, nodes: Nodes) -> None:
    """Make ``nodes`` those of one tree. This takes no fingerprints on trust."""
    _begin(nodes, taxa)
    top = tip = 0
    for at in range(forest.offsets[tree], forest.offsets[tree + 1]):
        node = code = forest.nodes[at]
        if code >= 0:
            nodes.tips[tip] = code
            tip += 1
        else:
            top += code
            node = _add(nodes, top, -code, tip)
            nodes.ids[node - taxa] = node
        nodes.stack[top] = node
        top += 1
    nodes.offsets[1], nodes.counts[TREES] = nodes.counts[END] - taxa, 1


@kernel
def _intern(forest: Forest, first: int, stop: int, taxa: int, index: _Index, nodes: Nodes) -> None:
    """Take trees from ``first`` on, while another is sure to fit."""
    _begin(nodes, taxa)
    for taxon in range(taxa):
        _set_mark(index, taxon)
    entry = kept_tips = 0
    for tree in range(first, stop):
        known, top, tip = nodes.counts[END], 0, kept_tips
        full = nodes.first_child[known] + 2 * taxa > len(nodes.children)
        if full or known + taxa > len(nodes.sizes):
            break
        for at in range(np.uint64(forest.offsets[tree]), np.uint64(forest.offsets[tree + 1])):
            node = code = forest.nodes[at]
            if code >= 0:
                nodes.tips[np.uint64(tip)] = code
                tip += 1
            else:
                top += code
                node = _find(index, nodes, top, -code, tip)
                nodes.ids[np.uint64(entry)] = node
                entry += 1
            nodes.stack[np.uint64(top)] = node
            top += 1
        kept_tips = tip if nodes.counts[END] > known else kept_tips
        nodes.counts[TREES] += 1
        nodes.offsets[nodes.counts[TREES]] = entry


@inline
def _begin(nodes: Nodes, taxa: int) -> None:
    nodes.counts[TAXA], nodes.counts[END], nodes.counts[TREES] = taxa, taxa, 0
    nodes.first_child[taxa] = nodes.offsets[0] = 0
    for taxon in range(taxa):
        nodes.sizes[taxon] = 1


@inline
def _add(nodes: Nodes, top: int, count: int, tip: int) -> int:
    """A new node, with the ``count`` children from ``top`` on. Its taxa end before ``tip``."""
    node, size = nodes.counts[END], 0
    first = nodes.first_child[node]
    for child in range(count):
        nodes.children[first + child] = nodes.stack[top + child]
        size += nodes.sizes[nodes.stack[top + child]]
    nodes.sizes[node], nodes.starts[node] = size, tip - size
    nodes.first_child[node + 1], nodes.counts[END] = first + count, node + 1
    return node


@inline
def _find(index: _Index, nodes: Nodes, top: int, count: int, tip: int) -> int:
    """As ``_add``, unless the node is known."""
    low, high = _combined(index.marks, nodes.stack, top, count)
    slot = find_slot(index.slots, index.keys, low, high)
    if index.slots[slot] < 0:
        node = index.slots[slot] = _add(nodes, top, count, tip)
        index.keys[node, 0], index.keys[node, 1] = low, high
        low, high = _combined(index.fingerprints, nodes.stack, top, count)
        index.fingerprints[node, 0], index.fingerprints[node, 1] = low, high
        _set_mark(index, node)
    return int(np.int64(index.slots[slot]))


@inline
def _combined(words: Words, stack: Int32s, top: int, count: int) -> tuple[np.uint64, np.uint64]:
    first, second = np.uint64(stack[np.uint64(top)]), np.uint64(stack[np.uint64(top + 1)])
    low, high = words[first, 0] ^ words[second, 0], words[first, 1] ^ words[second, 1]
    while count > 2:
        count -= 1
        low ^= words[stack[top + count], 0]
        high ^= words[stack[top + count], 1]
    return low, high


@inline
def _set_mark(index: _Index, node: int) -> None:
    for word in range(2):
        fingerprint = index.fingerprints[node, word]
        index.marks[node, word] = scramble(fingerprint) if index.by_children else fingerprint
