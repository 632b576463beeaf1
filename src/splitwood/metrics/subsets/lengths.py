"""``weighted-path``, and ``kendall-colijn`` with lengths: Euclidean distances, term by term.

An inner product would cancel, and leave little of the distance between similar trees. So the
vectors are written out, one taxon's part at a time, for a tile of trees on each side. That is also
the faster way to ``path`` and ``kendall-colijn`` where few clades repeat.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from splitwood.metrics.catalogue import LAMBDA
from splitwood.metrics.clades.drivers import Paired
from splitwood.metrics.clades.forest import Forest, Pair, as_forest, restrict_pair
from splitwood.metrics.engine import FEWEST_TAXA, Engine, MatrixTrees, put
from splitwood.metrics.interrupts import raise_if_stopped
from splitwood.model.nodes import tip_counts
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s, aligned_zeros
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.vectors import load, splat, store

_LANES = 8
_ROWS = 4
_TILE = 64
_GREATEST_POWER = 2.0**1000


class _Side(NamedTuple):
    """Some trees, laid out to give the entries of any one taxon in a single pass."""

    tips: Int32s  # (trees, taxa) from left to right
    places: Int32s  # (trees, taxa) of each taxon among them
    joins: Int32s  # (trees, taxa) the common ancestor of a tip and the one before it
    depths: Floats  # (trees, nodes) from the root
    tip_values: Floats  # (trees, taxa) by place: a tip's depth; or if rooted, its own edge
    entries: Floats  # (trees ÷ _LANES, taxa, _LANES) between one taxon and each other


class _PathScratch(NamedTuple):
    rooted: bool
    share: float  # an edge counts as so much of its length, and the rest of 1
    rows: _Side
    columns: _Side
    parents: Int32s  # (nodes,)
    stack: Int32s  # (taxa, 2) a subtree's root and the place of its first tip
    sums: Floats  # (rows, columns)
    stop: Int64s


@dataclass(frozen=True)
class PathLengths:
    """The engine for trees on the same taxa, and the measure for those on different taxa."""

    forest: Forest
    first: int
    taxa: int
    rooted: bool
    share: float
    stop: Int64s

    @property
    def nanoseconds(self) -> float:
        return 5 + self.taxa**2 / 20

    def fill(self, first_row: int, first_column: int, out: Array) -> None:
        scratch, left = self._scratch(_TILE), self.first + first_column
        for row in range(0, out.shape[0], _TILE):
            for column in range(0, out.shape[1], _TILE):
                part = out[row : row + _TILE, column : column + _TILE]
                height, width = part.shape
                _block(
                    self.forest, first_row + row, height, left + column, width, self.taxa, scratch
                )
                raise_if_stopped(self.stop)
                put(part, np.sqrt(scratch.sums[:height, :width]))

    def pairs(self, forest: Forest, pair: Pair, rows: range, columns: range) -> Array:
        out = np.empty((len(rows), len(columns)))
        _pairs(forest, rows.start, columns.start, pair, self._scratch(_LANES), out)
        raise_if_stopped(self.stop)
        return out

    def _scratch(self, trees: int) -> _PathScratch:
        taxa = self.taxa

        def side() -> _Side:
            tips, places, joins = np.empty((3, trees, taxa), np.int32)
            entries = aligned_zeros((trees // _LANES, taxa, _LANES), float)
            depths, tip_values = np.empty((trees, 2 * taxa)), np.empty((trees, taxa))
            return _Side(tips, places, joins, depths, tip_values, entries)

        parents, stack = np.empty(2 * taxa, np.int32), np.empty((taxa, 2), np.int32)
        sums = aligned_zeros((trees, trees), float)
        return _PathScratch(
            self.rooted, self.share, side(), side(), parents, stack, sums, self.stop
        )


def engine(compared: MatrixTrees) -> Engine:
    forest, largest = as_forest(compared.trees), int(tip_counts(compared.trees).max())
    share = compared.metric.parameters.get(LAMBDA.keyword, 1.0)
    measure = PathLengths(forest, compared.first, largest, compared.rooted, share, compared.stop)
    if not compared.pairwise:
        return measure
    cost = 50 * largest + 2 * largest**2
    return Paired(measure, forest, compared.first, len(compared.trees.taxa), largest, False, cost)


@kernel
def _block(
    forest: Forest, top: int, height: int, left: int, width: int, taxa: int, scratch: _PathScratch
) -> None:
    _compare(forest, top, height, left, width, taxa, scratch)


@kernel
def _pairs(
    forest: Forest, top: int, left: int, pair: Pair, scratch: _PathScratch, out: Floats
) -> None:
    zero, one = int(np.int64(0)), int(np.int64(1))  # as literals they would compile _compare again
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            shared = restrict_pair(forest, top + row, left + column, pair)
            out[row, column] = math.nan
            if shared >= FEWEST_TAXA:
                _compare(pair.trees, zero, one, one, one, shared, scratch)
                out[row, column] = math.sqrt(scratch.sums[0, 0])


@subroutine
def _compare(
    forest: Forest, top: int, height: int, left: int, width: int, taxa: int, scratch: _PathScratch
) -> None:
    """Put into ``sums`` the squared distances of two runs of trees."""
    for row in range(height):
        _lay_out(forest, top + row, scratch, scratch.rows, row)
        for column in range(width):
            scratch.sums[row, column] = 0
    for column in range(width):
        _lay_out(forest, left + column, scratch, scratch.columns, column)
    for taxon in range(taxa):
        if scratch.stop[0]:
            return
        _write_entries(scratch.rows, height, taxon, taxa, scratch.rooted)
        _write_entries(scratch.columns, width, taxon, taxa, scratch.rooted)
        for row in range(0, height, _ROWS):
            for column in range(0, width, _LANES):
                _add_squares(scratch, row, column, taxon, taxa)


@subroutine
def _lay_out(forest: Forest, tree: int, scratch: _PathScratch, side: _Side, slot: int) -> None:
    first, count = forest.offsets[tree], forest.offsets[tree + 1] - forest.offsets[tree]
    top = place = 0
    total = 0.0
    for node in range(count):
        code, start = forest.nodes[first + node], place
        if code >= 0:
            side.tips[slot, place], side.places[slot, code] = code, place
            place += 1
        for child in range(-code):
            top -= 1
            if child:
                side.joins[slot, start] = node
            scratch.parents[scratch.stack[top, 0]], start = node, scratch.stack[top, 1]
        scratch.stack[top, 0], scratch.stack[top, 1] = node, start
        top += 1
        total += abs(_edge(forest, first + node, scratch)) if node < count - 1 else 0.0

    # On a grid that is coarse enough for the tree's length every sum is exact, so that the root
    # and the order of the children cannot matter. Adding a power of two rounds to such a grid.
    power = 1.0
    while power < 2 * total and power < _GREATEST_POWER:
        power *= 2
    while 0 < 4 * total <= power:
        power /= 2
    side.depths[slot, count - 1] = side.tip_values[slot, 0] = 0
    for node in range(count - 2, -1, -1):
        edge = (_edge(forest, first + node, scratch) + power) - power
        depth = side.depths[slot, node] = side.depths[slot, scratch.parents[node]] + edge
        if forest.nodes[first + node] >= 0:
            place -= 1
            side.tip_values[slot, place] = edge if scratch.rooted else depth


@inline
def _edge(forest: Forest, at: int, scratch: _PathScratch) -> float:
    return (1 - scratch.share) + scratch.share * forest.lengths[at] if scratch.share else 1.0


@subroutine
def _write_entries(side: _Side, trees: int, taxon: int, taxa: int, rooted: bool) -> None:
    """Of several ancestors of one tip, the highest is the last in postorder."""
    of_tips, of_ancestor = (0.0, 1.0) if rooted else (1.0, -2.0)
    for tree in range(trees):
        tips, joins, depths = side.tips[tree], side.joins[tree], side.depths[tree]
        values, entries = side.tip_values[tree], side.entries[tree // _LANES]
        here, lane = np.int64(side.places[tree, taxon]), np.uint64(tree % _LANES)
        own = values[here]
        entries[taxon, lane] = own if rooted else 0.0
        for step in (-1, 1):
            ancestor, behind = np.int32(0), step < 0
            for place in range(here + step, -1 if behind else taxa, step):
                at = np.uint64(place)
                ancestor = max(ancestor, joins[np.uint64(place + behind)])
                value = of_tips * (own + values[at]) + of_ancestor * depths[np.uint64(ancestor)]
                entries[np.uint64(tips[at]), lane] = value


@inline
def _add_squares(scratch: _PathScratch, row: int, column: int, taxon: int, taxa: int) -> None:
    """For four rows and a vector of columns, add the terms of a taxon and those after it."""
    mine, theirs = scratch.rows.entries[row // _LANES], scratch.columns.entries[column // _LANES]
    lane = np.uint64(row % _LANES)
    a = b = c = d = splat(0.0)
    for other in range(np.uint64(taxon), np.uint64(taxa)):
        entries = load(theirs, np.int64(other) * _LANES)
        a += _squared(entries - mine[other, lane])
        b += _squared(entries - mine[other, lane + np.uint64(1)])
        c += _squared(entries - mine[other, lane + np.uint64(2)])
        d += _squared(entries - mine[other, lane + np.uint64(3)])
    at = row * scratch.sums.shape[1] + column
    for sums in (a, b, c, d):
        store(scratch.sums, at, load(scratch.sums, at) + sums)
        at += scratch.sums.shape[1]


@inline
def _squared(vector: Array) -> Array:
    return vector * vector
