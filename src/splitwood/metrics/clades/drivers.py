"""The two ways to lead a :class:`Measure` over a block of the matrix.

Trees on the same taxa go in batches, within which each distinct node is compared once. Batches are
of bounded size, so memory does not depend on how many distinct nodes the whole collection has.
Trees on different taxa go a pair at a time, each pair restricted to the taxa that both have.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from splitwood.metrics.clades.forest import Forest, Pair, as_forest, pair_space, rerooted
from splitwood.metrics.clades.nodes import Batching, Nodes, batches, inner_count
from splitwood.metrics.clades.overlaps import MOST_TAXA
from splitwood.metrics.engine import Engine, MatrixTrees, put
from splitwood.model.nodes import tip_counts
from splitwood.runtime.arrays import Array
from splitwood.runtime.errors import InputError

_SAMPLE = 128  # trees enough to judge how many nodes repeat
_PAIR_NANOSECONDS = 1e8  # of one call of a kernel, so that Ctrl-C is seen


class NodeBatch(NamedTuple):
    trees: range  # in the forest
    nodes: Nodes


class NodeDiversity(NamedTuple):
    """How much trees differ, in nodes: what one has beyond another, and beyond many others."""

    taxa: int
    in_pairs: float
    in_batches: float


class Measure(Protocol):
    """A distance that follows from the overlaps of clades."""

    @property
    def by_children(self) -> bool:
        """Whether it tells apart nodes with one clade and different children."""

    @property
    def limits(self) -> tuple[Batching, Batching]:
        """Of a batch of rows, and of columns."""

    def nanoseconds(self, diversity: NodeDiversity) -> float:
        """Roughly what a distance costs."""

    def prepared(self, forest: Forest, taxa: int) -> Measure:
        """The measure, ready for :meth:`block` on these trees."""

    def block(self, rows: NodeBatch, columns: NodeBatch) -> Array:
        """The distances between two batches."""

    def pairs(self, forest: Forest, pair: Pair, rows: range, columns: range) -> Array:
        """The distances of restricted pairs; NaN where they share too few taxa."""


@dataclass(frozen=True)
class Batched:
    """The engine for trees on the same taxa. The columns' trees start at ``first``."""

    measure: Measure
    forest: Forest
    first: int
    taxa: int
    nanoseconds: float

    def fill(self, first_row: int, first_column: int, out: Array) -> None:
        left = self.first + first_column
        for columns in self._batches(range(left, left + out.shape[1]), 1):
            part = out[:, columns.trees.start - left : columns.trees.stop - left]
            for rows in self._batches(range(first_row, first_row + len(out)), 0):
                top = rows.trees.start - first_row
                put(part[top : top + len(rows.trees)], self.measure.block(rows, columns))

    def _batches(self, trees: range, side: int) -> map[NodeBatch]:
        by_children, limits = self.measure.by_children, self.measure.limits[side]
        return map(NodeBatch._make, batches(self.forest, trees, self.taxa, by_children, limits))


class PairMeasure(Protocol):
    def pairs(self, forest: Forest, pair: Pair, rows: range, columns: range) -> Array:
        """See :meth:`Measure.pairs`."""


@dataclass(frozen=True)
class Paired:
    """The engine for trees on different taxa. The columns' trees start at ``first``."""

    measure: PairMeasure
    forest: Forest
    first: int
    taxa: int
    largest: int
    reroots: bool
    nanoseconds: float

    def fill(self, first_row: int, first_column: int, out: Array) -> None:
        pair = pair_space(self.taxa, self.largest, self.reroots)
        rows, left = range(first_row, first_row + len(out)), self.first + first_column
        width = max(int(_PAIR_NANOSECONDS / (len(rows) * self.nanoseconds)), 1)
        for start in range(0, out.shape[1], width):
            part = out[:, start : start + width]
            columns = range(left + start, left + start + part.shape[1])
            put(part, self.measure.pairs(self.forest, pair, rows, columns))


def clade_engine(measure: Measure, compared: MatrixTrees) -> Engine:
    forest, taxa = as_forest(compared.trees), len(compared.trees.taxa)
    largest = int(tip_counts(compared.trees).max())
    if largest > MOST_TAXA:
        raise InputError(
            f"this metric compares trees of up to {MOST_TAXA:,} taxa, and these have {largest:,}. "
            "Use --metric rf."
        )
    if compared.pairwise:
        cost = 50 * largest + measure.nanoseconds(NodeDiversity(largest, largest / 2, largest))
        return Paired(measure, forest, compared.first, taxa, largest, not compared.rooted, cost)
    forest = forest if compared.rooted else rerooted(forest)
    cost = measure.nanoseconds(_diversity(forest, taxa, measure.by_children))
    return Batched(measure.prepared(forest, taxa), forest, compared.first, taxa, cost)


def _diversity(forest: Forest, taxa: int, by_children: bool) -> NodeDiversity:
    count = len(forest.offsets) - 1
    chosen = np.linspace(0, count - 1, min(count, _SAMPLE)).astype(int)
    codes = [forest.nodes[forest.offsets[tree] : forest.offsets[tree + 1]] for tree in chosen]
    sample = Forest(np.concatenate(codes), np.cumsum([0, *map(len, codes)]), forest.lengths)

    def distinct(trees: int) -> float:
        """For each tree, in batches of this many."""
        found = batches(sample, range(len(codes)), taxa, by_children, Batching(trees, trees * taxa))
        return sum(inner_count(nodes) for _, nodes in found) / len(codes)

    return NodeDiversity(taxa, 2 * distinct(2) - distinct(1), distinct(_SAMPLE))
