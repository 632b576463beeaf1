"""Sums and counts of the RF distances of chosen pairs of trees."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.space.points import Points
from splitwood.analysis.space.sparse import SparseRows, add_row, row_sum
from splitwood.runtime.arrays import Array, Bytes, Floats, Int64s
from splitwood.runtime.jit import inline, kernel

_MOST_TREES = 2000

_ENTRIES_AT_ONCE = 200_000_000  # that one call of a kernel reads, so that Ctrl-C is seen


class Distribution(NamedTuple):
    """How many pairs have each symmetric difference, from 0 up."""

    within: Int64s
    between: Int64s
    sample: int | None  # how many trees were drawn; None if each tree was used once


def distance_distribution(points: Points, parts: Array, rng: np.random.Generator) -> Distribution:
    """Count all pairs of the trees, or of a sample of many. ``parts`` labels each tree."""
    drawn = points.representatives(_MOST_TREES, rng)
    marks = np.zeros(points.rows.width, np.uint8)
    every = distance_counts(points.rows.take(drawn), marks)
    within = np.zeros_like(every)
    for part in np.unique(parts[drawn]):
        counts = distance_counts(points.rows.take(drawn[parts[drawn] == part]), marks)
        within[: len(counts)] += counts
    complete = np.array_equal(drawn, np.arange(len(points)))
    return Distribution(within, every - within, None if complete else len(drawn))


def distance_counts(rows: SparseRows, marks: Bytes) -> Int64s:
    """How many pairs of the trees have each symmetric difference.

    ``marks`` is a zero for each split, and is left so.
    """
    counts = np.zeros(2 * rows.sizes.max() + 1, np.int64)
    step = max(_ENTRIES_AT_ONCE // (int(rows.sizes.sum()) + len(rows.starts)), 1)
    for start in range(0, len(rows.starts), step):
        _count_distances(rows, start, min(start + step, len(rows.starts)), marks, counts)
    return counts


def lagged_distance_sums(rows: SparseRows, lags: Int64s) -> Int64s:
    """For each of these ascending lags, the summed symmetric difference of trees that far apart."""
    sums = np.zeros(len(lags), np.int64)
    _sum_lagged(rows, lags, np.zeros(rows.width, np.uint8), sums)
    return sums


def running_distance_sums(rows: SparseRows) -> Floats:
    """Entry ``i`` is the summed symmetric difference of all pairs among trees 0 to ``i``."""
    sums = np.empty(len(rows.starts))
    _sum_to_earlier(rows, np.zeros(rows.width), sums)
    return sums.cumsum()


@inline
def _toggle(rows: SparseRows, row: int, marks: Bytes) -> None:
    for entry in range(np.uint64(rows.starts[row]), np.uint64(rows.stops[row])):
        marks[np.uint64(rows.columns[entry])] ^= np.uint8(1)


@inline
def _size(rows: SparseRows, row: int) -> int:
    return rows.stops[row] - rows.starts[row]


@inline
def _shared_with_marked(rows: SparseRows, row: int, marks: Bytes) -> int:
    shared = 0
    for entry in range(np.uint64(rows.starts[row]), np.uint64(rows.stops[row])):
        shared += marks[np.uint64(rows.columns[entry])]
    return shared


@kernel
def _count_distances(rows: SparseRows, start: int, stop: int, marks: Bytes, counts: Int64s) -> None:
    for first in range(start, stop):
        _toggle(rows, first, marks)
        for second in range(first):
            shared = _shared_with_marked(rows, second, marks)
            counts[_size(rows, first) + _size(rows, second) - 2 * shared] += 1
        _toggle(rows, first, marks)


@kernel
def _sum_lagged(rows: SparseRows, lags: Int64s, marks: Bytes, sums: Int64s) -> None:
    count = len(rows.starts)
    for first in range(count - lags[0]):
        _toggle(rows, first, marks)
        for index in range(len(lags)):
            second = first + lags[index]
            if second < count:
                shared = _shared_with_marked(rows, second, marks)
                sums[index] += _size(rows, first) + _size(rows, second) - 2 * shared
        _toggle(rows, first, marks)


@kernel
def _sum_to_earlier(rows: SparseRows, totals: Floats, sums: Floats) -> None:
    earlier_sizes = 0
    for row in range(len(sums)):
        sums[row] = row * _size(rows, row) + earlier_sizes - 2 * row_sum(rows, row, totals)
        add_row(rows, row, 1.0, totals)
        earlier_sizes += _size(rows, row)
