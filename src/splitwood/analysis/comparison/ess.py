"""The effective sample size of a chain of trees."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from splitwood.analysis.comparison.pairs import lagged_distance_sums, running_distance_sums
from splitwood.analysis.space.sparse import SparseRows
from splitwood.runtime.arrays import Int64s

_SHORTEST_TAIL = 6  # trees, for a variance that is worth using
_EVERY_LAG_UP_TO = 64
_LAG_GROWTH = 1.1
_PAIRS_AT_ONCE = 4


def frechet_ess(rows: SparseRows) -> float:
    """The Fréchet correlation ESS of Magee et al., under the root of the symmetric difference.

    The correlation at a lag compares the mean squared distance of trees that far apart with the
    Fréchet variances of the chain's head and tail. The correlations are summed as Geyer's initial
    monotone sequence. It is NaN for a chain that is very short or that never moves.
    """
    count = len(rows.starts)
    heads = running_distance_sums(rows)
    if count <= _SHORTEST_TAIL + 1 or not heads[-1]:
        return np.nan
    tails = running_distance_sums(rows.take(slice(None, None, -1)))

    starts: list[int] = []  # of pairs of lags 2m and 2m + 1: m
    sums: list[float] = []
    for block in _pair_blocks((count - _SHORTEST_TAIL + 1) // 2):
        lags = (2 * block[:, None] + np.arange(2)).ravel()
        spans = count - lags
        head, tail = (ends[spans - 1] / (spans * (spans - 1.0)) for ends in (heads, tails))
        covariance = (head + tail - lagged_distance_sums(rows, lags) / spans) / 2
        scale = np.sqrt(head * tail)
        correlations = np.divide(covariance, scale, out=np.ones(len(lags)), where=scale > 0)
        starts += block.tolist()
        sums += correlations.reshape(-1, 2).sum(axis=1).tolist()
        if min(sums) <= 0:
            break
    every = np.interp(np.arange(starts[-1] + 1), starts, np.minimum.accumulate(sums))
    return count / max(2 * float(every[every > 0].sum()) - 1, 1.0)


def _pair_blocks(pairs: int) -> Iterator[Int64s]:
    """Which pairs of lags to measure. Long lags are thinned, which keeps a slow chain linear."""
    chosen = [0]
    while (last := chosen[-1]) < pairs - 1:
        following = last + 1 if 2 * last < _EVERY_LAG_UP_TO else int(last * _LAG_GROWTH)
        chosen.append(min(following, pairs - 1))
    for start in range(0, len(chosen), _PAIRS_AT_ONCE):
        yield np.array(chosen[start : start + _PAIRS_AT_ONCE], np.int64)
