"""Distances that follow from an inner product of two trees: A·A + B·B − 2 A·B.

That is the square of ``path`` and of ``kendall-colijn``, and twice ``triplet`` and ``quartet``. The
product is a sum over the pairs of a node of A and a node of B, and all of it is in whole numbers.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from splitwood.metrics.clades.drivers import Batched, NodeBatch, NodeDiversity, clade_engine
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
    clear_tips,
    count_up,
    mark_clade,
    strip_space,
    sum_strips,
    tree_sum,
)
from splitwood.metrics.engine import FEWEST_TAXA, UNDEFINED, Engine, MatrixTrees
from splitwood.metrics.interrupts import raise_if_stopped
from splitwood.metrics.subsets import paths, quartets, triplets
from splitwood.metrics.subsets.lengths import PathLengths
from splitwood.metrics.subsets.lengths import engine as length_engine
from splitwood.metrics.subsets.terms import LANES, OUTSIDE, OWNER, SIGN, Tile, X, Y, add_term
from splitwood.runtime.arrays import Array, Int32s, Int64s, aligned_zeros
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.vectors import load, splat, store

_PATH, _KENDALL_COLIJN, _TRIPLET, _QUARTET = range(4)
_KINDS = {
    "path": _PATH,
    "kendall-colijn": _KENDALL_COLIJN,
    "triplet": _TRIPLET,
    "quartet": _QUARTET,
}
_NANOSECONDS = {_PATH: 1.0, _KENDALL_COLIJN: 1.0, _TRIPLET: 1.5, _QUARTET: 5.0}  # for two nodes
_SUBSET_SIZES = {_TRIPLET: 3, _QUARTET: 4}
_EXACT_IN_DOUBLES = 10_000  # taxa: n² / 2 squares of up to n² stay below 2**53


class _ProductScratch(NamedTuple):
    kind: int
    tile: Tile
    terms: Int32s  # (those of any one branch and many more, 5)
    strips: Int64s
    below: Int64s  # (nodes of a tree,)
    stop: Int64s


@dataclass(frozen=True)
class Products:
    """The measure. ``squares`` has each tree's product with itself."""

    kind: int
    normalize: bool
    stop: Int64s
    squares: Int64s = field(default_factory=lambda: np.empty(0, np.int64))

    limits = Batching(trees=256, nodes=4096), Batching(trees=4096, nodes=4096)

    @property
    def by_children(self) -> bool:
        return self.kind in (_TRIPLET, _QUARTET)

    def nanoseconds(self, diversity: NodeDiversity) -> float:
        return diversity.taxa / 5 + _NANOSECONDS[self.kind] * diversity.in_batches**2

    def prepared(self, forest: Forest, taxa: int) -> Products:
        squares = np.empty(len(forest.offsets) - 1, np.int64)
        _squares(self.kind, forest, taxa, node_space(taxa), np.empty(2 * taxa, np.int64), squares)
        return replace(self, squares=squares)

    def block(self, rows: NodeBatch, columns: NodeBatch) -> Array:
        taxa = int(rows.nodes.counts[TAXA])
        scratch = self._scratch(rows.nodes, taxa, inner_count(columns.nodes), len(rows.trees))
        _block(rows.nodes, columns.nodes, scratch)
        raise_if_stopped(self.stop)
        gaps = sum_strips(scratch.strips, rows.nodes, columns.nodes)
        gaps *= -2
        gaps += self.squares[rows.trees.start : rows.trees.stop, None]
        gaps += self.squares[columns.trees.start : columns.trees.stop]
        return self._distances(gaps, np.array(taxa))

    def pairs(self, forest: Forest, pair: Pair, rows: range, columns: range) -> Array:
        taxa = len(pair.pruned) // 2
        gaps, shared = np.zeros((2, len(rows), len(columns)), np.int64)
        one, other = node_space(taxa), node_space(taxa)
        scratch = self._scratch(one, taxa, taxa, 1)
        _pairs(forest, rows.start, columns.start, pair, one, other, scratch, gaps, shared)
        raise_if_stopped(self.stop)
        distances = self._distances(gaps, shared)
        distances[shared < FEWEST_TAXA] = UNDEFINED if distances.dtype.kind == "i" else np.nan
        return distances

    def _scratch(self, rows: Nodes, taxa: int, strips: int, trees: int) -> _ProductScratch:
        x, y, values = aligned_zeros((3, taxa + max(inner_count(rows), taxa), LANES), np.int64)
        tile = Tile(x, y, values, aligned_zeros((2, LANES), np.int64))
        terms, below = np.empty((4 * taxa + 512, 5), np.int32), np.empty(2 * taxa, np.int64)
        return _ProductScratch(self.kind, tile, terms, strip_space(strips, trees), below, self.stop)

    def _distances(self, gaps: Int64s, taxa: Int64s) -> Array:
        if not self.by_children:
            return np.sqrt(gaps)
        if not self.normalize:
            return gaps >> 1
        size = _SUBSET_SIZES[self.kind]
        subsets = math.prod(taxa - float(k) for k in range(size)) / math.factorial(size)
        return gaps / (2 * np.maximum(subsets, 1))


