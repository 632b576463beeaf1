"""The distances that pair each split with at most one of the other tree, as well as can be done."""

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
from splitwood.metrics.clades.overlaps import WIDE, overlap_run, wide_plane
from splitwood.metrics.engine import FEWEST_TAXA, UNDEFINED, Engine, MatrixTrees
from splitwood.metrics.interrupts import raise_if_stopped
from splitwood.metrics.matching import scores
from splitwood.metrics.matching.assignment import (
    GRAIN,
    Assignment,
    assignment_space,
    improve_shifts,
    padded,
    solve,
)
from splitwood.metrics.matching.scores import SplitScoring, scoring_space, tabulate
from splitwood.model.nodes import tip_counts
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s
from splitwood.runtime.errors import ResourceError
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.memory import available_memory
from splitwood.runtime.minima import least
from splitwood.runtime.output import size_text
from splitwood.runtime.vectors import load, store

_KINDS = {
    "clustering-info": scores.CLUSTERING_INFO,
    "phylogenetic-info": scores.PHYLOGENETIC_INFO,
    "matching-split": scores.MATCHING_SPLIT,
    "nye": scores.NYE,
}
_BYTES_FOR_TWO_SPLITS = 10  # an overlap and a cost
_SURELY_FITS = 1 << 27
_USES_FOR_A_TABLE = 20  # the pairs of trees, shared splits or not, that a cost must serve
_IN_ROW, _IN_BOTH = 1, 2


class _MatchingScratch(NamedTuple):
    scoring: SplitScoring
    problem: Assignment
    plane: Array
    overlaps: Array  # (rows' inner nodes, columns' inner nodes padded), flat
    table: Int64s  # likewise their costs, if they are needed often enough; or else empty
    twins: Int64s  # (rows' nodes,) the columns' node with the same clade, or else tip 0
    states: Int64s  # (columns' nodes,) whether the pair's first tree has the clade, or both have
    shifts: Int64s  # (rows' nodes,) learnt from pair to pair, to give the next a good start
    listed: Int64s  # (2, splits) the nodes to be matched, of each tree
    places: Int64s  # (2, splits) their parts of a place in ``overlaps``
    sizes: Int64s  # (2, splits) and their taxa


@dataclass(frozen=True)
class Matched:
    """The measure."""

    kind: int
    normalize: bool
    stop: Int64s

    by_children = False
    limits = Batching(trees=256, nodes=1024), Batching(trees=2048, nodes=2048)

    def nanoseconds(self, diversity: NodeDiversity) -> float:
        size = diversity.taxa if self.kind == scores.PHYLOGENETIC_INFO else diversity.in_pairs
        return 3 * diversity.taxa + size**2 * (3 + size / 40) + diversity.in_batches**2 / 10

    def prepared(self, forest: Forest, taxa: int) -> Matched:
        return self

    def block(self, rows: NodeBatch, columns: NodeBatch) -> Array:
        out = np.empty((len(rows.trees), len(columns.trees)))
        scratch = self._scratch(rows.nodes, columns.nodes, int(rows.nodes.counts[TAXA]))
        _block(rows.nodes, columns.nodes, self.normalize, scratch, out)
        raise_if_stopped(self.stop)
        return self._typed(out)

    def pairs(self, forest: Forest, pair: Pair, rows: range, columns: range) -> Array:
        out, taxa = np.empty((len(rows), len(columns))), len(pair.pruned) // 2
        one, other = node_space(taxa), node_space(taxa)
        scratch = self._scratch(one, other, taxa)
        _pairs(forest, rows.start, columns.start, pair, one, other, self.normalize, scratch, out)
        raise_if_stopped(self.stop)
        return self._typed(out)

    def _typed(self, distances: Floats) -> Array:
        if self.kind != scores.MATCHING_SPLIT:
            return distances
        return np.nan_to_num(distances, nan=UNDEFINED).astype(np.int64)

    def _scratch(self, rows: Nodes, columns: Nodes, taxa: int) -> _MatchingScratch:
        height, width = (max(inner_count(side), taxa) for side in (rows, columns))
        uses = math.prod(_repetition(side) for side in (rows, columns))
        cells = height * (width + WIDE)
        return _MatchingScratch(
            scoring_space(self.kind, taxa),
            assignment_space(taxa, self.stop),
            wide_plane(rows),
            np.empty(cells, np.uint16),
            np.empty(cells if uses > _USES_FOR_A_TABLE else 0, np.int64),
            np.empty(taxa + height, np.int64),
            np.empty(taxa + width, np.int64),
            np.empty(taxa + height, np.int64),
            *np.empty((3, 2, max(height, width)), np.int64),
        )


