"""The mean, median, 95% interval and range of samples, exactly, with or without weights."""

from __future__ import annotations

import numpy as np

from splitwood.runtime.arrays import Floats
from splitwood.runtime.jit import kernel

MEAN, MEDIAN, LOW, HIGH, LEAST, GREATEST, SHARE = range(7)
"""The columns of :func:`describe_rows`. The share is that of the weight which has a value."""

_MASS = 0.95
_SLACK = 1e-11  # of the total weight: what summing fractional weights can be out by


def describe_rows(values: Floats, weights: Floats, nearest: bool = False) -> Floats:
    """Describe each row, leaving out its NaNs. ``values`` is used up.

    The interval is the first of the shortest that hold 95% of the weight: at least that, or with
    ``nearest``, the nearest whole number of copies, as in TreeAnnotator.
    """
    whole = weights.sum()
    if weights.min() == weights.max():
        values.sort(axis=1)
        each, whole = np.ones((1, len(weights))), len(weights)
    else:
        values[:, weights == 0] = np.nan
        order = np.argsort(values, axis=1)
        values, each = np.take_along_axis(values, order, axis=1), weights[order]
        nearest = nearest and bool(np.all(weights == np.round(weights)))
    found = np.full((len(values), SHARE + 1), np.nan)
    rows, each = np.ascontiguousarray(values), np.ascontiguousarray(each)
    _describe(rows, each, nearest, np.zeros(len(weights) + 1), found)
    found[:, SHARE] /= whole
    return found


@kernel
def _describe(
    values: Floats, weights: Floats, nearest: bool, before: Floats, found: Floats
) -> None:
    """Each row ascends, with its NaNs last. ``before[i]`` is the weight of the first ``i``."""
    for row in range(len(values)):
        count, moment, total, each = 0, 0.0, 0.0, weights[min(row, len(weights) - 1)]
        while count < values.shape[1] and not np.isnan(values[row, count]):
            moment += each[count] * values[row, count]
            total += each[count]
            count += 1
            before[count] = total
        if count == 0:
            continue
        found[row, MEAN], found[row, SHARE] = moment / total, total
        found[row, LEAST], found[row, GREATEST] = values[row, 0], values[row, count - 1]

        lower = 0
        while before[lower + 1] < (0.5 - _SLACK) * total:
            lower += 1
        upper = lower if before[lower + 1] > (0.5 + _SLACK) * total else lower + 1
        found[row, MEDIAN] = (values[row, lower] + values[row, upper]) / 2

        start, shortest = 0, np.inf
        mass = np.floor(_MASS * total + 0.5) if nearest else (_MASS - _SLACK) * total
        for last in range(count):
            while before[last + 1] - before[start] >= mass:
                if values[row, last] - values[row, start] < shortest:
                    shortest = values[row, last] - values[row, start]
                    found[row, LOW], found[row, HIGH] = values[row, start], values[row, last]
                start += 1
