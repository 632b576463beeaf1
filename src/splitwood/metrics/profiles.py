"""Reduce the trees of a comparison to what distances need: the ids of their splits."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from splitwood.metrics.adapters import Renamed
from splitwood.metrics.cautions import root_lengths
from splitwood.model.fingerprints import FINGERPRINT_BITS, TreeSplits, topology_keys
from splitwood.model.splits import SplitTable
from splitwood.model.streams import Trees
from splitwood.model.trees import TreeSet, tree_place
from splitwood.runtime.arrays import Array, Bools, Floats, Int32s, Int64s, grown, runs_of
from splitwood.runtime.errors import InputError
from splitwood.runtime.progress import ProgressCallback


@dataclass
class Profiles:
    """One side of a matrix. The batches stay apart, to spare a copy of them all."""

    batches: list[TreeSplits] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    counts: Int64s = field(default_factory=lambda: np.zeros(0, np.int64))  # trees with each split
    unlisted: Int32s | None = None  # (trees,) the private splits that have no ids
    root_lengths: list[Floats] = field(default_factory=list)  # of each batch, if lengths count

    def __len__(self) -> int:
        return sum(len(batch.offsets) - 1 for batch in self.batches)

    def topologies(self) -> Array:
        """A key for each tree's topology."""
        return np.concatenate([topology_keys(b.offsets, b.ids) for b in self.batches])

    def subset(self, chosen: Bools) -> Profiles:
        """Some of the trees, without their lengths."""
        subset, first = Profiles(counts=np.zeros_like(self.counts)), 0
        for batch in self.batches:
            count = len(batch.offsets) - 1
            entries, offsets = runs_of(batch.offsets, np.flatnonzero(chosen[first : first + count]))
            subset.batches.append(batch._replace(offsets=offsets, ids=batch.ids[entries]))
            np.add.at(subset.counts, subset.batches[-1].ids, 1)
            first += count
        return subset

    def digest(self) -> bytes:
        """A checksum of all that distances depend on, however the trees were batched."""
        parts = [hashlib.sha256(self.topologies().tobytes()), hashlib.sha256(), hashlib.sha256()]
        for batch in self.batches:
            parts[1].update(batch.lengths.tobytes())
            parts[2].update(batch.tip_lengths.tobytes())
        return b"".join(part.digest() for part in parts)


class _Collision(Exception):
    """Two different splits have one fingerprint."""


def profile(
    sides: Sequence[Trees],
    *,
    rooted: bool,
    lengths: bool,
    exact: bool,
    threads: int,
    progress: ProgressCallback,
    bits: int = FINGERPRINT_BITS,
) -> tuple[list[Profiles], SplitTable]:
    """Profile each side with one table of splits.

    With ``exact``, each split is checked against the taxa that its id stands for, and a collision
    starts the work again with new keys, as in HashRF.
    """
    for seed in itertools.count():
        table = SplitTable(rooted, membership=exact, seed=seed, bits=bits)
        try:
            found = [_profile(trees, table, lengths, threads, progress) for trees in sides]
        except _Collision:
            continue
        break
    for profiles in found:
        profiles.counts = grown(profiles.counts, len(table))[: len(table)]
    return found, table


def _profile(
    trees: Trees, table: SplitTable, lengths: bool, threads: int, progress: ProgressCallback
) -> Profiles:
    profiles, before = Profiles(), table.counts.copy()
    if table.taxa:
        trees = Renamed(trees, table.taxa, "the rows' trees")
    for batch, splits in table.scan(trees, lengths=lengths, threads=threads, progress=progress):
        if table.membership is not None and not table.membership.agree(batch, splits, table.rooted):
            raise _Collision
        if lengths:
            require_lengths(batch)
            profiles.root_lengths.append(root_lengths(batch))
        profiles.batches.append(splits._replace(nodes=np.empty(0, np.int32)))
        profiles.labels += batch.labels
    profiles.counts = table.counts.copy()
    profiles.counts[: len(before)] -= before
    return profiles


def require_lengths(trees: TreeSet, remedy: str = "Use --metric rf") -> None:
    """Refuse trees in which an edge has no length."""
    unknown = np.ones(len(trees.nodes), bool) if trees.lengths is None else np.isnan(trees.lengths)
    unknown[trees.offsets[1:] - 1] = False
    if trees.lengths is None or unknown.any():
        tree = int(np.searchsorted(trees.offsets, unknown.argmax(), side="right")) - 1
        none = unknown[trees.offsets[tree] : trees.offsets[tree + 1] - 1].all()
        cause = "it has no branch lengths" if none else "a branch has no length"
        raise InputError(
            f"{tree_place(trees, tree)}: {cause}, and this metric compares lengths. "
            f"{remedy} to compare topologies."
        )
