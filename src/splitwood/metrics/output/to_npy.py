"""Write a matrix to a ``.npy`` file, row after row, so that the work can be taken up again."""

from __future__ import annotations

from pathlib import Path

from splitwood.formats.matrices import npy
from splitwood.formats.matrices.checks import ChecksumJournal, file_sum, stream_sum
from splitwood.formats.matrices.disk import reserve, taken
from splitwood.formats.matrices.partial import partial_folder
from splitwood.metrics.matrix import Matrix
from splitwood.metrics.output.streaming import encoded_rows, stream_rows
from splitwood.metrics.output.work import DISK_ADVICE, MatrixWriting, job_of, seal_of
from splitwood.runtime.errors import warn
from splitwood.runtime.output import Target, is_device, open_output, path_of, require_disk
from splitwood.runtime.replacing import put_in_place, remove_outdated, spare_name


def stream_npy(work: MatrixWriting, output: Target) -> None:
    """For an output that can only be written from start to end."""
    matrix = work.matrix
    with open_output(output) as stream:
        stream.write(npy.header(matrix.shape, matrix.dtype))
        stream_rows(work, None, stream)
        if (path := path_of(output)) and not is_device(path):
            npy.write_labels(path, matrix.row_labels, matrix.column_labels)


def save_npy(work: MatrixWriting, path: Path, resume: bool) -> bool:
    """Returns whether there was anything to do."""
    matrix, final = work.matrix, path.resolve()
    job, header = job_of(matrix, "npy"), npy.header(matrix.shape, matrix.dtype)
    if resume and (seal := npy.read_seal(final)) and seal == seal_of(job, file_sum(final)):
        npy.write_labels(path, matrix.row_labels, matrix.column_labels, only_if_changed=True)
        return False
    earlier = Path(f"{final}.part", "data")
    require_disk(path, matrix.nbytes - (taken(earlier) if earlier.exists() else 0), DISK_ADVICE)
    with partial_folder(final, job, resume) as folder:
        data, journal = folder / "data", ChecksumJournal(folder)
        row, total = _sound_rows(data, header, journal, matrix)
        with data.open("ab") as stream:
            if stream.tell():  # truncating even an empty file makes ext4 flush it when it closes
                kept = len(header) + matrix.cells_before(row) * matrix.dtype.itemsize
                stream.seek(stream.truncate(kept if row else 0))
            reserve(stream, len(header) + matrix.nbytes)
            if row == 0:
                stream.write(header)
            for block in encoded_rows(work, None, row, summed=True):
                stream.write(block.data.data)
                journal.add(block.rows.stop, block.total)
                total += block.total
        if not remove_outdated(final):  # it must not outlive its labels
            path = final = spare_name(final)
            warn(f"the new matrix is in {final}")
        npy.write_labels(path, matrix.row_labels, matrix.column_labels)
        npy.write_seal(data, final, seal_of(job, total + sum(header)))
        put_in_place(data, final)
    return True


def _sound_rows(
    data: Path, header: bytes, journal: ChecksumJournal, matrix: Matrix
) -> tuple[int, int]:
    """How many rows read back as they were written, and their sum. The journal is cut to those."""
    row = total = blocks = 0
    if data.exists():
        with data.open("rb") as stream:
            entries = journal.read() if stream.read(len(header)) == header else []
            for stop, expected in entries:
                cells = matrix.cells_before(stop) - matrix.cells_before(row)
                size = cells * matrix.dtype.itemsize
                if not row < stop <= len(matrix.row_labels) or stream_sum(stream, size) != expected:
                    break
                row, total, blocks = stop, total + expected, blocks + 1
    journal.keep(blocks)
    return row, total
