"""Distances between the branch lengths of trees: ``weighted`` and ``branch-score``.

Tips and frequent splits are columns of a dense matrix, compared in tiles that stay in registers.
For the rare splits, what a pair does not share is a tree's total less what the pair
shares. Both sums are taken in one order, so that for identical trees they cancel exactly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from splitwood.metrics.engine import require_finite
from splitwood.metrics.profiles import Profiles
from splitwood.metrics.robinson_foulds.postings import Postings, open_cursors, post
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s, aligned_zeros, offsets_of
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.vectors import load, splat, store

_ROWS = 4
_LANES = 8
_PANEL = 2 * _LANES
_TILE_BYTES = 1 << 19
_WIDEST_TILE = 1024
_BREAK_EVEN = 1 / 60
"""The share of all pairs that must share a split before a column is cheaper than a list."""


class Measured(NamedTuple):
    """One side of a matrix. A term is a length's absolute value, or its square."""

    dense: Floats  # (panels, tips and frequent splits, _PANEL)
    rare_total: Floats  # (trees,) the terms of a tree's rare splits
    private_total: Floats  # (trees,) and of those that no pair shares
    offsets: Int64s  # (trees + 1,) into the next two
    rare: Int32s  # ascending within a tree
    lengths: Floats


@dataclass(frozen=True)
class Lengths:
    """The engine. ``posted`` has the length of each entry of ``postings``."""

    rows: Measured
    columns: Measured
    postings: Postings
    posted: Floats
    squared: bool

    @property
    def nanoseconds(self) -> float:
        return 2 + self.rows.dense.shape[1] / 10

    def fill(self, first_row: int, first_column: int, out: Array) -> None:
        panel_bytes = 8 * _PANEL * max(self.rows.dense.shape[1], 1)
        width = min(max(_TILE_BYTES // panel_bytes, 4) * _PANEL, _WIDEST_TILE)
        entries = self.rows.offsets[first_row + len(out)] - self.rows.offsets[first_row]
        _fill(
            self.rows,
            self.columns,
            self.postings,
            self.posted,
            self.rows is self.columns,
            self.squared,
            first_row,
            first_column,
            aligned_zeros((_ROWS + 2, width), np.float64),
            np.empty(entries, np.int64),
            out,
        )
        require_finite(out)


def length_engine(rows: Profiles, columns: Profiles, squared: bool) -> Lengths:
    pairs = rows.counts * columns.counts
    with_itself = 1 if rows is columns else 0  # that pair is not compared
    shared = pairs > with_itself
    frequent = shared & (pairs > _BREAK_EVEN * len(rows) * len(columns))
    measured = _measure(columns, frequent, shared & ~frequent, squared)
    return Lengths(
        rows=measured if rows is columns else _measure(rows, frequent, shared & ~frequent, squared),
        columns=measured,
        postings=post(measured.offsets, measured.rare, len(pairs)),
        posted=measured.lengths[np.argsort(measured.rare, kind="stable")],
        squared=squared,
    )


def _measure(profiles: Profiles, frequent: Array, rare: Array, squared: bool) -> Measured:
    count, tips = len(profiles), profiles.batches[0].tip_lengths.shape[1]
    dense = aligned_zeros((-(-count // _PANEL), tips + frequent.sum(), _PANEL), np.float64)
    column_of = tips + np.cumsum(frequent) - 1
    first, others = 0, []
    for batch in profiles.batches:
        each = first + np.arange(len(batch.tip_lengths))
        dense[each // _PANEL, :tips, each % _PANEL] = batch.tip_lengths
        trees, placed = np.repeat(each, np.diff(batch.offsets)), frequent[batch.ids]
        panel, lane = np.divmod(trees[placed], _PANEL)
        dense[panel, column_of[batch.ids[placed]], lane] = batch.lengths[placed]
        left = np.flatnonzero(~placed)
        left = left[np.argsort(trees[left] * len(rare) + batch.ids[left])]
        others.append((trees[left], batch.ids[left], batch.lengths[left]))
        first += len(each)
    trees, ids, lengths = map(np.concatenate, zip(*others, strict=True))
    terms, listed = lengths**2 if squared else abs(lengths), rare[ids]
    totals = [
        np.bincount(trees[part], terms[part], count).astype(float) for part in (listed, ~listed)
    ]
    offsets = offsets_of(np.bincount(trees[listed], minlength=count))
    return Measured(dense, totals[0], totals[1], offsets, ids[listed], lengths[listed])


@kernel
def _fill(
    rows: Measured,
    columns: Measured,
    postings: Postings,
    posted: Floats,
    all_pairs: bool,
    squared: bool,
    first_row: int,
    first_column: int,
    tile: Floats,
    cursors: Int64s,
    out: Array,
) -> None:
    last_row, end = first_row + out.shape[0] - 1, first_column + out.shape[1]
    origin, base = first_column - first_column % _PANEL, rows.offsets[first_row]
    open_cursors(postings, rows.rare[base : rows.offsets[last_row + 1]], origin, cursors)
    row_shares, column_shares = tile[_ROWS], tile[_ROWS + 1]
    for left in range(origin, end, tile.shape[1]):
        right = min(left + tile.shape[1], end)
        for top in range(first_row, last_row + 1, _ROWS):
            for column in range(left, right, _PANEL):
                _compare_panel(rows, top, last_row, columns, column, squared, tile, column - left)
            for row in range(top, min(top + _ROWS, last_row + 1)):
                line = tile[row - top]
                row_shares[:], column_shares[:] = 0.0, 0.0
                for entry in range(rows.offsets[row], rows.offsets[row + 1]):
                    at = np.uint64(cursors[entry - base])
                    stop = np.uint64(postings.starts[rows.rare[entry] + 1])
                    while at < stop and postings.trees[at] < right:
                        cell = np.uint64(postings.trees[at] - left)
                        line[cell] += _term(rows.lengths[entry] - posted[at], squared)
                        row_shares[cell] += _term(rows.lengths[entry], squared)
                        column_shares[cell] += _term(posted[at], squared)
                        at += np.uint64(1)
                    cursors[entry - base] = at
                for other in range(np.uint64(max(left, first_column)), np.uint64(right)):
                    cell = np.uint64(other - np.uint64(left))
                    mine = rows.rare_total[row] - row_shares[cell] + rows.private_total[row]
                    theirs = columns.rare_total[other] - column_shares[cell]
                    total = line[cell] + (mine + (theirs + columns.private_total[other]))
                    distance = math.sqrt(total) if squared else total
                    out[np.uint64(row - first_row), other - np.uint64(first_column)] = distance
                if all_pairs and max(left, first_column) <= row < right:
                    out[row - first_row, row - first_column] = 0


@inline
def _term(difference: Any, squared: bool) -> Any:
    return difference * difference if squared else abs(difference)


@inline
def _compare_panel(
    rows: Measured,
    top: int,
    last_row: int,
    columns: Measured,
    column: int,
    squared: bool,
    tile: Floats,
    at: int,
) -> None:
    """Put into ``tile`` the summed terms of the dense columns, for four rows and a panel."""
    a, b, c, d = top, min(top + 1, last_row), min(top + 2, last_row), min(top + 3, last_row)
    sums_a = sums_b = sums_c = sums_d = splat(0.0), splat(0.0)
    panel = column * rows.dense.shape[1]
    for split in range(rows.dense.shape[1]):
        position = panel + split * _PANEL
        theirs = load(columns.dense, position), load(columns.dense, position + _LANES)
        sums_a = _tally(sums_a, theirs, _length(rows, a, split), squared)
        sums_b = _tally(sums_b, theirs, _length(rows, b, split), squared)
        sums_c = _tally(sums_c, theirs, _length(rows, c, split), squared)
        sums_d = _tally(sums_d, theirs, _length(rows, d, split), squared)
    for sums in (sums_a, sums_b, sums_c, sums_d):
        store(tile, at, sums[0])
        store(tile, at + _LANES, sums[1])
        at += tile.shape[1]


@inline
def _length(side: Measured, tree: int, split: int) -> float:
    return side.dense[np.uint64(tree // _PANEL), np.uint64(split), np.uint64(tree % _PANEL)]


@inline
def _tally(sums: Any, theirs: Any, mine: float, squared: bool) -> Any:
    return sums[0] + _term(theirs[0] - mine, squared), sums[1] + _term(theirs[1] - mine, squared)
