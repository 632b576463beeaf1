"""Read groups of runs as one collection."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from splitwood.analysis.comparison.timing import logged_seconds
from splitwood.analysis.space.collection import Collection, read_collection, told_apart
from splitwood.formats.trees.coercion import as_trees
from splitwood.model.streams import Trees, TreeStream, paths_of, runs_read
from splitwood.model.trees import TreeSet
from splitwood.model.validation import checked_trees
from splitwood.runtime.arrays import Floats, Int32s
from splitwood.runtime.errors import InputError, OptionError, listing
from splitwood.runtime.progress import ProgressCallback


class FileGroups(NamedTuple):
    """Groups of files that are read as one stream, so that pruning and labels cover them all."""

    trees: Trees
    groups: Sequence[str | None]  # the group of each file; None for a group named after the file


class Groups(NamedTuple):
    """A collection in which each file is a run, and belongs to a group."""

    collection: Collection
    names: tuple[str, ...]
    of_files: Int32s  # (files,) index in ``names``

    def seconds(self, file: int) -> Floats | None:
        """When a search found each tree of a file, if its log lies beside it."""
        collection = self.collection
        stream = collection.sources[collection.file_sources[file]]
        if collection.recorded_scores is None:
            return None
        paths = {run.name: run.path for run in runs_read(stream)}
        path, trees = paths.get(collection.own_names[file]), collection.origins == file
        if path is None:
            return None
        return logged_seconds(path, collection.positions[trees], collection.recorded_scores[trees])


def read_groups(
    groups: Any, rooted: bool | None, threads: int | None, progress: ProgressCallback
) -> Groups:
    """Read a mapping from names to trees; or trees, of which each file is then a group."""
    if isinstance(groups, FileGroups):
        return _of_files(groups, read_collection([groups.trees], rooted, threads, progress))
    named = groups.items() if isinstance(groups, Mapping) else [(None, groups)]
    parts = [(index, part) for index, (_, trees) in enumerate(named) for part in _runs(trees)]
    collection = read_collection([trees for _, trees in parts], rooted, threads, progress)
    if not isinstance(groups, Mapping):
        return Groups(
            collection, collection.files, np.arange(len(collection.files), dtype=np.int32)
        )
    of_sources = np.array([index for index, _ in parts], np.int32)
    names, of_files = tuple(map(str, groups)), of_sources[collection.file_sources]
    if collection.files != collection.own_names:  # their groups tell such runs apart better
        collection = replace(collection, files=told_apart(names[group] for group in of_files))
    return Groups(collection, names, of_files)


def _runs(trees: Any) -> list[Trees]:
    """Collections in a list stay separate runs, even where their labels are alike."""
    if isinstance(trees, list | tuple) and all(isinstance(t, TreeSet | TreeStream) for t in trees):
        return [_checked(run) for run in trees]
    return [_checked(trees)]


def _checked(trees: Any) -> Trees:
    """Unlike other collections, a group may be empty."""
    return checked_trees(trees) if isinstance(trees, TreeSet) else as_trees(trees)


def _of_files(given: FileGroups, collection: Collection) -> Groups:
    if paths_of(given.trees):  # a file may hold several runs
        given = given._replace(groups=[given.groups[run.file] for run in runs_read(given.trees)])
    if len(collection.files) != len(given.groups):
        raise InputError(f"each run needs some trees, but only {listing(collection.files)} had any")
    owners = [group or file for group, file in zip(given.groups, collection.files, strict=True)]
    alone = [owner for owner, group in zip(owners, given.groups, strict=True) if group is None]
    if clashes := [name for name in alone if name in given.groups]:
        raise OptionError(f"a group and a file are both called {listing(clashes)}")
    names = tuple(dict.fromkeys(owners))
    return Groups(collection, names, np.array([*map(names.index, owners)], np.int32))