def _repetition(nodes: Nodes) -> float:
    """How many trees have a node, on average."""
    return int(nodes.offsets[nodes.counts[TREES]]) / max(inner_count(nodes), 1)


def engine(compared: MatrixTrees) -> Engine:
    taxa = int(tip_counts(compared.trees).max())
    needed = _BYTES_FOR_TWO_SPLITS * taxa**2
    threads = min(compared.threads, len(compared.trees))
    if needed * threads > _SURELY_FITS and needed * threads > (free := available_memory()):
        raise ResourceError(
            f"--metric {compared.metric.name} on {taxa:,} taxa takes up to {size_text(needed)} for "
            f"each thread, and {size_text(free)} of memory is free. Lower --threads, or use "
            "--metric transfer."
        )
    measure = Matched(_KINDS[compared.metric.name], compared.metric.normalize, compared.stop)
    return clade_engine(measure, compared)


@kernel
def _block(
    rows: Nodes, columns: Nodes, normalize: bool, scratch: _MatchingScratch, out: Floats
) -> None:
    _compare(rows, columns, normalize, scratch, out)


@kernel
def _pairs(
    forest: Forest,
    top: int,
    left: int,
    pair: Pair,
    one: Nodes,
    other: Nodes,
    normalize: bool,
    scratch: _MatchingScratch,
    out: Floats,
) -> None:
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            shared = restrict_pair(forest, top + row, left + column, pair)
            out[row, column] = math.nan
            if shared >= FEWEST_TAXA:
                list_nodes(pair.trees, 0, shared, one)
                list_nodes(pair.trees, 1, shared, other)
                _compare(one, other, normalize, scratch, out[row : row + 1, column : column + 1])


@subroutine
def _compare(
    rows: Nodes, columns: Nodes, normalize: bool, scratch: _MatchingScratch, out: Floats
) -> None:
    taxa, scoring = rows.counts[TAXA], scratch.scoring
    unit, stride = tabulate(scoring, taxa), _find_overlaps(rows, columns, scratch)
    if len(scratch.table):
        height, width = rows.counts[END] - taxa, columns.counts[END] - taxa
        for side, nodes, step in (0, rows, stride), (1, columns, np.int64(1)):
            for node in range(taxa, nodes.counts[END]):
                scratch.places[side, node - taxa] = (node - taxa) * step
                scratch.sizes[side, node - taxa] = nodes.sizes[node]
        turned = bool(np.bool_(False))  # as a literal it would compile _write_costs again
        _write_costs(scratch, taxa, turned, height, width, scratch.table, stride)
    for row in range(out.shape[0]):
        mine = rows.ids[rows.offsets[row] : rows.offsets[row + 1]][:-1]  # the root is no split
        _mark_twins(scratch, mine, True)
        for column in range(out.shape[1]):
            if _stopped(scratch):
                return
            theirs = columns.ids[columns.offsets[column] : columns.offsets[column + 1]][:-1]
            height, width = _list_unshared(scratch, mine, theirs)
            for side, nodes, count, step in (
                (0, rows, height, stride),
                (1, columns, width, np.int64(1)),
            ):
                for split in range(count):
                    node = scratch.listed[side, split]
                    scratch.sizes[side, split] = nodes.sizes[np.uint64(node)]
                    scratch.places[side, split] = (node - taxa) * step
            scale = unit
            if normalize:
                scale = max(_worth(scoring, rows, mine) + _worth(scoring, columns, theirs), 1)
            out[row, column] = _match(scratch, taxa, height, width) / scale
        _mark_twins(scratch, mine, False)


@inline
def _stopped(scratch: _MatchingScratch) -> bool:
    """A step that was cut short leaves arrays unfinished, which no later step may then read."""
    return scratch.problem.stop[0] != 0


@inline
def _mark_twins(scratch: _MatchingScratch, splits: Int32s, held: bool) -> None:
    for node in splits:
        scratch.states[np.uint64(scratch.twins[np.uint64(node)])] = _IN_ROW * held
    scratch.states[0] = 0


@inline
def _list_unshared(scratch: _MatchingScratch, mine: Int32s, theirs: Int32s) -> tuple[int, int]:
    """Put into ``listed`` the nodes of each tree that the other lacks, and return their counts."""
    rows, columns, states = scratch.listed[0], scratch.listed[1], scratch.states
    height = width = np.uint64(0)
    for node in theirs:
        state = states[np.uint64(node)]
        states[np.uint64(node)], columns[width] = state + state, node
        width += np.uint64(state == 0)
    for node in mine:
        twin = np.uint64(scratch.twins[np.uint64(node)])
        state = states[twin]
        states[twin], rows[height] = state != 0, node
        height += np.uint64(state != _IN_BOTH)
    return int(np.int64(height)), int(np.int64(width))


