"""Distance matrices in memory, whole or a block of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from splitwood.metrics.matrix import STAGE, Matrix
from splitwood.metrics.planning import Request, plan
from splitwood.runtime.arrays import Array
from splitwood.runtime.errors import ResourceError
from splitwood.runtime.executors import blocks_in_flight, open_executor
from splitwood.runtime.memory import available_memory, parse_size
from splitwood.runtime.output import size_text
from splitwood.runtime.progress import ProgressCallback, report
from splitwood.runtime.threads import ordered_map, thread_count

_SURELY_FITS = 1 << 26


def distances(
    trees: Any,
    against: Any = None,
    *,
    metric: str = "rf",
    rooted: bool | None = None,
    missing_taxa: str | None = None,
    dtype: DTypeLike | None = None,
    rows: slice | str | None = None,
    condensed: bool = False,
    exact: bool = False,
    memory: int | str | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: ProgressCallback = None,
) -> Array:
    """The distance between every two trees, or from each of ``trees`` to each of ``against``.

    The method is that of Sul, Brammer and Williams (2008), with frequent splits compared as bits.
    Reading takes time in proportion to the trees' size, and the matrix to its own.

    Args:
        metric: ``symmetric`` counts the splits that only one of the two trees has. ``rf`` is half
            of that, and ``rate`` is ``rf`` as a percentage of its greatest possible value.
            ``weighted`` sums the differences in length over all splits, and ``branch-score`` is
            the root of their summed squares. ``shared-taxa`` counts the taxa that both trees have.
        rooted: Compare clades instead of splits. By default, as the trees were read.
        missing_taxa: For trees on different taxa: ``error`` (the default), ``prune`` to the taxa
            that all have, or ``pairwise`` to those of each pair, with NaN below four.
        dtype: By default ``float32``, or ``float64`` for lengths. An integer type is refused
            where a value would not fit.
        rows: Compute only this slice of the rows.
        condensed: Return the upper triangle in one dimension, as SciPy's ``pdist`` does.
        exact: Verify that no two splits share a fingerprint.
        memory: Refuse a larger matrix. By default, one that exceeds the free memory.
        scheduler: The address of a Dask scheduler, or a ``Client``.

    Example:
        >>> distances(["((A,B),C,(D,E));", "((A,C),B,(D,E));"], metric="rate").tolist()
        [[0.0, 50.0], [50.0, 0.0]]
    """
    request = Request(
        metric=metric, rooted=rooted, missing_taxa=missing_taxa, dtype=dtype, rows=rows,
        condensed=condensed, exact=exact,
    )  # fmt: skip
    limit = None if memory is None else parse_size(memory)
    with open_executor(threads, scheduler) as executor:
        matrix = plan(trees, against, request, thread_count(threads), progress)
        _require_room(matrix, limit)
        result = np.empty(matrix.shape, matrix.dtype)
        cells, blocks = result.reshape(-1), matrix.blocks(None, matrix.dtype.itemsize)

        def in_place(block: range) -> Array:
            return matrix.compute(block, cells[matrix.cells_before(block.start) :])

        if scheduler is None:
            computed = ordered_map(in_place, blocks, executor.workers)
        else:
            computed = executor.map(Matrix.compute, matrix, blocks)
        for block, values in zip(blocks, computed, strict=True):
            start, stop = matrix.cells_before(block.start), matrix.cells_before(block.stop)
            if scheduler is not None:
                cells[start:stop] = values
            report(progress, STAGE, stop, len(cells))
    return result


def distance_blocks(
    trees: Any,
    against: Any = None,
    *,
    metric: str = "rf",
    rooted: bool | None = None,
    missing_taxa: str | None = None,
    dtype: DTypeLike | None = None,
    rows: slice | str | None = None,
    exact: bool = False,
    memory: int | str | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: ProgressCallback = None,
) -> Iterator[Array]:
    """The matrix of :func:`distances` as arrays of consecutive rows, for matrices beyond memory.

    Each block is the caller's to keep. ``memory`` bounds those that are being computed meanwhile.

    Example:
        >>> blocks = distance_blocks(["((A,B),C,(D,E));", "((A,C),B,(D,E));"])
        >>> float(sum(block.sum() for block in blocks))
        2.0
    """
    request = Request(
        metric=metric, rooted=rooted, missing_taxa=missing_taxa, dtype=dtype, rows=rows, exact=exact
    )
    limit = None if memory is None else parse_size(memory)
    matrix = plan(trees, against, request, thread_count(threads), progress)

    def generate() -> Iterator[Array]:
        with open_executor(threads, scheduler) as executor:
            budget = limit and limit // blocks_in_flight(executor)
            blocks = matrix.blocks(budget, matrix.dtype.itemsize)
            computed = executor.map(Matrix.compute, matrix, blocks)
            for block, values in zip(blocks, computed, strict=True):
                report(progress, STAGE, block.stop, len(matrix.row_labels))
                yield values.reshape(len(block), -1)

    return generate()


def _require_room(matrix: Matrix, limit: int | None) -> None:
    if limit is None and matrix.nbytes < _SURELY_FITS:
        return
    room = available_memory() if limit is None else limit
    if matrix.nbytes > room:
        raise ResourceError(
            f"a matrix of {len(matrix.row_labels):,} × {len(matrix.column_labels):,} trees takes "
            f"{size_text(matrix.nbytes)} as {matrix.dtype}, and {size_text(room)} of memory is "
            f"{'free' if limit is None else 'allowed'}. Use distance_blocks or write_distances, "
            "a smaller dtype, condensed, or fewer trees (thin)."
        )
