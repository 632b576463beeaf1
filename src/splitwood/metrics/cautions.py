"""Warn where a metric sets aside something that the trees say, or assumes what they do not."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from splitwood.metrics.request import MatrixRequest
from splitwood.model.nodes import tip_counts
from splitwood.model.streams import Trees, warn_of_root_marks
from splitwood.model.trees import TreeSet, tree_place
from splitwood.runtime.errors import warn


def warn_of_ignored_roots(request: MatrixRequest, sources: Sequence[Trees]) -> None:
    """Call this once the trees have been read, since only then are their marks known."""
    metric = request.metric
    if request.rooted is False or request.rooting(any(trees.rooted for trees in sources)):
        return
    if metric.properties.rooted is False:
        remedy = (
            f"--metric {metric.name} cannot take --rooted; for rooted trees there are triplet, "
            "kendall-colijn and rf."
        )
        warn_of_root_marks(*sources, remedy=remedy)
    elif metric.name != "shared-taxa":
        warn_of_root_marks(*sources)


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
