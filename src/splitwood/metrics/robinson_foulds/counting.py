"""The symmetric difference of every pair of trees: their totals, less twice what they share.

The frequent splits are counted for a panel of columns at a time, and a tile of panels stays in
cache while the rows pass over it. The rare splits come from their lists.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from splitwood.metrics.engine import Engine, require_fit
from splitwood.metrics.profiles import Profiles
from splitwood.metrics.robinson_foulds.packing import PANEL, Packed, bits_of, classify, pack
from splitwood.metrics.robinson_foulds.panels import MOST_SPLITS, count_shared
from splitwood.metrics.robinson_foulds.postings import Postings, open_cursors, post
from splitwood.runtime.arrays import Array, Bytes, Int32s, Int64s, Words, aligned_zeros
from splitwood.runtime.jit import inline, kernel

_TILE_BYTES = 1 << 18
_MOST_PANELS = 4
_COPY_NANOSECONDS = 2.0  # to look a distance up, where rows are taken singly


class Scale(NamedTuple):
    """A distance is the symmetric difference × ``factor`` ÷ ``divisor``."""

    factor: float
    divisor: float


class _Scratch(NamedTuple):
    line: Int32s  # (a tile's columns,) the symmetric differences from one row
    shared: Bytes  # (PANEL,)
    shared_words: Words  # the same memory
    cursors: Int64s  # into the list of each of the rows' rare splits


@dataclass(frozen=True)
class Counting:
    """The engine for ``rf``, ``symmetric`` and ``rate``."""

    rows: Packed
    columns: Packed
    bits: Words  # of the columns
    postings: Postings
    scale: Scale

    @property
    def nanoseconds(self) -> float:
        return 0.5 + len(self.rows.frequent) / (len(self.rows.frequent_offsets) - 1) / 300

    def fill(self, first_row: int, first_column: int, out: Array) -> None:
        rows, shared = self.rows, aligned_zeros(PANEL, np.uint8)
        panels = min(max(_TILE_BYTES // self.bits[0].nbytes, 1), _MOST_PANELS)
        rare = rows.rare_offsets[first_row + len(out)] - rows.rare_offsets[first_row]
        line, cursors = aligned_zeros(panels * PANEL, np.int32), np.empty(rare, np.int64)
        scratch, whole = (
            _Scratch(line, shared, shared.view(np.uint64), cursors),
            out.dtype.kind != "f",
        )
        greatest, odd = _fill(
            rows,
            self.columns.totals,
            self.bits,
            self.postings,
            rows is self.columns,
            first_row,
            first_column,
            scratch,
            self.scale,
            whole,
            out,
        )
        if whole:
            require_fit(out.dtype, greatest * self.scale.factor, odd and self.scale.factor < 1)


@dataclass(frozen=True)
class Repeats:
    """Computes each topology once, where many trees share one."""

    distinct: Counting
    row_of: Int64s
    column_of: Int64s

    @property
    def nanoseconds(self) -> float:
        return self.distinct.nanoseconds

    def fill(self, first_row: int, first_column: int, out: Array) -> None:
        rows = self.row_of[first_row : first_row + out.shape[0]]
        columns = self.column_of[first_column : first_column + out.shape[1]]
        short = np.empty((1, self.column_of.max() + 1), out.dtype)
        for row in np.unique(rows).tolist():
            self.distinct.fill(row, 0, short)
            out[rows == row] = short[0, columns]


def counting_engine(rows: Profiles, columns: Profiles, scale: Scale, threads: int) -> Engine:
    every = _counting(rows, columns, scale, threads)
    listed = columns.unlisted is None or not columns.unlisted.any()
    if every.nanoseconds > _COPY_NANOSECONDS and len(columns) > _MOST_PANELS * PANEL and listed:
        few_columns, column_of = _distinct(columns)
        if 8 * len(few_columns) <= len(columns):
            few_rows, row_of = (few_columns, column_of) if rows is columns else _distinct(rows)
            return Repeats(_counting(few_rows, few_columns, scale, threads), row_of, column_of)
    return every


def _distinct(profiles: Profiles) -> tuple[Profiles, Int64s]:
    _, first, which = np.unique(profiles.topologies(), return_index=True, return_inverse=True)
    chosen = np.zeros(len(profiles), bool)
    chosen[first] = True
    return profiles.subset(chosen), (np.cumsum(chosen) - 1)[first[which]]


def _counting(rows: Profiles, columns: Profiles, scale: Scale, threads: int) -> Counting:
    kinds = classify(rows, columns)
    packed = pack(columns, kinds, threads)
    return Counting(
        rows=packed if rows is columns else pack(rows, kinds, threads),
        columns=packed,
        bits=bits_of(packed, kinds).view(np.uint64),
        postings=post(packed.rare_offsets, packed.rare, kinds.rare_count),
        scale=scale,
    )


@kernel
def _fill(
    rows: Packed,
    totals: Int32s,
    bits: Words,
    postings: Postings,
    all_pairs: bool,
    first_row: int,
    first_column: int,
    scratch: _Scratch,
    scale: Scale,
    whole: bool,
    out: Array,
) -> tuple[int, bool]:
    """Fill ``out``. Returns the greatest symmetric difference, and whether any was odd."""
    stop_row, end = first_row + out.shape[0], first_column + out.shape[1]
    origin, base, line = (
        first_column - first_column % PANEL,
        rows.rare_offsets[first_row],
        scratch.line,
    )
    open_cursors(postings, rows.rare[base : rows.rare_offsets[stop_row]], origin, scratch.cursors)
    greatest = every = np.int32(0)
    for left in range(origin, end, len(line)):
        right, start = min(left + len(line), end), max(left, first_column)
        for row in range(first_row, stop_row):
            splits = rows.frequent[rows.frequent_offsets[row] : rows.frequent_offsets[row + 1]]
            for column in range(left, right, PANEL):
                panel, part = bits[column // PANEL], line[column - left :]
                _compare_panel(rows.totals[row], splits, totals[column:], panel, scratch, part)
            for entry in range(rows.rare_offsets[row], rows.rare_offsets[row + 1]):
                at = np.uint64(scratch.cursors[entry - base])
                stop = np.uint64(postings.starts[rows.rare[entry] + 1])
                while at < stop and postings.trees[at] < right:
                    line[np.uint64(postings.trees[at] - left)] -= 2
                    at += np.uint64(1)
                scratch.cursors[entry - base] = at
            if all_pairs and left <= row < right:
                line[row - left] = 0
            counts = line[start - left : right - left]
            cells = out[row - first_row][start - first_column : right - first_column]
            if whole:
                shift = np.int32(scale.factor < 1)
                for cell in range(len(counts)):
                    cells[cell] = np.int32(counts[cell] >> shift)
                    greatest = max(greatest, counts[cell])
                    every = np.int32(every | counts[cell])
            elif scale.divisor == 1:
                for cell in range(len(counts)):
                    cells[cell] = np.float32(counts[cell]) * np.float32(scale.factor)
            else:
                for cell in range(len(counts)):
                    cells[cell] = counts[cell] * scale.factor / scale.divisor
    return int(greatest), every & 1 == 1


@inline
def _compare_panel(
    total: int, splits: Int32s, totals: Int32s, panel: Words, scratch: _Scratch, line: Int32s
) -> None:
    """Put into ``line`` both trees' totals, less twice the frequent splits that they share."""
    for first in range(0, max(len(splits), 1), MOST_SPLITS):
        count_shared(panel, splits[first : first + MOST_SPLITS], scratch.shared_words)
        for lane in range(0 if first else PANEL):
            line[lane] = totals[lane] + total - 2 * scratch.shared[lane]
        for lane in range(PANEL if first else 0):
            line[lane] -= 2 * scratch.shared[lane]
