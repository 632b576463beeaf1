"""Distances under any metric between chosen trees of a collection, for maps and clusters."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from splitwood.analysis.space.collection import Collection, as_collection, read_collection
from splitwood.formats.trees.coercion import as_trees
from splitwood.formats.trees.uncollapsed import warn_of_uncollapsed
from splitwood.metrics.catalogue import SPACE_METRICS, choose_metric
from splitwood.metrics.cautions import (
    root_lengths,
    warn_of_assumptions,
    warn_of_ignored_roots,
    warn_of_root_lengths,
)
from splitwood.metrics.request import MatrixRequest
from splitwood.model.common_taxa import concatenate
from splitwood.model.streams import collect
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Array, Floats
from splitwood.runtime.errors import InputError, OptionError, require_choice
from splitwood.runtime.progress import ProgressCallback
from splitwood.runtime.threads import thread_count

SMALL = 1000
"""The whole matrix is computed for up to this many trees."""

COUNTS_OF_SPLITS = ("rf", "symmetric", "rate")
"""These are multiples of one squared Euclidean distance, which needs no matrix at all."""


def space_request(
    metric: str = "rf",
    normalize: bool = False,
    rooted: bool | None = None,
    missing_taxa: str | None = None,
    **parameters: float | None,
) -> MatrixRequest | None:
    """Check the choice of a metric. None stands for the sparse vectors of splits."""
    require_choice("--metric", metric, SPACE_METRICS)
    if missing_taxa is not None:
        require_choice("--missing-taxa", missing_taxa, ("pairwise",))
    request = MatrixRequest(
        metric=choose_metric(metric, normalize, **parameters),
        rooted=rooted,
        missing_taxa=missing_taxa,
        dtype="float64",
    )
    if metric not in COUNTS_OF_SPLITS or request.pairwise:
        return request
    if normalize:
        raise OptionError(f"--normalize changes nothing here with --metric {metric}")
    return None


def collection_for(
    trees: Any,
    request: MatrixRequest | None,
    rooted: bool | None,
    threads: int | None,
    progress: ProgressCallback,
) -> Collection:
    """The trees' topologies, rooted or not as the metric compares them."""
    if request is not None and not isinstance(trees, Collection):
        trees = as_trees(trees)
        rooted = request.rooting(trees.rooted)  # any warning of roots is left to ``space_of``
        return read_collection([trees], rooted, threads, progress, warns_of_roots=False)
    return as_collection(trees, rooted, threads, progress)


@dataclass(frozen=True, eq=False)
class MetricSpace:
    trees: TreeSet
    request: MatrixRequest
    threads: int | None
    progress: ProgressCallback

    def among(self, chosen: Array) -> Floats:
        """The square matrix of the trees at these indexes."""
        from splitwood.metrics.distances import matrix_in_memory

        _, square = matrix_in_memory(
            self.trees[chosen], None, self.request, threads=self.threads, progress=self.progress
        )
        return self._defined(square, chosen, chosen)

    def to(self, chosen: Array) -> Iterator[Floats]:
        """From every tree to those at these indexes, in blocks of consecutive rows."""
        from splitwood.metrics.distances import blocks_of
        from splitwood.metrics.planning import plan

        threads, done = thread_count(self.threads), 0
        matrix = plan(self.trees, self.trees[chosen], self.request, threads, self.progress)
        for block in blocks_of(matrix, threads=threads, progress=self.progress):
            yield self._defined(block, np.arange(done, done + len(block)), chosen)
            done += len(block)

    def _defined(self, block: Floats, rows: Array, columns: Array) -> Floats:
        if np.isnan(block).any():
            row, column = np.argwhere(np.isnan(block))[0]
            one, other = self.trees.labels[rows[row]], self.trees.labels[columns[column]]
            cause = f"{one} has" if one == other else f"{one} and {other} share"
            raise InputError(
                f"{cause} fewer than four taxa, so a distance is undefined. Leave out the trees "
                "with few taxa; splitwood distance --metric shared-taxa shows which they are."
            )
        return block


def space_of(
    trees: Any, request: MatrixRequest, threads: int | None, progress: ProgressCallback
) -> MetricSpace:
    """Hold the trees in memory. Those of a collection are read again."""
    if isinstance(trees, Collection):
        sources = trees.filled_sources()
    else:
        sources = [as_trees(trees)]
        warn_of_uncollapsed(sources[0])
    held = [
        collect(source, same_taxa=not request.pairwise, threads=threads, progress=progress)
        for source in sources
    ]
    every = concatenate(held)
    warn_of_ignored_roots(request, sources)
    warn_of_assumptions(request, every)
    warn_of_root_lengths(request, sources, root_lengths(every))
    return MetricSpace(every, replace(request, warns=False), threads, progress)
