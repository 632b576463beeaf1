"""A matrix as bytes in row order, raw or as text, in bounded memory."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np

from splitwood.formats.matrices.checks import byte_sum
from splitwood.metrics.matrix import STAGE, Matrix
from splitwood.metrics.output.work import MatrixWriting
from splitwood.metrics.symmetry import mirrored, square_within, worth_mirroring
from splitwood.runtime.arrays import Array, Bytes
from splitwood.runtime.executors import ThreadExecutor, blocks_in_flight
from splitwood.runtime.progress import report

if TYPE_CHECKING:
    from splitwood.formats.matrices.text import TextLayout


class Encoded(NamedTuple):
    rows: range
    data: Bytes
    total: int  # of the bytes, if that was asked for


class _Encoder(NamedTuple):
    """Turns rows into bytes, in buffers that are used again: fresh memory is slow to touch."""

    matrix: Matrix
    layout: TextLayout | None
    summed: bool
    size: int
    spare: deque[Bytes]

    def encode(self, rows: range) -> Encoded:
        buffer = self._buffer()
        encoded = self.bytes_of(rows, self.matrix.compute(rows, buffer.view(self.matrix.dtype)))
        if self.layout is not None:
            self.spare.append(buffer)
        return encoded

    def bytes_of(self, rows: range, cells: Array) -> Encoded:
        if self.layout is None:
            data = cells.view(np.uint8)
        else:
            first, width = self.matrix.first_row, len(self.matrix.column_labels)
            data = self.layout.format(rows, first, width, cells, self._buffer())
        return Encoded(rows, data, byte_sum(data) if self.summed else 0)

    def release(self, data: Bytes) -> None:
        if isinstance(data.base, np.ndarray):
            self.spare.append(data.base)

    def _buffer(self) -> Bytes:
        try:
            return self.spare.pop()
        except IndexError:
            return np.empty(-(-self.size // 8) * 8, np.uint8)


def stream_rows(work: MatrixWriting, layout: TextLayout | None, stream: IO[bytes]) -> None:
    """Write all the rows: in ``layout``, or raw if there is none."""
    for block in encoded_rows(work, layout):
        stream.write(block.data.data)


def encoded_rows(
    work: MatrixWriting, layout: TextLayout | None, first_row: int = 0, summed: bool = False
) -> Iterator[Encoded]:
    """The rows from ``first_row`` on, in blocks that last until the next is asked for."""
    matrix, executor, memory, progress = work
    cell_bytes = max(matrix.dtype.itemsize, 0 if layout is None else layout.cell_bytes)
    buffers = blocks_in_flight(executor) + 2 * executor.workers  # each worker may use two more
    mirrors = worth_mirroring(matrix, executor, text=layout is not None)
    if memory and mirrors:
        memory //= 2  # the other half is for the square
    blocks = matrix.blocks(None if memory is None else memory // buffers, cell_bytes, first_row)
    if not blocks:
        return
    height, before = len(blocks[0]), matrix.cells_before(first_row)
    cells = height * len(matrix.column_labels)
    size = max(cells * cell_bytes, 0 if layout is None else layout.room(height, cells))
    encoder = _Encoder(matrix, layout, summed, size, deque())
    if mirrors:
        square = square_within(matrix, memory)
        for rows, values in mirrored(matrix, blocks, executor, square, progress):
            block = encoder.bytes_of(rows, values.ravel())
            yield block
            if layout is not None:
                encoder.release(block.data)
        return
    total = matrix.cells_before(len(matrix.row_labels)) - before
    for block in executor.map(_Encoder.encode, encoder, blocks):
        yield block
        if isinstance(executor, ThreadExecutor):
            encoder.release(block.data)
        report(progress, STAGE, matrix.cells_before(block.rows.stop) - before, total)
