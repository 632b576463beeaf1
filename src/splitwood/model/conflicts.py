"""For each edge of a tree, the heaviest split of a collection that conflicts with it.

A split conflicts with the clades that it cuts, unless they hold one of its sides whole. A clade is
a run of the tree's tips, so it is cut if two neighbouring tips in it are on different sides. From
each such pair, the conflicts are a path towards the root.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.model.building import clade_runs, follow, splits_on_nodes
from splitwood.model.nodes import parents_of
from splitwood.model.splits import SplitTable, possible_splits
from splitwood.runtime.arrays import Bools, Floats, Int32s, Int64s
from splitwood.runtime.jit import kernel

_SLICE_TAXA = 1 << 26  # the most taxa that one call of the kernel may visit


class Conflicts(NamedTuple):
    """Summed weights of trees, for the edge above each node; NaN where it is trivial."""

    own: Floats  # (nodes,) of those that have its split
    rival: Floats  # (nodes,) of those that have the heaviest conflicting split, or 0


class _Edges(NamedTuple):
    places: Int64s  # (taxa,) of each taxon among the tips
    runs: Int64s  # (nodes, 2)
    parents: Int32s  # (nodes,)
    forks: Int32s  # (taxa − 1,) the common ancestor of each tip and the next
    waiting: Int32s  # (nodes,) the node itself while it has no rival, and then an ancestor
    stamps: Int64s  # (taxa + 2,) the last split to hold each tip, from index 1
    rivals: Int64s  # (nodes,)


def conflicts(table: SplitTable, nodes: Int32s) -> Conflicts:
    """Compare the tree ``nodes``, on ``table.taxa``, with the trees that the table has counted.

    The table must keep membership. Splits that only the tree has join it, with a count of 0.
    """
    assert table.membership is not None
    splits, taxa, tally = splits_on_nodes(table, nodes), len(table.taxa), table.tree_weights
    own = np.append(table.weights, np.nan)[splits]
    disputed = np.append(table.counts, tally.trees)[splits] < tally.trees

    # A binary tree conflicts with every split that it lacks, so the many rarest need no look.
    binary = table.counts.sum() == tally.trees * possible_splits(taxa, table.rooted)
    least = tally.least if binary else 0.0
    ranking = np.flatnonzero(table.weights > least)
    ranking = ranking[np.argsort(-table.weights[ranking])]

    edges, waiting = _edges(nodes, disputed), int(disputed.sum())
    step = max(_SLICE_TAXA // taxa, 1)
    for first in range(0, len(ranking), step):
        waiting = _find_rivals(
            table.membership.tips,
            table.membership.runs,
            ranking[first : first + step],
            table.rooted,
            edges,
            waiting,
        )
    rival = np.append(table.weights, least)[edges.rivals] * disputed
    return Conflicts(own, np.where(splits >= 0, rival, np.nan))


def _edges(nodes: Int32s, disputed: Bools) -> _Edges:
    parents, runs, tips = parents_of(nodes), clade_runs(nodes), nodes[nodes >= 0]
    parents[-1] = len(nodes) - 1
    later = np.flatnonzero(runs[:, 0] > runs[parents, 0])  # children that follow a sibling
    forks = np.empty(len(tips) - 1, np.int32)
    forks[runs[later, 0] - 1] = parents[later]
    waiting = np.where(disputed, np.arange(len(nodes), dtype=np.int32), parents)
    stamps, rivals = np.full(len(tips) + 2, -1), np.full(len(nodes), -1)
    return _Edges(np.argsort(tips), runs, parents, forks, waiting, stamps, rivals)


@kernel
def _find_rivals(
    tips: Int32s, runs: Int64s, splits: Int64s, rooted: bool, edges: _Edges, waiting: int
) -> int:
    """Give each split to the waiting edges that conflict with it. Returns how many still wait."""
    taxa = len(edges.places)
    for split in splits:
        if not waiting:
            break
        first, last = taxa, -1
        for at in range(runs[split, 0], runs[split, 1]):
            place = edges.places[tips[at]]
            edges.stamps[place + 1] = split
            first, last = min(first, place), max(last, place)
        other_first, other_last = 0, taxa - 1
        while edges.stamps[other_first + 1] == split:
            other_first += 1
        while edges.stamps[other_last + 1] == split:
            other_last -= 1

        for at in range(runs[split, 0], runs[split, 1]):
            place = edges.places[tips[at]]
            for neighbour in (place - 1, place + 1):
                if edges.stamps[neighbour + 1] == split or not 0 <= neighbour < taxa:
                    continue
                node = edges.forks[min(place, neighbour)]
                while True:  # ends by the root, which holds both sides
                    node = follow(edges.waiting, node)
                    start, stop = edges.runs[node, 0], edges.runs[node, 1]
                    if (start <= first and last < stop) or (
                        not rooted and start <= other_first and other_last < stop
                    ):
                        break
                    edges.rivals[node], edges.waiting[node] = split, edges.parents[node]
                    waiting -= 1
    return waiting
