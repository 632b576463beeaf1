"""Choose a summary tree, and date it."""

from __future__ import annotations

import contextlib
import math
from typing import Any

import numpy as np

from splitwood.analysis.consensus.forks import ForkTally
from splitwood.analysis.consensus.runs import FileTally
from splitwood.analysis.consensus.topology import (
    ASSEMBLED,
    chosen_shape,
    given_edges,
    on_sorted_taxa,
    onto_taxa,
)
from splitwood.analysis.timetree.ages import AgeTally
from splitwood.analysis.timetree.annotator import Annotator
from splitwood.analysis.timetree.result import TimeTree
from splitwood.analysis.timetree.sampling import Shape, sample, shape_of
from splitwood.analysis.timetree.store import ValueStore
from splitwood.formats.trees.coercion import as_tree, as_trees
from splitwood.model.splits import SplitTable
from splitwood.model.streams import Trees, alongside, reading_of, scan
from splitwood.model.trees import Tree, TreeSet, tree_place
from splitwood.runtime.arrays import Array, Floats, Int64s
from splitwood.runtime.errors import InputError, OptionError, counted, require_choice, warn
from splitwood.runtime.progress import ProgressCallback
from splitwood.runtime.threads import thread_count

METHODS = ("hipstr", "mcc", "ccd0", "ccd1", "majority")
HEIGHTS = ("ca", "mean", "median")

_ROUND_OFF = 1e-12  # of the root's height


def timetree(
    trees: Any,
    *,
    method: str | None = None,
    onto: Any = None,
    heights: str = "ca",
    threads: int | None = None,
    progress: ProgressCallback = None,
) -> TimeTree:
    """One dated tree for a posterior sample of time trees, with summaries of their annotations.

    Heights are counted from each tree's youngest tip, and MrBayes' are divided by the clock rate.
    Medians and intervals are exact. The trees are read twice, or three times for ``mcc``, and
    values that do not fit in 50 MB go to a temporary file.

    Args:
        trees: Rooted trees with lengths, on the same taxa. Annotations such as rates are read from
            files, so give paths or :func:`scan_trees`: trees in memory have none.
        method: ``hipstr`` (the default) has the greatest product of clade frequencies among the
            trees made of observed forks, ``mcc`` among the sampled trees, and ``ccd0`` among all
            trees of observed clades. ``ccd1`` has the greatest product of the frequencies of its
            forks, given their clades. ``majority`` has the clades in more than half of the trees.
        onto: Date and annotate this tree instead.
        heights: ``ca`` is the mean, over all the trees, of the height of a clade's common ancestor.
            ``mean`` and ``median`` are over the trees that have the clade, so a branch can be
            negative.

    Example:
        >>> import splitwood as sw
        >>> tree = sw.timetree(["((A:1,B:1):1,C:2);", "((A:1,B:1):3,C:4);", "((A:2,C:2):2,B:4);"])
        >>> tree.heights.round(2).tolist(), tree.root_hpd
        ([0.0, 0.0, 2.0, 0.0, 3.33], (2.0, 4.0))
    """
    if onto is not None and method is not None:
        raise OptionError("--method means nothing with --onto, which gives the tree")
    if onto is None:
        method = "hipstr" if method is None else method
        require_choice("--method", method, METHODS)
    require_choice("--heights", heights, HEIGHTS)
    trees, given = as_trees(trees), None if onto is None else as_tree(onto)
    if given is not None:
        trees = alongside(trees, given.taxa)
    _warn_of_collapsing(trees)

    tree, edges, table, files = _choose(trees, method, given, threads, progress)
    inner = edges >= len(table.taxa)
    splits, supports = edges[inner] - len(table.taxa), np.full(len(edges), np.nan)
    supports[inner] = table.frequencies()[splits]
    file_supports = np.full((len(edges), len(files.files)), np.nan)
    file_supports[inner] = files.frequencies(splits)
    tally = table.tree_weights
    del table  # the memory of the two passes need not add up

    shape = shape_of(tree.nodes)
    ages, annotations = _describe(trees, shape, tally.total, threads, progress)
    placed = _placed(heights, ages.means(), annotations, supports)
    psrf = ages.psrf(tree.nodes < 0)
    ages.warn_of_copies()
    agree, verdict = ages.agreement(files, psrf)
    by_name = on_sorted_taxa(tree)
    return TimeTree(
        by_name.taxa,
        by_name.nodes,
        _lengths(shape, placed, heights),
        supports,
        rooted=True,
        method=method or "onto",
        trees=tally.trees,
        heights=placed,
        annotations={"posterior": np.append(supports[:-1], 1.0), **annotations},
        log_credibility=math.fsum(math.log(p) if p else -math.inf for p in supports[inner]),
        files=files.files,
        file_supports=file_supports,
        file_root_heights=ages.root_heights(),
        asdsf=files.asdsf(),
        psrf=psrf,
        agree=agree,
        verdict=verdict,
    )


