"""The relative entropy of scores and of RF distances, window by window along runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from splitwood.analysis.comparison.pairs import distance_counts
from splitwood.analysis.space.sparse import SparseRows
from splitwood.runtime.arrays import Array, Floats, Int64s
from splitwood.runtime.display import Displayed
from splitwood.runtime.progress import ProgressCallback, report
from splitwood.runtime.threads import ordered_map

_PAIRS_A_TASK = 200_000


@dataclass(frozen=True, eq=False)
class EntropyCurve(Displayed):
    """The diversity of one group's trees in each window, as the mean over its runs.

    Attributes:
        group: The group's name.
        of: ``"rf"`` for the distances of a window's pairs, or ``"score"`` for its trees' scores.
        ends: How many trees of a run have passed at the end of each window.
        relative: 100 · E / log P, and 0 where P is 1.
        entropy: E = −Σ p log p, with natural logarithms.
        classes: P, the number of different values.
    """

    group: str
    of: str
    ends: Int64s
    relative: Floats
    entropy: Floats
    classes: Floats


def _entropy(counts: Array) -> tuple[float, float, int]:
    """The relative entropy, E and P of classes with these sizes."""
    shares = counts[counts > 0] / counts.sum()
    if len(shares) == 1:
        return 0.0, 0.0, 1
    entropy = -float(np.sum(shares * np.log(shares)))
    return 100 * entropy / np.log(len(shares)), entropy, len(shares)


def score_entropies(scores: Floats, window: int) -> Floats:
    """Windows × (relative entropy, E, P). Trees after the last whole window are left out."""
    windows = scores[: len(scores) // window * window].round(6).reshape(-1, window)
    return np.reshape([_entropy(np.unique(w, return_counts=True)[1]) for w in windows], (-1, 3))


def rf_entropies(rows: SparseRows, window: int, threads: int, progress: ProgressCallback) -> Floats:
    """As :func:`score_entropies`, for the distances within each window."""
    starts = range(0, len(rows.starts) - window + 1, window)
    step = max(2 * _PAIRS_A_TASK // window**2, 1)

    def measure(task: int) -> list[tuple[float, float, int]]:
        marks = np.zeros(rows.width, np.uint8)
        windows = (rows.take(slice(start, start + window)) for start in starts[task : task + step])
        return [_entropy(distance_counts(trees, marks)) for trees in windows]

    found = []
    for part in ordered_map(measure, range(0, len(starts), step), threads):
        found += part
        report(progress, "Measuring entropy", len(found), len(starts))
    return np.reshape(found, (-1, 3))


def mean_curve(group: str, of: str, runs: Sequence[Floats], window: int) -> EntropyCurve:
    """Average each window over the runs that reach it."""
    padded = np.full((len(runs), max(map(len, runs)), 3), np.nan)
    for index, run in enumerate(runs):
        padded[index, : len(run)] = run
    ends = window * np.arange(1, padded.shape[1] + 1)
    return EntropyCurve(group, of, ends, *np.nanmean(padded, axis=0).T)
