"""The splits of the consensus trees that follow from split frequencies alone.

They take a frequency for each split of a table, so they serve any subset of its trees as well:
``majority_splits(shares(weights, total))``.
"""

from __future__ import annotations

import numpy as np

from splitwood.model.splits import SplitTable
from splitwood.runtime.arrays import Array, Floats, Int64s

DECIMALS = 12  # far above the round-off of summed weights, and far below one tree's share


def shares(weights: Array, total: float | Floats) -> Floats:
    """Frequencies from summed weights, rounded so that the order of summing makes no tie."""
    return np.round(weights / total, DECIMALS)


def majority_splits(frequencies: Floats, threshold: float = 0.5) -> Int64s:
    """The splits in more than half of the trees, and in at least the share ``threshold``."""
    rounded = shares(frequencies, 1.0)
    return np.flatnonzero((rounded > 0.5) & (rounded >= np.round(threshold, DECIMALS)))


def least_weight(table: SplitTable, threshold: float) -> float:
    """The rule of :func:`majority_splits`, as the least weight that a split must have."""
    table.frequencies()  # refuses trees without weight
    slack = 10.0**-DECIMALS / 2
    return table.tree_weights.total * max(threshold - slack, 0.5 + slack)


def strict_splits(frequencies: Floats) -> Int64s:
    """The splits in every tree."""
    return majority_splits(frequencies, 1.0)
