"""The heights of the nodes of rooted trees, and whether they can be taken for ages."""

from __future__ import annotations

import numpy as np

from splitwood.model.nodes import parents_of
from splitwood.model.streams import Reading, Trees, original_reading, reading_of
from splitwood.model.trees import TreeSet, view
from splitwood.runtime.arrays import Bools, Floats, Int32s, Int64s
from splitwood.runtime.errors import warn
from splitwood.runtime.jit import kernel

_ROUND_OFF = 1e-12  # of the sums of lengths, as a share of the root's height
_VISIBLE = 1e-3  # likewise, the least difference that a figure shows
_FINEST, _ROUGHEST = 1e-4, 1e-2  # likewise, the bounds of the allowance for rounded lengths
_LAST_DIGITS = 10.0 ** -np.arange(10)
_SOME_LENGTHS = 100  # which are enough to show the last digit
_ROUNDING_UNITS = 8  # of the last digit: what the errors along two paths may add up to


class TipHeights:
    """How far above the youngest tip each taxon was seen, for the taxa of the first trees."""

    def __init__(self) -> None:
        self._least = self._greatest = np.empty(0)
        self._rounding = _FINEST

    def add(self, tips: Floats, rounding: float) -> None:
        """``tips`` has a row for each tree, and ``rounding`` is from :func:`rounding_of`.

        A taxon that is NaN in any tree counts no more.
        """
        self._rounding = max(self._rounding, rounding)
        if not len(self._least):
            self._least = self._greatest = tips[0]
        tips = tips[:, : len(self._least)]
        self._least = np.minimum(self._least, tips.min(axis=0))
        self._greatest = np.maximum(self._greatest, tips.max(axis=0))

    def steady(self, root_height: float) -> Bools:
        """The taxa whose height is the same in every tree."""
        return self._greatest - self._least <= self._rounding * root_height

    def are_level(self, root_height: float) -> bool:
        """Whether all the tips are of one age."""
        return not np.any(self._greatest > self._rounding * root_height)

    def youngest_varies(self, root_height: float) -> bool:
        """Whether the youngest tip's age may differ between the trees.

        Trees hold only differences of ages. But two tips that keep their heights cannot both be
        moving with the youngest, unless they are tied to it.
        """
        return bool(self.steady(root_height).sum() < min(2, len(self._least)))


def node_heights(batch: TreeSet, parents: Int32s) -> Floats:
    """How far each node is above its tree's farthest tip; NaN in a tree that lacks a length."""
    assert batch.lengths is not None
    heights = np.empty(len(batch.nodes))
    lengths = np.ascontiguousarray(batch.lengths)
    _find_heights(batch.nodes, batch.offsets, parents, lengths, heights)
    return heights


def tip_heights(batch: TreeSet, heights: Floats) -> Floats:
    """A row for each tree and a column for each taxon; NaN where the tree lacks it."""
    tips = np.full((len(batch), len(batch.taxa)), np.nan)
    _gather_tips(batch.nodes, batch.offsets, heights, tips)
    return tips


def rounding_of(batch: TreeSet) -> float:
    """How far heights may be out, as a share of the root's, given the digits of the first tree."""
    assert batch.lengths is not None
    scaled = np.outer(1 / _LAST_DIGITS, batch.lengths[: min(batch.offsets[1] - 1, _SOME_LENGTHS)])
    units = _LAST_DIGITS[np.all(np.abs(scaled - np.rint(scaled)) <= 1e-14 * scaled, axis=1)]
    if not len(units):
        return 0.0
    first = view(batch, 0, 1)
    height = node_heights(first, parents_of(first.nodes))[-1]
    return float(min(_ROUNDING_UNITS * units[0] / height, _ROUGHEST)) if height > 0 else 0.0


def outside(heights: Floats, intervals: Floats) -> Bools:
    """Which nodes, of which the root is last, visibly lie outside their intervals."""
    slack = _VISIBLE * (heights[-1] - heights.min())
    return (heights < intervals[:, 0] - slack) | (heights > intervals[:, 1] + slack)


def has_uneven_tips(tips: Floats, root_height: float) -> bool:
    """Whether the heights of a tree's tips differ by more than rounded lengths could explain."""
    return bool(np.ptp(tips) > _ROUGHEST * root_height)


def warn_of_edited_heights(trees: Trees) -> None:
    """Warn of the reading options that change heights in a way that cannot be undone."""
    reading = original_reading(trees)
    if reading.collapse_support is not None or (reading.collapse_length or 0) > 0:
        flag = "--collapse-length" if reading.collapse_support is None else "--collapse-support"
        warn(
            f"an edge that {flag} contracts loses its length, which changes the ages. "
            "--method majority leaves out weak clades and keeps the ages."
        )
    if is_pruned(reading) and not is_pruned(reading_of(trees)):
        warn(
            "read_trees pruned these trees, so their ages count from the youngest tip that is "
            "left. With scan_trees, ages are taken before pruning."
        )


def is_pruned(reading: Reading) -> bool:
    return reading.exclusion is not None or reading.missing_taxa == "prune"


@kernel
def _gather_tips(nodes: Int32s, offsets: Int64s, heights: Floats, tips: Floats) -> None:
    for tree in range(len(tips)):
        for node in range(offsets[tree], offsets[tree + 1]):
            if nodes[node] >= 0:
                tips[tree, nodes[node]] = heights[node]


@kernel
def _find_heights(
    nodes: Int32s, offsets: Int64s, parents: Int32s, lengths: Floats, heights: Floats
) -> None:
    for tree in range(len(offsets) - 1):
        first, root = offsets[tree], offsets[tree + 1] - 1
        heights[root], farthest, known = 0.0, -np.inf if root > first else 0.0, True
        for node in range(root - 1, first - 1, -1):
            heights[node] = depth = heights[parents[node]] + lengths[node]
            farthest = max(farthest, depth if nodes[node] >= 0 else -np.inf)
            known &= not np.isnan(depth)
        for node in range(first, root + 1):
            height = farthest - heights[node] if known else np.nan
            heights[node] = 0.0 if abs(height) < _ROUND_OFF * farthest else height
