"""The mean, median and 95% interval of the lengths and heights of a summary tree.

These need every sampled value. They take a second pass, once the tree is known, so that only the
values of its own edges are kept.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.consensus.runs import weights_of
from splitwood.model.fingerprints import TreeSplits
from splitwood.model.nodes import parents_of
from splitwood.model.splits import SplitTable
from splitwood.model.streams import Trees
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Floats, Int32s, Int64s
from splitwood.runtime.jit import kernel
from splitwood.runtime.progress import ProgressCallback

STATISTICS = ("mean", "median", "low", "high")

_MASS = 0.95
_SLACK = 1e-11  # of the total weight: what summing fractional weights can be out by
_SORTED_AT_ONCE = 1 << 20


class Intervals(NamedTuple):
    """The ``STATISTICS`` of each node, NaN where no tree gives a value."""

    lengths: Floats  # (nodes, 4)
    heights: Floats | None  # (nodes, 4) for rooted trees


def sample_intervals(
    table: SplitTable, trees: Trees, edges: Int64s, threads: int | None, progress: ProgressCallback
) -> Intervals:
    """Describe the edge of each node, numbered as in :mod:`.lengths`, with −1 for the root."""
    taxa = len(table.taxa)
    wanted, node_rows = np.unique(edges, return_inverse=True)
    rows = np.full(taxa + len(table) + 1, len(wanted))  # unwanted edges share a spare row
    rows[wanted] = np.arange(len(wanted))

    lengths, heights, weights = [], [], []
    scanned = table.scan(trees, lengths=True, count=False, threads=threads, progress=progress)
    for batch, splits in scanned:
        if batch.lengths is None:
            continue
        weights.append(weights_of(batch))
        block = np.full((len(wanted) + 1, len(batch)), np.nan)
        block[rows[:taxa]] = splits.tip_lengths.T
        block[rows[taxa + splits.ids], _owners(splits.offsets)] = splits.lengths
        lengths.append(block[:-1])
        if table.rooted:
            block = np.full_like(block, np.nan)
            block[rows[_node_edges(batch, splits)], _owners(batch.offsets)] = _heights(batch)
            heights.append(block[:-1])
    return Intervals(
        _statistics(lengths, np.concatenate(weights))[node_rows],
        _statistics(heights, np.concatenate(weights))[node_rows] if heights else None,
    )


def _owners(offsets: Int64s) -> Int64s:
    """The tree of each entry."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def _node_edges(batch: TreeSet, splits: TreeSplits) -> Int32s:
    edges = np.maximum(batch.nodes, -1)
    edges[splits.nodes] = len(batch.taxa) + splits.ids
    return edges


def _heights(batch: TreeSet) -> Floats:
    """How far each node is above its tree's farthest tip; NaN in a tree that lacks a length."""
    assert batch.lengths is not None
    depths = np.zeros(len(batch.nodes))
    _find_depths(parents_of(batch.nodes), batch.lengths, depths)
    farthest = np.maximum.reduceat(np.where(batch.nodes >= 0, depths, -np.inf), batch.offsets[:-1])
    root_heights = np.repeat(farthest, np.diff(batch.offsets))
    heights = root_heights - depths
    heights[np.abs(heights) < 1e-12 * root_heights] = 0.0  # only the round-off of the sums
    return heights


@kernel
def _find_depths(parents: Int32s, lengths: Floats, depths: Floats) -> None:
    for node in range(len(parents) - 1, -1, -1):
        if parents[node] >= 0:
            depths[node] = depths[parents[node]] + lengths[node]


def _statistics(blocks: list[Floats], weights: Floats) -> Floats:
    """The statistics of each row of the blocks, which are laid side by side."""
    found = np.full((len(blocks[0]), len(STATISTICS)), np.nan)
    step = max(_SORTED_AT_ONCE // len(weights), 1)
    for first in range(0, len(found), step):
        values = np.hstack([block[first : first + step] for block in blocks])
        values[:, weights == 0] = np.nan
        order = np.argsort(values, axis=1)
        ascending = np.take_along_axis(values, order, axis=1)
        _describe(ascending, weights[order], np.zeros(len(weights) + 1), found[first:])
    return found


@kernel
def _describe(values: Floats, weights: Floats, before: Floats, found: Floats) -> None:
    """Each row ascends, with its NaNs last. ``before[i]`` is the weight of the first ``i``."""
    for row in range(len(values)):
        count, moment = 0, 0.0
        while count < values.shape[1] and not np.isnan(values[row, count]):
            moment += weights[row, count] * values[row, count]
            before[count + 1] = before[count] + weights[row, count]
            count += 1
        if count == 0:
            continue
        total = before[count]
        found[row, 0] = moment / total

        lower = 0
        while before[lower + 1] < (0.5 - _SLACK) * total:
            lower += 1
        upper = lower if before[lower + 1] > (0.5 + _SLACK) * total else lower + 1
        found[row, 1] = (values[row, lower] + values[row, upper]) / 2

        start, shortest = 0, np.inf
        for last in range(count):
            while before[last + 1] - before[start] >= (_MASS - _SLACK) * total:
                if values[row, last] - values[row, start] < shortest:
                    shortest = values[row, last] - values[row, start]
                    found[row, 2], found[row, 3] = values[row, start], values[row, last]
                start += 1
