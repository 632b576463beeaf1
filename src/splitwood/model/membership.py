"""Remember the taxa of each split without keeping a bit string for it.

A clade is a run of the tips of the tree where it was first seen. New clades of one tree nest, so
they share their tips: a tree adds at most n numbers, however many splits it brings.
"""

from __future__ import annotations

import numpy as np

from splitwood.model.fingerprints import TreeSplits
from splitwood.model.nodes import Clades, clade_space, find_clades
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Int32s, Int64s, grown
from splitwood.runtime.jit import kernel


class Membership:
    """Split ``s`` has the taxa ``tips[runs[s, 0]:runs[s, 1]]`` on one of its sides."""

    def __init__(self) -> None:
        self.tips = np.empty(0, np.int32)
        self.runs = np.empty((0, 2), np.int64)
        self._tip_count = self._split_count = 0

    def side(self, split: int) -> Int32s:
        start, stop = self.runs[split]
        return self.tips[start:stop]

    def record(self, trees: TreeSet, sightings: Int32s) -> None:
        """Add the next splits, given as (tree, start, stop) in the order of trees and postorder."""
        taxa, known = len(trees.taxa), self._split_count
        self._split_count += len(sightings)
        self.runs = grown(self.runs, self._split_count)
        tree_count = int(sightings[-1, 0] - sightings[0, 0]) + 1
        self.tips = grown(self.tips, self._tip_count + taxa * min(tree_count, len(sightings)))
        self._tip_count = _record(
            trees.nodes,
            trees.offsets,
            sightings,
            clade_space(taxa),
            self.tips,
            self._tip_count,
            self.runs[known:],
        )

    def agree(self, trees: TreeSet, splits: TreeSplits, rooted: bool) -> bool:
        """Whether every split of these trees truly has the taxa that its id stands for."""
        space, rank = clade_space(len(trees.taxa)), np.empty(len(trees.taxa), np.int32)
        return _agree(trees.nodes, trees.offsets, splits, rooted, self.tips, self.runs, space, rank)


@kernel
def _record(
    nodes: Int32s,
    offsets: Int64s,
    sightings: Int32s,
    clades: Clades,
    tips: Int32s,
    size: int,
    runs: Int64s,
) -> int:
    current = -1
    outer_start = outer_stop = shift = 0
    for split in range(len(sightings) - 1, -1, -1):  # backwards, a clade precedes those inside it
        tree, start, stop = sightings[split, 0], sightings[split, 1], sightings[split, 2]
        if tree != current:
            find_clades(nodes, offsets[tree], offsets[tree + 1], clades)
            current, outer_stop = tree, 0
        if start < outer_start or stop > outer_stop:
            outer_start, outer_stop, shift = start, stop, size - start
            for tip in range(start, stop):
                tips[shift + tip] = clades.tips[tip]
            size += stop - start
        runs[split, 0], runs[split, 1] = shift + start, shift + stop
    return size


@kernel
def _agree(
    nodes: Int32s,
    offsets: Int64s,
    splits: TreeSplits,
    rooted: bool,
    tips: Int32s,
    runs: Int64s,
    clades: Clades,
    rank: Int32s,
) -> bool:
    for tree in range(len(offsets) - 1):
        find_clades(nodes, offsets[tree], offsets[tree + 1], clades)
        for tip in range(len(rank)):
            rank[clades.tips[tip]] = tip
        clade = 0
        for entry in range(splits.offsets[tree], splits.offsets[tree + 1]):
            while clades.node[clade] != splits.nodes[entry]:
                clade += 1
            start, stop = clades.start[clade], clades.stop[clade]
            first, end = runs[splits.ids[entry], 0], runs[splits.ids[entry], 1]
            inside = 0
            for at in range(np.uint64(first), np.uint64(end)):
                place = rank[np.uint64(tips[at])]
                inside += (start <= place) & (place < stop)
            same = inside == end - first == stop - start
            opposite = not rooted and inside == 0 and end - first + stop - start == len(rank)
            if not (same or opposite):
                return False
    return True
