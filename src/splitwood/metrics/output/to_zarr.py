"""Write a matrix to a Zarr array, a chunk to a task, so that the work can be taken up again."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from splitwood.formats.matrices import zarr
from splitwood.formats.matrices.checks import ChecksumJournal, file_sum
from splitwood.formats.matrices.partial import partial_folder
from splitwood.metrics.matrix import STAGE, Matrix
from splitwood.metrics.output.work import MatrixWriting, job_of, seal_of
from splitwood.runtime.errors import ResourceError
from splitwood.runtime.executors import ThreadExecutor
from splitwood.runtime.output import writing_errors
from splitwood.runtime.progress import report

VERSION = 1

_CHUNK_SIDE, _LEAST_SIDE = 2048, 32
_CHUNK_NANOSECONDS = 2e9
_SEAL = "splitwood_seal"


def save_zarr(work: MatrixWriting, path: Path, resume: bool) -> bool:
    """Returns whether there was anything to do."""
    matrix, executor, final = work.matrix, work.executor, path.resolve()
    chunks = _chunk_shape(matrix)
    job = {**job_of(matrix, "zarr"), "chunks": chunks}
    if resume and (seal := zarr.attributes_of(final).get(_SEAL)):
        finished = zarr.ChunkedArray(final, matrix.shape, chunks, matrix.dtype)
        if seal == seal_of(job, sum(file_sum(finished.file(i)) or 0 for i in finished.indexes())):
            return False
    # A chunk is held as numbers, again for the codec, and compressed.
    needed = 3 * math.prod(chunks) * matrix.dtype.itemsize
    if work.memory is not None and isinstance(executor, ThreadExecutor):
        if needed > work.memory:
            raise ResourceError(f"a chunk of Zarr needs a --memory of {math.ceil(needed / 2**20)}M")
        executor = ThreadExecutor(min(executor.workers, work.memory // needed))
    with partial_folder(final, job, resume) as folder:
        array = zarr.ChunkedArray(folder / "data", matrix.shape, chunks, matrix.dtype)
        array.folder.mkdir(exist_ok=True)
        executor.require_visible(folder / "job.json")
        journal, indexes = ChecksumJournal(folder), array.indexes()
        journal.keep(len(entries := journal.read()))
        sums = {
            number: total
            for number, total in dict(entries).items()
            if number < len(indexes) and total and file_sum(array.file(indexes[number])) == total
        }
        missing = [number for number in range(len(indexes)) if number not in sums]
        written = executor.map(_write_chunk, (matrix, array), [indexes[n] for n in missing])
        for done, (number, total) in enumerate(zip(missing, written, strict=True), 1):
            journal.add(number, sums.setdefault(number, total))
            report(work.progress, STAGE, done, len(missing))
        attributes = {
            "splitwood_format": VERSION,
            "metric": matrix.metric.name,
            **matrix.metric.recorded,
            "rooted": matrix.rooted,
            "labels": list(matrix.row_labels),
            "column_labels": list(matrix.column_labels),
            _SEAL: seal_of(job, sum(sums.values())),
        }
        array.finish(final, attributes)
    return True


def _chunk_shape(matrix: Matrix) -> tuple[int, ...]:
    """Costly distances get smaller chunks, which are the unit of progress and of resuming."""
    side = _CHUNK_SIDE
    while side > _LEAST_SIDE and side**2 * matrix.engine.nanoseconds > _CHUNK_NANOSECONDS:
        side //= 2
    return tuple(max(min(size, side ** (3 - len(matrix.shape))), 1) for size in matrix.shape)


def _write_chunk(shared: tuple[Matrix, zarr.ChunkedArray], index: tuple[int, ...]) -> int:
    """Returns the sum of the chunk's file."""
    matrix, array = shared
    region = array.region(index)
    if matrix.triangular:
        start, stop = region[0].start, region[0].stop
        rows = range(matrix.row_of(start), matrix.row_of(stop - 1) + 1)
        values = matrix.compute(rows)[start - matrix.cells_before(rows.start) :][: stop - start]
    else:
        values = np.empty([side.stop - side.start for side in region], matrix.dtype)
        matrix.engine.fill(matrix.first_row + region[0].start, region[1].start, values)
    with writing_errors(array.folder):
        array.write(index, values)
    return file_sum(array.file(index)) or 0
