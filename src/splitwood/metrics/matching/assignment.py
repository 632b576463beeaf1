"""The assignment problem, by shortest augmenting paths (Jonker and Volgenant 1987).

Costs are whole numbers, so the optimum is exact and does not depend on the order of rows or
columns. They are multiples of :data:`GRAIN`, which leaves their low bits free to carry an index:
one vector minimum then finds both the least value and where it came from.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.runtime.arrays import Int64s, aligned_zeros
from splitwood.runtime.jit import inline, subroutine
from splitwood.runtime.minima import positive_least, positive_minimum
from splitwood.runtime.vectors import load, splat, store

GRAIN = 1 << 17
GREATEST_COST = 1 << 58
"""Costs lie from −2 times this to 0, or are small; shifts lie within ±1 times this."""

_LANES = 8
_INDEX = (1 << 16) - 1
_TAKEN = 1 << 16  # above the index, so that a tie goes to a free column and ends the search
_SCANNED = 1 << 62  # above every distance
_ORIGIN = 8 * GREATEST_COST  # the distance of nothing, so that all are positive
_FAR = 31 * GREATEST_COST
_FREE = -1


class Assignment(NamedTuple):
    """A problem, and room to solve it."""

    costs: Int64s  # rows of ``padded(columns)`` costs, end to end
    distances: Int64s  # (3 × columns,) from the row being placed, plus the step that gave it
    shifts: Int64s  # (rows,) they change no solution, but a good guess makes for a good start
    prices: Int64s  # (columns,) an assigned row has its least cost less price in its own column
    paid: Int64s  # (columns,) the cost of the row that has it
    tags: Int64s  # (columns,) the column's index and state
    row_of: Int64s  # (columns,)
    column_of: Int64s  # (rows,)
    step_rows: Int64s  # (rows,) the row that each step of a search scanned
    stop: Int64s  # (1,) once it is not 0, the work is abandoned


def assignment_space(size: int, stop: Int64s) -> Assignment:
    """Room for up to ``size`` rows and columns."""
    width = -(-size // _LANES) * _LANES
    costs, distances = (aligned_zeros(count * width, np.int64) for count in (size, 3))
    shifts, prices, paid, tags, row_of, column_of, steps = aligned_zeros((7, width), np.int64)
    return Assignment(costs, distances, shifts, prices, paid, tags, row_of, column_of, steps, stop)


@inline
def padded(columns: int) -> int:
    return (columns + _LANES - 1) & -_LANES


@subroutine
def solve(problem: Assignment, rows: int, columns: int) -> int:
    """The least summed cost, in grains, of giving each row a column of its own."""
    width = padded(columns)
    for column in range(width):
        problem.prices[column], problem.row_of[column] = 0, _FREE
        problem.distances[2 * width + column] = _FAR
        problem.tags[column] = column if column < columns else _SCANNED
    for row in range(rows):
        problem.column_of[row] = _FREE
        for column in range(columns, width):
            problem.costs[row * width + column] = 0
    if rows == columns:  # otherwise the columns that stay free must all keep one price
        _reduce_columns(problem, rows, width)
    for row in range(rows):
        if problem.column_of[row] == _FREE:
            if problem.stop[0]:
                return 0
            _augment(problem, row, width)
    total = 0
    for row in range(rows):
        total += problem.paid[problem.column_of[row]] // GRAIN
    return total


@inline
def improve_shifts(problem: Assignment, rows: int) -> None:
    """After :func:`solve`, move the shifts towards those that would have given the best start.

    Going only part of the way averages over the problems that a row has been in.
    """
    total = 0
    for row in range(rows):
        total += _surplus(problem, row)
    mean = total // max(rows, 1)
    for row in range(rows):
        shift = problem.shifts[row] - (_surplus(problem, row) - mean) // 4 * GRAIN
        problem.shifts[row] = min(max(shift, -GREATEST_COST), GREATEST_COST)


@inline
def _surplus(problem: Assignment, row: int) -> int:
    column = np.uint64(problem.column_of[row])
    return (problem.paid[column] + problem.shifts[row] - problem.prices[column]) // GRAIN


@inline
def _reduce_columns(problem: Assignment, size: int, width: int) -> None:
    """Price each column at its least cost, and give it to that row if the row is free."""
    for column in range(0, width, _LANES):
        best = splat(_FAR)
        for row in range(size):
            shift = _ORIGIN + problem.shifts[row] + row
            best = positive_minimum(best, load(problem.costs, row * width + column) + shift)
        store(problem.distances, column, best)
        store(problem.prices, column, (best & -GRAIN) - _ORIGIN)
    for column in range(size):
        row = problem.distances[column] & _INDEX
        if problem.column_of[row] == _FREE:
            problem.column_of[row], problem.row_of[column] = column, row
            problem.paid[column] = problem.costs[row * width + column]
            problem.tags[column] += _TAKEN


@inline
def _augment(problem: Assignment, free_row: int, width: int) -> None:
    """Place a row, moving others along the cheapest path to a free column."""
    costs, distances, _, prices, paid, tags, row_of, column_of, step_rows, _ = problem
    # Steps write to each half in turn: a minimum in place would become a slow masked store.
    source, target = 2 * width, 0
    row, offset, step = free_row, _ORIGIN + problem.shifts[free_row], 0
    while True:
        step_rows[np.uint64(step)] = row
        best = splat(_FAR)
        for at in range(0, width, _LANES):
            through = load(costs, row * width + at) - load(prices, at) + (offset + step)
            nearest = positive_minimum(load(distances, source + at), through)
            store(distances, target + at, nearest)
            best = positive_minimum(best, (nearest & -GRAIN) + load(tags, at))
        found = positive_least(best)
        column, distance = found & _INDEX, found & -GRAIN
        if not found & _TAKEN:
            break
        tags[column] += _SCANNED
        row, step, source, target = row_of[column], step + 1, target, width - target
        offset = distance - paid[column] + prices[column]

    distances = distances[target:]
    for earlier in range(1, step + 1):
        scanned = np.uint64(column_of[np.uint64(step_rows[earlier])])
        prices[scanned] += (distances[scanned] & -GRAIN) - distance
        tags[scanned] -= _SCANNED
    tags[column] += _TAKEN
    while column != _FREE:
        row = row_of[column] = step_rows[distances[column] & _INDEX]
        paid[column] = costs[row * width + column]
        column_of[row], column = column, column_of[row]
