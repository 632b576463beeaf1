"""What may happen to the trees of a matrix between being read and being profiled."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from splitwood.model.fingerprints import find_splits, taxon_keys
from splitwood.model.streams import Needs, Result, Trees, TreeStream, scan
from splitwood.model.trees import TreeSet, view
from splitwood.runtime.progress import ProgressCallback

_LEAST_NODES = 50_000  # of the first batch; fewer fit in cache anyway
_PROBE = 6  # trees
_UNRELATED = 0.9  # the share of their splits that are distinct


class Renamed(TreeStream):
    """``trees`` with the names of ``owner``'s ``taxa``, where a program cut or changed them."""

    def __init__(self, trees: Trees, taxa: tuple[str, ...], owner: str) -> None:
        self.trees, self.taxa, self.owner = trees, taxa, owner
        self._known: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._lock = threading.Lock()

    def _scan(
        self,
        task: Callable[[TreeSet], Result],
        needs: Needs,
        threads: int,
        progress: ProgressCallback,
    ) -> Iterator[Result]:
        def renamed(batch: TreeSet) -> Result:
            return task(replace(batch, taxa=self._names(batch.taxa)))

        return scan(
            self.trees,
            renamed,
            same_taxa=needs.same_taxa,
            lengths=needs.lengths,
            labels=needs.labels,
            threads=threads,
            progress=progress,
        )

    def _names(self, names: tuple[str, ...]) -> tuple[str, ...]:
        from splitwood.model.name_matching import match_names

        with self._lock:  # so that the match is announced once
            if names not in self._known:
                found = match_names(names, self.taxa, self.owner).tolist()
                self._known[names] = names if -1 in found else tuple(self.taxa[i] for i in found)
            return self._known[names]


class HeldIfUnrelated(TreeStream):
    """``trees``, unless the first of them are unrelated: then nothing, and all are ``held``."""

    def __init__(self, trees: Trees, rooted: bool) -> None:
        self.trees, self.rooted = trees, rooted
        self.held: list[TreeSet] = []

    def _scan(
        self,
        task: Callable[[TreeSet], Result],
        needs: Needs,
        threads: int,
        progress: ProgressCallback,
    ) -> Iterator[Result]:
        # A stream gives its first batch before any other; a TreeSet may give several at once.
        unrelated = _unrelated(self.trees, self.rooted) if isinstance(self.trees, TreeSet) else None

        def attempt(batch: TreeSet) -> tuple[TreeSet, list[Result]]:
            nonlocal unrelated
            if unrelated is None:
                unrelated = _unrelated(batch, self.rooted)
            return batch, [] if unrelated else [task(batch)]

        for batch, results in scan(
            self.trees, attempt, lengths=False, labels=False, threads=threads, progress=progress
        ):
            if not results:
                self.held.append(batch)
            yield from results


def _unrelated(trees: TreeSet, rooted: bool) -> bool:
    if len(trees.nodes) < _LEAST_NODES or len(trees) < 2:
        return False
    first = view(trees, 0, min(len(trees), _PROBE))
    if np.count_nonzero(first.nodes >= 0) != len(first) * len(first.taxa):
        return False  # the scan will refuse them
    splits, distinct = find_splits(first, taxon_keys(len(trees.taxa)), rooted, False)
    return len(distinct.fingerprints) > _UNRELATED * len(splits.ids)
