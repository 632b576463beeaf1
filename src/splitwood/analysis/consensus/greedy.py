"""The greedy consensus: add splits by falling frequency while they are compatible."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.consensus.rules import majority_splits, shares
from splitwood.analysis.consensus.ties import tie_keys
from splitwood.model.building import build_tree, name_ranks
from splitwood.model.nodes import parents_of
from splitwood.model.splits import SplitTable, possible_splits
from splitwood.runtime.arrays import Bools, Floats, Int32s, Int64s, grown
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.progress import ProgressCallback, report

_SLICE_TAXA = 1 << 26  # the most taxa that one call of the kernel may visit


class _Growing(NamedTuple):
    """The tree so far. If it is unrooted, the pivot taxon is a child of its root."""

    tip_nodes: Int32s  # (taxa,)
    parents: Int32s  # (nodes,)
    sizes: Int32s  # (nodes,) how many taxa are below
    filled: Int32s  # (nodes,) the taxa below a node's covered children; 0 between candidates
    covered: Int32s  # (nodes,) a list of the nodes that lie wholly in the candidate
    clade: Int32s  # (taxa,) a list of the candidate's taxa
    marks: Bools  # (taxa,) False between candidates


def greedy_splits(
    table: SplitTable, frequencies: Floats, progress: ProgressCallback = None
) -> Int64s:
    """The splits of the greedy tree, given a frequency for each split of the table."""
    assert table.witnesses is not None
    taxa, majority = len(table.taxa), majority_splits(frequencies)
    candidates = np.setdiff1d(np.flatnonzero(frequencies), majority, assume_unique=True)
    ranking = np.lexsort((tie_keys(table)[candidates], -shares(frequencies[candidates], 1.0)))
    candidates = candidates[ranking]

    nodes = build_tree(table, majority).tree.nodes
    count, full = len(nodes), len(nodes) + possible_splits(taxa, table.rooted) - len(majority)
    tree = _growing(nodes, taxa, full)
    pivot = -1 if table.rooted else int(name_ranks(table.taxa).argmin())
    accepted = np.zeros(len(candidates), bool)
    step = max(_SLICE_TAXA // taxa, 1)
    for first in range(0, len(candidates), step):
        if count == full:
            break
        runs = table.witnesses.runs[candidates[first : first + step]]
        count = _add_compatible(table.witnesses.tips, runs, pivot, tree, count, accepted[first:])
        report(progress, "Adding splits", first + len(runs), len(candidates))
    return np.append(majority, candidates[accepted])


def _growing(nodes: Int32s, taxa: int, room: int) -> _Growing:
    tips = np.flatnonzero(nodes >= 0)
    parents, sizes = parents_of(nodes), (nodes >= 0).astype(int).tolist()
    for node, parent in enumerate(parents[:-1].tolist()):
        sizes[parent] += sizes[node]
    return _Growing(
        tip_nodes=tips[np.argsort(nodes[tips])].astype(np.int32),
        parents=grown(parents, room)[:room],
        sizes=grown(np.array(sizes, np.int32), room)[:room],
        filled=np.zeros(room, np.int32),
        covered=np.empty(room, np.int32),
        clade=np.empty(taxa, np.int32),
        marks=np.zeros(taxa, bool),
    )


@kernel
def _add_compatible(
    tips: Int32s, runs: Int64s, pivot: int, tree: _Growing, count: int, accepted: Bools
) -> int:
    """A clade fits if the largest subtrees inside it are all children of one node."""
    for candidate in range(len(runs)):
        if count == len(tree.parents):
            break
        size = _list_clade(tips, runs[candidate, 0], runs[candidate, 1], pivot, tree)
        covered = partly_filled = 0
        for member in range(size):
            node = tree.tip_nodes[tree.clade[member]]
            while True:  # ends below the root, since the clade lacks some taxon
                parent = tree.parents[node]
                tree.covered[covered] = node
                covered += 1
                partly_filled += tree.filled[parent] == 0
                tree.filled[parent] += tree.sizes[node]
                if tree.filled[parent] < tree.sizes[parent]:
                    break
                partly_filled -= 1
                node = parent

        fits = partly_filled == 1
        host = tree.parents[tree.covered[covered - 1]]
        for at in range(covered):
            node = tree.covered[at]
            tree.filled[tree.parents[node]] = 0
            if fits and tree.parents[node] == host:
                tree.parents[node] = count
        if fits:
            tree.parents[count], tree.sizes[count] = host, size
            accepted[candidate] = True
            count += 1
    return count


@inline
def _list_clade(tips: Int32s, start: int, stop: int, pivot: int, tree: _Growing) -> int:
    """Fill ``tree.clade`` with the side of a split that lacks the pivot, and return its size."""
    has_pivot = False
    for at in range(start, stop):
        tree.clade[at - start] = tips[at]
        has_pivot |= tips[at] == pivot
    if not has_pivot:
        return stop - start
    for at in range(start, stop):
        tree.marks[tips[at]] = True
    size = 0
    for taxon in range(len(tree.marks)):
        tree.clade[size] = taxon
        size += not tree.marks[taxon]
        tree.marks[taxon] = False
    return size