def engine(compared: MatrixTrees) -> Engine:
    if compared.metric.properties.lengths:
        return length_engine(compared)
    measure = Products(_KINDS[compared.metric.name], compared.metric.normalize, compared.stop)
    chosen, taxa = clade_engine(measure, compared), len(compared.trees.taxa)
    if measure.by_children or not isinstance(chosen, Batched) or not 2 < taxa <= _EXACT_IN_DOUBLES:
        return chosen
    nodes, offsets, lengths = chosen.forest
    if not compared.rooted:  # taxon 0 goes back, by the same two edges in every tree
        nodes = np.insert(nodes, np.repeat(offsets[1:], 2), np.tile([0, -2], len(offsets) - 1))
        offsets = offsets + 2 * np.arange(len(offsets))
    forest = Forest(nodes, offsets, lengths)
    written_out = PathLengths(forest, compared.first, taxa, compared.rooted, 0.0, compared.stop)
    return written_out if written_out.nanoseconds < chosen.nanoseconds else chosen


@kernel
def _squares(
    kind: int, forest: Forest, taxa: int, nodes: Nodes, below: Int64s, out: Int64s
) -> None:
    for tree in range(len(out)):
        list_nodes(forest, tree, taxa, nodes)
        out[tree] = _square(kind, nodes, below)


@kernel
def _block(rows: Nodes, columns: Nodes, scratch: _ProductScratch) -> None:
    _multiply(rows, columns, scratch)


@kernel
def _pairs(
    forest: Forest,
    top: int,
    left: int,
    pair: Pair,
    one: Nodes,
    other: Nodes,
    scratch: _ProductScratch,
    gaps: Int64s,
    shared: Int64s,
) -> None:
    for row in range(gaps.shape[0]):
        for column in range(gaps.shape[1]):
            taxa = shared[row, column] = restrict_pair(forest, top + row, left + column, pair)
            if taxa >= FEWEST_TAXA:
                list_nodes(pair.trees, 0, taxa, one)
                list_nodes(pair.trees, 1, taxa, other)
                for node in range(taxa):
                    scratch.strips[node, 0] = 0
                _multiply(one, other, scratch)
                squares = _square(scratch.kind, one, scratch.below)
                squares += _square(scratch.kind, other, scratch.below)
                gaps[row, column] = squares - 2 * tree_sum(scratch.strips, other)


@subroutine
def _square(kind: int, tree: Nodes, below: Int64s) -> int:
    square = 0
    if kind == _PATH:
        square = paths.path_square(tree, below)
    elif kind == _KENDALL_COLIJN:
        square = paths.ancestor_square(tree, below)
    elif kind == _TRIPLET:
        square = 2 * triplets.resolved_triplets(tree)
    elif kind == _QUARTET:
        square = 2 * quartets.resolved_quartets(tree)
    return square


@subroutine
def _multiply(rows: Nodes, columns: Nodes, scratch: _ProductScratch) -> None:
    """Add to ``strips`` the product of each of the columns' nodes with each row's tree."""
    taxa, terms = columns.counts[TAXA], scratch.terms
    node, branch, branches = taxa, 0, columns.first_child[columns.counts[END]]
    while branch < branches:
        count = 0
        while branch < branches and count + taxa + 2 <= len(terms):
            node += branch == columns.first_child[node + 1]
            if scratch.kind == _QUARTET:
                count = quartets.quartet_terms(columns, node, branch, terms, count)
            elif scratch.kind == _TRIPLET:
                count = triplets.triplet_terms(columns, node, branch, terms, count)
            elif scratch.kind in (_PATH, _KENDALL_COLIJN) and branch == columns.first_child[node]:
                count = add_term(terms, count, node, node, node, 1, False)
            branch += 1
        for first in range(0, count, LANES):
            if scratch.stop[0]:
                return
            _multiply_tile(rows, columns, terms[first : min(first + LANES, count)], scratch)


@inline
def _multiply_tile(rows: Nodes, columns: Nodes, terms: Int32s, scratch: _ProductScratch) -> None:
    taxa, tile = rows.counts[TAXA], scratch.tile
    for side in range(2 if scratch.kind in (_TRIPLET, _QUARTET) else 1):
        plane = tile.y if side else tile.x
        clear_tips(plane, taxa)
        for lane in range(len(terms)):
            mark_clade(plane, lane, columns, terms[lane, Y if side else X])
        if side and scratch.kind == _QUARTET:
            _invert_outside(terms, tile, taxa)
        count_up(plane, rows)
    for lane in range(len(terms)):
        tile.totals[0, lane], size = columns.sizes[terms[lane, X]], columns.sizes[terms[lane, Y]]
        tile.totals[1, lane] = taxa - size if terms[lane, OUTSIDE] else size

    if scratch.kind == _PATH:
        paths.separated_by_both(rows, tile)
    elif scratch.kind == _KENDALL_COLIJN:
        paths.held_by_both(rows, tile)
    elif scratch.kind == _TRIPLET:
        triplets.triplet_values(rows, tile)
    elif scratch.kind == _QUARTET:
        quartets.quartet_values(rows, tile)

    for tree in range(rows.counts[TREES]):
        total = splat(0)
        for entry in range(np.uint64(rows.offsets[tree]), np.uint64(rows.offsets[tree + 1])):
            total += load(tile.values, rows.ids[entry] * LANES)
        store(tile.values, 0, total)  # a tip has no value of its own
        for lane in range(len(terms)):
            strip = np.uint64(terms[lane, OWNER] - taxa)
            scratch.strips[strip, tree] += terms[lane, SIGN] * tile.values[0, lane]


@inline
def _invert_outside(terms: Int32s, tile: Tile, taxa: int) -> None:
    for lane in range(len(terms)):
        tile.totals[0, lane] = terms[lane, OUTSIDE]
    outside = load(tile.totals, 0)
    for taxon in range(taxa):
        store(tile.y, taxon * LANES, load(tile.y, taxon * LANES) ^ outside)
