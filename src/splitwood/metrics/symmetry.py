"""Compute a costly distance once for the two cells that hold it, and still deliver rows in order.

The rows are cut into *bands*. A band's rows and the same columns make a square, whose upper half is
kept until the lower is due. A matrix that is one band takes half the time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from splitwood.metrics.matrix import STAGE, Matrix
from splitwood.runtime.arrays import Array
from splitwood.runtime.executors import Executor
from splitwood.runtime.progress import ProgressCallback, report

_SQUARE_BYTES = 1 << 28

# What a cell costs the one thread that mirrors them all, with a margin.
_COPY_NANOSECONDS, _TEXT_NANOSECONDS = 20, 200


class _RowsOfBand(NamedTuple):
    rows: range
    band: int  # its first row


def worth_mirroring(matrix: Matrix, executor: Executor, text: bool = False) -> bool:
    serial = (_TEXT_NANOSECONDS if text else _COPY_NANOSECONDS) * executor.workers
    return matrix.all_pairs and not matrix.triangular and matrix.engine.nanoseconds > serial


def square_within(matrix: Matrix, memory: int | None) -> Array:
    """Room for the largest band that ``memory`` allows."""
    side = math.isqrt((memory or _SQUARE_BYTES) // matrix.dtype.itemsize)
    return np.empty((min(side, len(matrix.row_labels)),) * 2, matrix.dtype)


def mirrored(
    matrix: Matrix,
    blocks: Sequence[range],
    executor: Executor,
    square: Array,
    progress: ProgressCallback,
) -> Iterator[tuple[range, Array]]:
    """Consecutive blocks of rows, each with its distances."""
    tasks, band = [], blocks[0].start
    for rows in blocks:
        band = band if rows.stop - band <= len(square) else rows.start
        tasks.append(_RowsOfBand(rows, band))
    width = len(matrix.column_labels)
    work = np.cumsum([len(rows) * (width - rows.start + band) for rows, band in tasks]).tolist()
    computed = executor.map(_compute_unknown, matrix, tasks)
    for (rows, band), done, values in zip(tasks, work, computed, strict=True):
        start, stop = rows.start - band, rows.stop - band
        within = values[:, matrix.first_row + band :][:, : len(square)]
        if stop <= len(square):
            within[:, :start] = square[:start, start:stop].T
            square[start:stop, stop : within.shape[1]] = within[:, stop:]
        yield rows, values
        report(progress, STAGE, done, work[-1])


def _compute_unknown(matrix: Matrix, block: _RowsOfBand) -> Array:
    """The rows, but for the columns of the earlier rows of their band."""
    top, width = matrix.first_row + block.rows.start, len(matrix.column_labels)
    values = np.empty((len(block.rows), width), matrix.dtype)
    for left, right in (0, matrix.first_row + block.band), (top, width):
        if left < right:
            part = np.empty((len(values), right - left), matrix.dtype)
            matrix.engine.fill(top, left, part)
            values[:, left:right] = part
    return values
