"""The transfer distance: each split's distance from the nearest of the other tree, shared or not.

A split whose smaller side has m + 1 taxa is at most m moves from some tip, and counts its moves
as a share of m. Shares are summed in fixed point, so the order of the splits cannot matter.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from splitwood.metrics.clades.drivers import NodeBatch, NodeDiversity, clade_engine
from splitwood.metrics.clades.forest import Forest, Pair, restrict_pair
from splitwood.metrics.clades.nodes import (
    END,
    TAXA,
    TREES,
    Batching,
    Nodes,
    inner_count,
    list_nodes,
    node_space,
)
from splitwood.metrics.clades.overlaps import (
    WIDE,
    overlap_run,
    strip_space,
    sum_strips,
    tree_sum,
    wide_plane,
)
from splitwood.metrics.engine import FEWEST_TAXA, Engine, MatrixTrees
from splitwood.metrics.interrupts import raise_if_stopped
from splitwood.runtime.arrays import Array, Floats, Int64s
from splitwood.runtime.jit import kernel, subroutine
from splitwood.runtime.minima import minimum
from splitwood.runtime.vectors import load, splat, store

_UNIT = 2.0**45


class _TransferScratch(NamedTuple):
    plane: Array
    strips: Int64s
    stop: Int64s


@dataclass(frozen=True)
class Transfer:
    """The measure."""

    normalize: bool
    stop: Int64s

    by_children = False
    limits = Batching(trees=256, nodes=2048), Batching(trees=256, nodes=2048)

    def nanoseconds(self, diversity: NodeDiversity) -> float:
        return diversity.taxa * (0.3 + diversity.in_batches / 20) + diversity.in_batches**2 / 5

    def prepared(self, forest: Forest, taxa: int) -> Transfer:
        return self

    def block(self, rows: NodeBatch, columns: NodeBatch) -> Array:
        forth, back = (
            self._one_way(rows.nodes, columns.nodes),
            self._one_way(columns.nodes, rows.nodes),
        )
        total = forth + back.T
        return self._scaled(total, rows.nodes.counts[TAXA])

    def pairs(self, forest: Forest, pair: Pair, rows: range, columns: range) -> Array:
        taxa = len(pair.pruned) // 2
        totals, shared = np.empty((2, len(rows), len(columns)))
        one, other = node_space(taxa), node_space(taxa)
        scratch = _TransferScratch(wide_plane(one), strip_space(taxa, 1), self.stop)
        _pairs(forest, rows.start, columns.start, pair, one, other, scratch, totals, shared)
        raise_if_stopped(self.stop)
        return self._scaled(totals, shared)

    def _one_way(self, rows: Nodes, columns: Nodes) -> Int64s:
        """For each pair of trees, the shares of the column's splits."""
        strips = strip_space(inner_count(columns), int(rows.counts[TREES]))
        _block(rows, columns, _TransferScratch(wide_plane(rows), strips, self.stop))
        raise_if_stopped(self.stop)
        return sum_strips(strips, rows, columns)

    def _scaled(self, total: Array, taxa: Array) -> Array:
        return total / (_UNIT * np.maximum(2 * (taxa - 3), 1) if self.normalize else _UNIT)


def engine(compared: MatrixTrees) -> Engine:
    return clade_engine(Transfer(compared.metric.normalize, compared.stop), compared)


@kernel
def _block(rows: Nodes, columns: Nodes, scratch: _TransferScratch) -> None:
    _find_shares(rows, columns, scratch)


@kernel
def _pairs(
    forest: Forest,
    top: int,
    left: int,
    pair: Pair,
    one: Nodes,
    other: Nodes,
    scratch: _TransferScratch,
    totals: Floats,
    shared: Floats,
) -> None:
    for row in range(totals.shape[0]):
        for column in range(totals.shape[1]):
            taxa = restrict_pair(forest, top + row, left + column, pair)
            totals[row, column], shared[row, column] = math.nan, taxa
            if taxa >= FEWEST_TAXA:
                list_nodes(pair.trees, 0, taxa, one)
                list_nodes(pair.trees, 1, taxa, other)
                _find_shares(one, other, scratch)
                total = tree_sum(scratch.strips, other)
                _find_shares(other, one, scratch)
                totals[row, column] = total + tree_sum(scratch.strips, one)


@subroutine
def _find_shares(rows: Nodes, columns: Nodes, scratch: _TransferScratch) -> None:
    """Put into ``strips`` the share of each of the columns' splits against each row's tree."""
    plane, strips, stop = scratch
    taxa, last = rows.counts[TAXA], len(plane) - 1
    everything = splat(np.uint16(taxa))
    for first in range(taxa, columns.counts[END], WIDE):
        if stop[0]:
            return
        count = overlap_run(rows, columns, first, plane)
        sizes = load(plane, last * WIDE)
        for node in range(taxa, rows.counts[END]):
            overlaps = load(plane, node * WIDE)
            moved = sizes + rows.sizes[node] - overlaps - overlaps
            store(plane, node * WIDE, minimum(moved, everything - moved))
        most = minimum(sizes, everything - sizes) - 1
        store(plane, 0, most)  # the tips' vectors are no longer needed
        for tree in range(rows.counts[TREES]):
            nearest = most
            for entry in range(np.uint64(rows.offsets[tree]), np.uint64(rows.offsets[tree + 1])):
                nearest = minimum(nearest, load(plane, rows.ids[entry] * WIDE))
            store(plane, last * WIDE, nearest)
            for lane in range(count):
                share = plane[last, lane] * _UNIT / max(np.int64(plane[0, lane]), 1)
                strips[np.uint64(first - taxa + lane), tree] = int(share + 0.5)
