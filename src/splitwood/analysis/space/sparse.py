"""A sparse matrix of zeros and ones, and its products with vectors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s
from splitwood.runtime.jit import inline, kernel


class SparseRows(NamedTuple):
    """Row ``i`` has ones in the columns ``columns[starts[i]:stops[i]]``.

    Rows need not be adjacent, so a selection of them shares ``columns`` with the whole.
    """

    starts: Int64s  # (rows,)
    stops: Int64s  # (rows,)
    columns: Int32s  # (entries,)
    width: int

    @property
    def sizes(self) -> Int64s:
        return self.stops - self.starts

    def take(self, chosen: Array | slice) -> SparseRows:
        starts, stops = (np.ascontiguousarray(a[chosen]) for a in (self.starts, self.stops))
        return SparseRows(starts, stops, self.columns, self.width)

    def row(self, index: int) -> Int32s:
        return self.columns[self.starts[index] : self.stops[index]]

    def times(self, vector: Floats) -> Floats:
        """For each row, the sum of ``vector`` over its columns."""
        assert len(vector) == self.width
        sums = np.empty(len(self.starts))
        _gather(self, np.ascontiguousarray(vector, float), sums)
        return sums

    def totals(self, weights: Floats) -> Floats:
        """For each column, the sum of ``weights`` over its rows."""
        assert len(weights) == len(self.starts)
        sums = np.zeros(self.width)
        _scatter(self, np.ascontiguousarray(weights, float), sums)
        return sums


def packed_rows(offsets: Int64s, columns: Int32s, width: int) -> SparseRows:
    """Rows that are laid end to end."""
    return SparseRows(offsets[:-1], offsets[1:], columns, width)


@inline
def row_sum(rows: SparseRows, row: int, vector: Floats) -> float:
    # Four sums, so that each addition need not wait for the one before.
    a = b = c = d = 0.0
    at, stop = np.uint64(rows.starts[row]), np.uint64(rows.stops[row])
    while at + np.uint64(4) <= stop:
        a += vector[np.uint64(rows.columns[at])]
        b += vector[np.uint64(rows.columns[at + np.uint64(1)])]
        c += vector[np.uint64(rows.columns[at + np.uint64(2)])]
        d += vector[np.uint64(rows.columns[at + np.uint64(3)])]
        at += np.uint64(4)
    for entry in range(at, stop):
        a += vector[np.uint64(rows.columns[entry])]
    return (a + b) + (c + d)


@inline
def add_row(rows: SparseRows, row: int, amount: float, vector: Floats) -> None:
    for entry in range(np.uint64(rows.starts[row]), np.uint64(rows.stops[row])):
        vector[np.uint64(rows.columns[entry])] += amount


@kernel
def _gather(rows: SparseRows, vector: Floats, sums: Floats) -> None:
    for row in range(len(sums)):
        sums[row] = row_sum(rows, row, vector)


@kernel
def _scatter(rows: SparseRows, weights: Floats, sums: Floats) -> None:
    for row in range(len(weights)):
        add_row(rows, row, weights[row], sums)


def flip_columns(rows: SparseRows, flipped: Int32s, offsets: Int64s, columns: Int32s) -> None:
    """Write the rows with the ``flipped`` columns inverted, from ``columns[offsets[0]]`` on.

    ``columns`` needs room for one entry more than the result.
    """
    places = np.zeros(rows.width, np.int32)
    places[flipped] = np.arange(1, len(flipped) + 1)
    _flip(rows, flipped, places, np.full(len(flipped) + 1, -1, np.int32), offsets, columns)


@kernel
def _flip(
    rows: SparseRows,
    flipped: Int32s,
    places: Int32s,
    last_row: Int32s,
    offsets: Int64s,
    columns: Int32s,
) -> None:
    """``places`` is a column's position in ``flipped``, from 1, and 0 for the other columns."""
    size = np.uint64(offsets[0])
    for row in range(len(rows.starts)):
        # Every store is made and only the counter decides which last, which spares the branches.
        for entry in range(np.uint64(rows.starts[row]), np.uint64(rows.stops[row])):
            columns[size] = rows.columns[entry]
            place = np.uint64(places[np.uint64(rows.columns[entry])])
            last_row[place] = row
            size += np.uint64(place == 0)
        for index in range(len(flipped)):
            columns[size] = flipped[index]
            size += np.uint64(last_row[index + 1] != row)
        offsets[row + 1] = size
