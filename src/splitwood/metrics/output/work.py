"""What the writers of a matrix share."""

from __future__ import annotations

import hashlib
import json
from typing import Any, NamedTuple

from splitwood.metrics.matrix import Matrix
from splitwood.runtime.executors import Executor
from splitwood.runtime.progress import ProgressCallback

DISK_ADVICE = (
    "Write a .npy with a small --dtype or --condensed, a compressed .zarr, or fewer trees."
)


class MatrixWriting(NamedTuple):
    matrix: Matrix
    executor: Executor
    memory: int | None
    progress: ProgressCallback


def job_of(matrix: Matrix, format: str) -> dict[str, Any]:
    """All that decides the bytes of a matrix."""
    labels = "\n".join([*matrix.row_labels, *matrix.column_labels]).encode(errors="replace")
    return {
        "layout": format,
        "metric": matrix.metric.name,
        **matrix.metric.recorded,
        "rooted": matrix.rooted,
        "dtype": matrix.dtype.name,
        "shape": matrix.shape,
        "first row": matrix.first_row,
        "taxa": matrix.taxon_count,
        "labels": hashlib.sha256(labels).hexdigest(),
        "trees": matrix.digest,
    }


def seal_of(job: dict[str, Any], total: int | None) -> str:
    """What marks a finished output: it stands for the job, and for the sum of the bytes."""
    return "1:" + hashlib.sha256(json.dumps([job, total]).encode()).hexdigest()
