"""Check the trees that a caller hands in, before any kernel relies on them.

``Tree`` and ``TreeSet`` are plain dataclasses of arrays, which a caller can build, replace, change
in place or unpickle. So they are checked each time that they enter the library, and not when they
are made. Arrays of another type or layout are converted; the rest is refused.

A collection that was once found sound, or that a reader made, is known again by a digest of its
nodes, which costs far less than walking its trees.
"""

from __future__ import annotations

import functools
import numbers
import weakref
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from splitwood.model.taxa import name_key
from splitwood.model.trees import Tree, TreeSet, singleton, tree_place, without_unused_taxa
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s
from splitwood.runtime.errors import InputError, warn
from splitwood.runtime.jit import kernel

MAX_LENGTH = 1e100
"""The greatest size of a branch length. Sums of the squares of such numbers are still finite."""

MAX_WEIGHT = 1e15
"""The greatest weight of a tree. Doubles count copies exactly only up to about this."""

_FAULTS = (
    "",
    "a tip's number is not an index in taxa",
    "a taxon appears twice",
    "an inner node has fewer than two children, or more than there are subtrees before it",
    "its nodes are not one tree in postorder",
)
_SOUND, _UNKNOWN_TAXON, _REPEATED_TAXON, _WRONG_CHILDREN, _NO_ROOT = range(len(_FAULTS))

AnyTree = TypeVar("AnyTree", bound=Tree)
Record = TypeVar("Record", bound=Tree | TreeSet)


_sound: weakref.WeakKeyDictionary[TreeSet, tuple[int, ...]] = weakref.WeakKeyDictionary()


def checked_tree(tree: AnyTree) -> AnyTree:
    """The tree itself if kernels can take it, or else a copy that they can."""
    owner = type(tree).__name__
    fields = _node_fields(tree, owner)
    if not isinstance(tree.weight, numbers.Real) or not 0 <= float(tree.weight) <= MAX_WEIGHT:
        raise InputError(f"{owner}.weight must be a number from 0 to {MAX_WEIGHT:g}")
    if not len(fields["nodes"]):
        raise InputError(f"{owner}.nodes is empty")
    offsets = np.array([0, len(fields["nodes"])], np.int64)
    _require_shapes(fields, offsets, lambda _: f"the {owner}")
    _require_lengths(fields, offsets, lambda _: f"the {owner}")
    if np.count_nonzero(fields["nodes"] >= 0) < len(fields["taxa"]):
        pruned = singleton(Tree(fields["taxa"], fields["nodes"]))[0]
        fields |= {"taxa": pruned.taxa, "nodes": pruned.nodes}
    return _with_fields(tree, fields)


def checked_trees(trees: TreeSet) -> TreeSet:
    """The collection itself if kernels can take it, or else a copy that they can."""
    fields = _node_fields(trees, "TreeSet")
    positions = fields["positions"] = _array(trees.positions, np.int64, "TreeSet.positions")
    count = len(positions)
    offsets = fields["offsets"] = _array(trees.offsets, np.int64, "TreeSet.offsets", count + 1)
    if (
        offsets[0] != 0
        or offsets[-1] != len(fields["nodes"])
        or np.any(offsets[1:] <= offsets[:-1])
    ):
        raise InputError("TreeSet.offsets must rise from 0 to the number of nodes")
    files = fields["files"] = _texts(trees.files, "TreeSet.files")
    origins = fields["origins"] = _array(trees.origins, np.int32, "TreeSet.origins", count)
    if count and (origins.min() < 0 or origins.max() >= len(files)):
        raise InputError("TreeSet.origins must be indexes in files")
    for name in ("weights", "scores", "clock_rates", "root_marks"):
        if (values := getattr(trees, name)) is not None:
            fields[name] = _array(values, np.float64, f"TreeSet.{name}", count)
    if trees._heads is not None and len(trees._heads) != count:
        fields["_heads"] = None
    weights = fields.get("weights")
    if weights is not None and not np.all((weights >= 0) & (weights <= MAX_WEIGHT)):
        raise InputError(f"TreeSet.weights must be numbers from 0 to {MAX_WEIGHT:g}")
    trees = _with_fields(trees, fields)
    place, digest = functools.partial(tree_place, trees), _digest(trees)
    if _sound.get(trees) != digest:
        _require_shapes(fields, offsets, place)
        _sound[trees] = digest
    _require_lengths(fields, offsets, place)
    return without_unused_taxa(trees)


def known_sound(trees: TreeSet) -> TreeSet:
    """Note that a reader has just made these trees, so that they need not be walked."""
    _sound[trees] = _digest(trees)
    return trees


def _digest(trees: TreeSet) -> tuple[int, ...]:
    return len(trees.taxa), _mixed_sum(trees.nodes), _mixed_sum(trees.offsets.view(np.int32))


