"""Read the trees again for what their topologies leave out: branch lengths, roots and labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from splitwood.analysis.space.collection import Collection
from splitwood.model.fingerprints import TreeSplits
from splitwood.model.streams import for_lengths_and
from splitwood.model.trees import Tree, TreeSet
from splitwood.runtime.arrays import Floats, Int32s, Int64s
from splitwood.runtime.errors import warn
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.progress import ProgressCallback


class Originals(NamedTuple):
    """Edges are numbered with the tips first, and then the ``splits``."""

    trees: dict[int, Tree]  # as they were read, by their index in the collection
    splits: Int64s  # ids in the collection's table, ascending
    sums: Floats  # (clusters, edges, 2) the weighted lengths of an edge, and their weight

    def measured(self, tree: Tree, splits: Int64s, clusters: slice) -> Tree:
        """A tree with the mean lengths in these clusters. ``splits`` has an id for each node."""
        lengths, weights = self.sums[clusters].sum(axis=0).T
        if not weights.any():
            return tree
        means = np.divide(lengths, weights, out=np.full(len(weights), np.nan), where=weights > 0)
        inner = len(tree.taxa) + np.searchsorted(self.splits, splits)
        edges = np.where(splits >= 0, inner, tree.nodes.clip(-1))
        return replace(tree, lengths=np.append(means, np.nan)[edges])


def read_originals(
    collection: Collection,
    indexes: Sequence[int],
    splits: Int64s,
    labels: Int32s,
    threads: int | None,
    progress: ProgressCallback,
) -> Originals:
    """The trees at ``indexes``, and each cluster's lengths of the tips and of ``splits``."""
    table, taxa = collection.table, len(collection.table.taxa)
    edge_of_split = np.full(len(table), -1)
    edge_of_split[splits] = taxa + np.arange(len(splits))
    sums = np.zeros((labels.max() + 1, taxa + len(splits), 2))
    trees: dict[int, Tree] = {}
    for batch, found, places in _read_again(collection, indexes, threads, progress):
        for at in np.flatnonzero(np.isin(places, indexes)).tolist():
            trees[int(places[at])] = batch[[at]][0]  # a copy, which lets the batch go
        if batch.lengths is not None:
            weights = collection.points.weights[places]
            _add_lengths(found, edge_of_split, labels[places], weights, sums)
    measured = sums[:, :taxa, 1].sum(axis=0)
    if measured.any() and not np.allclose(measured, collection.points.tally.total, rtol=1e-9):
        warn("some trees lack branch lengths; each mean is over the trees that give that length")
    return Originals(trees, splits, sums)


def _read_again(
    collection: Collection, indexes: Sequence[int], threads: int | None, progress: ProgressCallback
) -> Iterator[tuple[TreeSet, TreeSplits, Int64s]]:
    """At least the trees at ``indexes`` and those with lengths, each with its index."""
    wanted, of_sources = collection.positions[indexes], collection.file_sources[collection.origins]
    for number in np.unique(collection.file_sources).tolist():
        source = collection.sources[number]
        done, end = np.searchsorted(of_sources, [number, number + 1]).tolist()
        starts = done + np.flatnonzero(np.diff(collection.origins[done:end], prepend=-1, append=-1))
        files = {collection.own_names[collection.origins[a]]: (a, b) for a, b in pairwise(starts)}
        fewer = for_lengths_and(source, wanted)
        for batch, found in collection.table.rescan(
            fewer, lengths=True, labels=True, threads=threads, progress=progress
        ):
            places = np.arange(done, done + len(batch))
            done += len(batch)
            if fewer is not source:
                start, stop = files[batch.files[0]]
                places = start + np.searchsorted(collection.positions[start:stop], batch.positions)
            yield batch, found, places


@kernel
def _add_lengths(
    splits: TreeSplits, edge_of_split: Int64s, labels: Int32s, weights: Floats, sums: Floats
) -> None:
    for tree in range(len(labels)):
        cluster, weight = labels[tree], weights[tree]
        for taxon in range(splits.tip_lengths.shape[1]):
            _add_edge(sums, cluster, taxon, splits.tip_lengths[tree, taxon], weight)
        for entry in range(splits.offsets[tree], splits.offsets[tree + 1]):
            edge = edge_of_split[splits.ids[entry]]
            if edge >= 0:
                _add_edge(sums, cluster, edge, splits.lengths[entry], weight)


@inline
def _add_edge(sums: Floats, cluster: int, edge: int, length: float, weight: float) -> None:
    if not np.isnan(length):
        sums[cluster, edge, 0] += weight * length
        sums[cluster, edge, 1] += weight