def _warn_of_collapsing(trees: Trees) -> None:
    reading = reading_of(trees)
    if reading.collapse_support is not None or (reading.collapse_length or 0) > 0:
        flag = "--collapse-length" if reading.collapse_support is None else "--collapse-support"
        warn(
            f"an edge that {flag} contracts loses its length, which changes the ages. "
            "--method majority leaves out weak clades and keeps the ages."
        )


def _choose(
    trees: Trees,
    method: str | None,
    given: Tree | None,
    threads: int | None,
    progress: ProgressCallback,
) -> tuple[Tree, Int64s, SplitTable, FileTally]:
    table, files, forks = SplitTable(rooted=True), FileTally(), ForkTally()
    for batch, splits in table.scan(trees, threads=threads, progress=progress):
        _require_roots(batch, trusted=trees.rooted)
        if given is not None and not files.files:
            given = onto_taxa(given, table.taxa, trees)
        files.add(batch, splits, len(table))
        if method in ASSEMBLED:
            forks.add(batch, splits)
    if given is not None:
        return given, given_edges(table, given), table, files
    return *chosen_shape(table, forks, trees, str(method), None, threads, progress), table, files


def _require_roots(batch: TreeSet, trusted: bool) -> None:
    marks = np.full(len(batch), np.nan) if batch.root_marks is None else batch.root_marks
    branches = -batch.nodes[batch.offsets[1:] - 1]
    unrooted = (marks == 0) | (np.isnan(marks) & (branches > 2) & (not trusted))
    if unrooted.any():
        tree = int(unrooted.argmax())
        sign, cure = "it is marked [&U]", ""
        if marks[tree] != 0:
            sign = f"it has {branches[tree]} branches at its base"
            cure = " If that is a true root, say so with --rooted."
        raise InputError(
            f"{tree_place(batch, tree)} is unrooted ({sign}), and a time tree needs a root. "
            f"splitwood consensus summarises unrooted trees.{cure}"
        )


def _describe(
    trees: Trees, shape: Shape, total: float, threads: int | None, progress: ProgressCallback
) -> tuple[AgeTally, dict[str, Array]]:
    samples = scan(
        trees, lambda batch: sample(shape, batch), labels=False, comments=True, threads=threads,
        progress=progress,
    )  # fmt: skip
    with contextlib.closing(ValueStore(len(shape.nodes))) as store:
        ages, annotator, on_branch = AgeTally(), Annotator(store), np.zeros(len(shape.nodes))
        for found in samples:
            ages.add(found)
            annotator.add(found)
            on_branch += found.on_branch
        annotations = annotator.annotations(thread_count(threads), progress)
    if on_branch.any():
        annotations["sampled_ancestor"] = np.where(shape.nodes >= 0, on_branch / total, np.nan)
    return ages, annotations


def _placed(rule: str, common: Floats, annotations: dict[str, Array], supports: Floats) -> Floats:
    """The height of each node."""
    if unseen := int(np.sum(supports == 0)):
        warn(
            f"none of the trees has {unseen:,} of the clades of --onto; those are at the mean "
            "height of their taxa's common ancestor, with no interval"
        )
    if rule == "ca":
        return common
    own = annotations["height" if rule == "mean" else "height_median"]
    return np.where(np.isnan(own), common, own)


def _lengths(shape: Shape, heights: Floats, rule: str) -> Floats:
    lengths = np.append(heights[shape.parents[:-1]] - heights[:-1], np.nan)
    lengths[np.abs(lengths) < _ROUND_OFF * heights[-1]] = 0.0
    if negative := int(np.sum(lengths < 0)):
        cause = "the sampled trees have negative lengths too"
        if rule != "ca":
            cause = f"each {rule} height is of a different set of trees. --heights ca avoids that"
        warn(f"the tree has {counted(negative, 'negative branch', 'negative branches')}: {cause}")
    return lengths
