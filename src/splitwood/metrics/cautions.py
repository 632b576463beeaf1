"""Warn where a metric sets aside something that the trees say, or assumes what they do not."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from splitwood.metrics.request import MatrixRequest
from splitwood.model.nodes import tip_counts
from splitwood.model.streams import (
    Trees,
    original_reading,
    warn_of_root_marks,
    warn_of_unrooted_marks,
)
from splitwood.model.trees import TreeSet, tree_place
from splitwood.runtime.arrays import Floats
from splitwood.runtime.errors import warn


def warn_of_ignored_roots(request: MatrixRequest, sources: Sequence[Trees]) -> None:
    """Call this once the trees have been read, since only then are their marks known."""
    metric = request.metric
    if request.rooted is False or metric.name == "shared-taxa" or metric.properties.rooted:
        return
    if request.rooting(any(trees.rooted for trees in sources)):
        warn_of_unrooted_marks(*sources)
    elif metric.properties.rooted is False:
        remedy = (
            f"--metric {metric.name} cannot take --rooted; for rooted trees there are triplet, "
            "kendall-colijn and rf."
        )
        warn_of_root_marks(*sources, remedy=remedy)
    else:
        warn_of_root_marks(*sources)


def root_lengths(trees: TreeSet) -> Floats:
    """The length above each root, or 0."""
    if trees.lengths is None:
        return np.zeros(len(trees))
    return np.nan_to_num(trees.lengths[trees.offsets[1:] - 1])


def warn_of_root_lengths(request: MatrixRequest, sources: Sequence[Trees], lengths: Floats) -> None:
    """Say so if the trees differ above their roots, unless pruning may have made them."""
    if not request.metric.properties.lengths or lengths.min() == lengths.max():
        return
    readings = [original_reading(trees) for trees in sources]
    is_pruned = any(read.exclusion is not None or read.missing_taxa == "prune" for read in readings)
    if not is_pruned and request.missing_taxa != "prune":
        warn(
            f"the trees have lengths above their roots, from {lengths.min():.6g} to "
            f"{lengths.max():.6g}. Those belong to no split, and --metric {request.metric.name} "
            "leaves them out."
        )


def warn_of_assumptions(request: MatrixRequest, trees: TreeSet) -> None:
    """Those that the finer metrics make."""
    if request.metric.properties.rooted and not request.rooted:
        _warn_of_arbitrary_roots(request.metric.name, trees)
    if request.metric.name == "matching-split":
        _warn_of_unmatched_splits(trees, request.pairwise)


def _warn_of_arbitrary_roots(metric: str, trees: TreeSet) -> None:
    marks = np.full(len(trees), np.nan) if trees.root_marks is None else trees.root_marks
    root_children = -trees.nodes[trees.offsets[1:] - 1]
    if (marks == 0).any():
        sign = f"{tree_place(trees, int((marks == 0).argmax()))} is marked as unrooted ([&U])"
    elif np.isnan(marks).all() and (root_children > 2).all():
        sign = "every tree has three or more branches at its root, as unrooted trees are written"
    else:
        return
    warn(
        f"--metric {metric} takes each tree's root as it is written, but {sign}. Use a metric for "
        "unrooted trees, such as quartet or path, or give --rooted if the roots are meant."
    )


def _warn_of_unmatched_splits(trees: TreeSet, pairwise: bool) -> None:
    tips = tip_counts(trees)
    has_binary_root = trees.nodes[trees.offsets[1:] - 1] == -2
    splits = np.diff(trees.offsets) - tips - 1 - has_binary_root
    # Restricting two trees to their shared taxa can resolve a polytomy of only one of them.
    unequal = (splits < tips - 3).any() if pairwise else splits.min() < splits.max()
    if unequal:
        warn(
            "--metric matching-split counts nothing for a split that has no partner, so a tree "
            "with polytomies looks closer to the others than it is. --metric clustering-info "
            "counts every split."
        )
