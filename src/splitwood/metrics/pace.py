"""Tell how long a matrix will still take."""

from __future__ import annotations

import itertools
import time
from dataclasses import replace

import numpy as np

from splitwood.metrics.matrix import STAGE, Matrix
from splitwood.runtime.progress import Progress, ProgressCallback, report

_LONG_SECONDS = 5.0
_CHEAP_NANOSECONDS = 1e8


def paced(progress: ProgressCallback, matrix: Matrix, workers: int) -> ProgressCallback:
    """A callback that, for long work, puts the time that is left into each event's ``detail``."""
    cells = matrix.cells_before(len(matrix.row_labels))
    if not progress or 10 * cells * matrix.engine.nanoseconds < 1e9 * _LONG_SECONDS:
        return progress
    if matrix.dtype.kind == "f" and matrix.engine.nanoseconds < _CHEAP_NANOSECONDS:
        # One distance beforehand, so that loading the code is not taken for the pace of the work.
        matrix.engine.fill(matrix.first_row, 0, np.empty((1, 1), matrix.dtype))
    started, events = time.monotonic(), itertools.count(1)

    def forward(event: Progress) -> None:
        # Workers deliver their first blocks together, so it takes one from each to know the pace.
        if event.stage == STAGE and event.total and event.done and next(events) >= workers:
            elapsed = time.monotonic() - started
            left = elapsed * (event.total / event.done - 1)
            if left > _LONG_SECONDS and elapsed > _LONG_SECONDS / 5:
                event = replace(event, detail=f"about {duration_text(left)} left")
        report(progress, event.stage, event.done, event.total, event.detail)

    return forward


def duration_text(seconds: float) -> str:
    for unit, size in ("days", 86_400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s"