@inline
def _find_overlaps(rows: Nodes, columns: Nodes, scratch: _MatchingScratch) -> int:
    """Fill ``overlaps`` and ``twins``, and return the length of a row of overlaps."""
    taxa, plane = rows.counts[TAXA], scratch.plane
    stride = (columns.counts[END] - taxa + WIDE - 1) & -WIDE
    # Two identical splits can be matched at no loss, where the cost is a metric on splits.
    cancels = scratch.scoring.kind != scores.PHYLOGENETIC_INFO
    for node in range(rows.counts[END]):
        scratch.twins[node], scratch.shifts[node] = 0, scratch.scoring.own[rows.sizes[node]]
    for node in range(columns.counts[END]):
        scratch.states[node] = 0
    for first in range(taxa, columns.counts[END], WIDE):
        if _stopped(scratch):
            break
        count = overlap_run(rows, columns, first, plane)
        sizes = load(plane, plane.size - WIDE)
        for node in range(taxa, rows.counts[END]):
            overlaps = load(plane, node * WIDE)
            store(scratch.overlaps, (node - taxa) * stride + first - taxa, overlaps)
            if cancels and least(sizes + rows.sizes[node] - overlaps - overlaps) == 0:
                for lane in range(count):
                    if plane[node, lane] == rows.sizes[node] == columns.sizes[first + lane]:
                        scratch.twins[node] = first + lane
    return stride


@inline
def _worth(scoring: SplitScoring, side: Nodes, splits: Array) -> int:
    total = 0
    for node in splits:
        total += scoring.own[np.uint64(side.sizes[np.uint64(node)])] // GRAIN
    return total


@inline
def _match(scratch: _MatchingScratch, taxa: int, height: int, width: int) -> int:
    """The distance, in grains, between the splits that are listed. The fewer are the rows."""
    turned, own = height > width, scratch.scoring.own
    height, width = min(height, width), max(height, width)
    mine, theirs = int(turned), int(not turned)
    if len(scratch.table):
        places = scratch.places[theirs]
        for row in range(height):
            costs = scratch.problem.costs[row * padded(width) :]
            known = scratch.table[scratch.places[mine, row] :]
            for column in range(width):
                costs[column] = known[np.uint64(places[column])]
    else:
        _write_costs(scratch, taxa, turned, height, width, scratch.problem.costs, padded(width))
    if _stopped(scratch):
        return 0
    total = 0
    for row in range(height):
        scratch.problem.shifts[row] = scratch.shifts[np.uint64(scratch.listed[0, row])]
        total += own[np.uint64(scratch.sizes[mine, row])] // GRAIN
    for column in range(width):
        total += own[np.uint64(scratch.sizes[theirs, column])] // GRAIN
    total += solve(scratch.problem, height, width)
    if height == width and not _stopped(scratch):
        improve_shifts(scratch.problem, height)
        for row in range(height):
            scratch.shifts[np.uint64(scratch.listed[0, row])] = scratch.problem.shifts[row]
    return total


@subroutine
def _write_costs(
    scratch: _MatchingScratch,
    taxa: int,
    turned: bool,
    height: int,
    width: int,
    out: Int64s,
    stride: int,
) -> None:
    """Of each listed split of the rows' tree with each of the columns'; or if ``turned``, back."""
    scoring, mine, theirs = scratch.scoring, int(turned), int(not turned)
    places, sizes = scratch.places[theirs], scratch.sizes[theirs]
    for row in range(height):
        if _stopped(scratch):
            return
        costs = out[row * stride :]
        overlaps, a = scratch.overlaps[scratch.places[mine, row] :], scratch.sizes[mine, row]
        for column in range(width):
            b, p = sizes[column], int(np.int64(overlaps[np.uint64(places[column])]))
            if scoring.kind == scores.CLUSTERING_INFO:
                costs[column] = scores.clustering_cost(scoring, taxa, a, b, p)
            elif scoring.kind == scores.PHYLOGENETIC_INFO:
                costs[column] = scores.phylogenetic_cost(scoring, taxa, a, b, p)
            elif scoring.kind == scores.MATCHING_SPLIT:
                costs[column] = scores.moves_cost(taxa, a, b, p)
            elif scoring.kind == scores.NYE:
                costs[column] = scores.nye_cost(scoring, taxa, a, b, p)
