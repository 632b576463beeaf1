"""The distribution of RF distances, within the parts of a collection and between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.comparison.pairs import distance_counts
from splitwood.analysis.space.points import Points
from splitwood.runtime.arrays import Array, Int64s

_MOST_TREES = 2000


class Distribution(NamedTuple):
    """How many pairs have each symmetric difference, from 0 up."""

    within: Int64s
    between: Int64s
    sample: int | None  # how many trees were drawn; None if each tree was used once


def distance_distribution(points: Points, parts: Array, rng: np.random.Generator) -> Distribution:
    """Count all pairs of the trees, or of a sample of many. ``parts`` labels each tree."""
    drawn = points.representatives(_MOST_TREES, rng)
    marks = np.zeros(points.rows.width, np.uint8)
    every = distance_counts(points.rows.take(drawn), marks)
    within = np.zeros_like(every)
    for part in np.unique(parts[drawn]):
        counts = distance_counts(points.rows.take(drawn[parts[drawn] == part]), marks)
        within[: len(counts)] += counts
    complete = np.array_equal(drawn, np.arange(len(points)))
    return Distribution(within, every - within, None if complete else len(drawn))