def _node_fields(trees: Tree | TreeSet, owner: str) -> dict[str, Any]:
    """The taxa, and the arrays with a value for each node."""
    taxa = _texts(trees.taxa, f"{owner}.taxa")
    if fault := _fault_in_names(taxa):
        raise InputError(f"{owner}.taxa has {fault}")
    nodes = _array(trees.nodes, np.int32, f"{owner}.nodes")
    fields: dict[str, Any] = {"taxa": taxa, "nodes": nodes, "rooted": bool(trees.rooted)}
    for name in ("lengths", "supports"):
        if (values := getattr(trees, name)) is not None:
            fields[name] = _array(values, np.float64, f"{owner}.{name}", len(nodes))
    if trees.captions is not None:
        if len(_texts(trees.captions, f"{owner}.captions")) != len(nodes):
            raise InputError(f"{owner}.captions must have {len(nodes):,} values")
        fields["captions"] = np.asarray(trees.captions, object)
    if trees._notes is not None and len(trees._notes) != len(nodes):
        warn(f"the {owner} was given other nodes, so its annotations are dropped")
        fields["_notes"] = None
    return fields


def _with_fields(record: Record, fields: dict[str, Any]) -> Record:
    changed = {name: value for name, value in fields.items() if value is not getattr(record, name)}
    return replace(record, **changed) if changed else record


def _texts(values: Any, name: str) -> tuple[str, ...]:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    is_list = isinstance(values, tuple | list)
    if not is_list or not all(issubclass(kind, str) for kind in set(map(type, values))):
        raise InputError(f"{name} must be a sequence of texts")
    return tuple(values)


@functools.lru_cache(maxsize=4)
def _fault_in_names(taxa: tuple[str, ...]) -> str:
    if "" in taxa:
        return "an empty name"
    uses = Counter(map(name_key, taxa))
    if len(uses) == len(taxa):
        return ""
    return f"'{next(name for name in taxa if uses[name_key(name)] > 1)}' twice"


def _array(values: Any, dtype: type, name: str, size: int | None = None) -> Array:
    """``values`` if they are a plain, contiguous array of ``dtype``, or else such a copy."""
    is_real = dtype is np.float64
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.array(None)
    if array.ndim != 1 or (len(array) and array.dtype.kind not in ("iuf" if is_real else "iu")):
        raise InputError(f"{name} must be a row of {'numbers' if is_real else 'whole numbers'}")
    if size is not None and len(array) != size:
        raise InputError(f"{name} must have {size:,} values, not {len(array):,}")
    if array.dtype == dtype and array.flags.carray:  # contiguous, aligned and writeable
        return array
    converted: Array = np.array(array, dtype)
    if not is_real and not np.array_equal(converted, array):
        raise InputError(f"{name} has a number that is too large")
    return converted


def _require_shapes(fields: dict[str, Any], offsets: Int64s, place: Callable[[int], str]) -> None:
    tree, fault = _first_fault(
        fields["nodes"], offsets, np.zeros(len(fields["taxa"]) + 1, np.int64)
    )
    if fault != _SOUND:
        raise InputError(f"{place(tree)} is not a valid tree: {_FAULTS[fault]}")


def _require_lengths(fields: dict[str, Any], offsets: Int64s, place: Callable[[int], str]) -> None:
    if "lengths" in fields and _count_absurd(fields["lengths"]):
        node = np.argmax(np.abs(fields["lengths"]) > MAX_LENGTH)
        raise InputError(
            f"{place(int(offsets.searchsorted(node, side='right')) - 1)} has the branch length "
            f"{fields['lengths'][node]:g}, which is beyond the limit of {MAX_LENGTH:g}"
        )


@kernel
def _first_fault(nodes: Int32s, offsets: Int64s, last_seen: Int64s) -> tuple[int, int]:
    """The first tree that is not sound, and why. ``last_seen`` has a spare place after the taxa."""
    # The shape of a tree defeats branch prediction, so faults are only counted within a tree.
    spare = np.uint64(len(last_seen) - 1)
    for tree in range(len(offsets) - 1):
        subtrees, fewest, greatest, repeats, single_children = 0, 1, -1, 0, 0
        for at in range(np.uint64(offsets[tree]), np.uint64(offsets[tree + 1])):
            code = int(np.int64(nodes[at]))
            subtrees += 1 + min(code, 0)
            fewest, greatest = min(fewest, subtrees), max(greatest, code)
            single_children += code == -1
            taxon = min(np.uint64(code), spare)
            repeats += (last_seen[taxon] == tree + 1) & (code >= 0)
            last_seen[taxon] = tree + 1
        if greatest >= len(last_seen) - 1:
            return tree, _UNKNOWN_TAXON
        if repeats:
            return tree, _REPEATED_TAXON
        if fewest < 1 or single_children:
            return tree, _WRONG_CHILDREN
        if subtrees != 1:
            return tree, _NO_ROOT
    return 0, _SOUND


@kernel
def _mixed_sum(values: Int32s) -> int:
    """A checksum in which each value counts by its place. It keeps to 32 bits, to use vectors."""
    total, key = np.uint32(0), np.uint32(0)
    for at in range(len(values)):
        key = np.uint32(key + np.uint32(0x9E3779B9))
        mixed = np.uint32(np.uint32(np.uint32(values[at]) ^ key) * np.uint32(0x85EBCA6B))
        total = np.uint32(total + np.uint32(mixed ^ (mixed >> np.uint32(15))))
    return int(np.int64(total))


@kernel
def _count_absurd(lengths: Floats) -> int:
    count = 0
    for at in range(len(lengths)):
        count += abs(lengths[at]) > MAX_LENGTH
    return count
