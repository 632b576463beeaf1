"""What the editing methods of ``Tree`` and ``TreeSet`` do. :mod:`model.editable` describes them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any

from splitwood.formats.clades import matching_taxa
from splitwood.formats.lists import Names, Renames, read_names
from splitwood.formats.renames import read_renaming
from splitwood.formats.trees.coercion import in_memory
from splitwood.model import editing
from splitwood.model.common_taxa import concatenate
from splitwood.model.edited_annotations import warning_of_dropped
from splitwood.model.rerooting import Rooting
from splitwood.model.trees import Tree, TreeSet
from splitwood.runtime.errors import OptionError, warn


def rooting_of(outgroup: Names | None, midpoint: bool) -> Rooting:
    if (outgroup is None) != bool(midpoint):
        raise OptionError("a tree is rooted either by --outgroup or by --midpoint")
    return Rooting(None if outgroup is None else read_names(outgroup, "--outgroup"))


def root(trees: Tree | TreeSet, outgroup: Names | None, midpoint: bool) -> Any:
    rooting = rooting_of(None if outgroup is None else _names(outgroup, trees), midpoint)
    rooted = _edited(trees, rooting.applied)
    rooting.finish()
    return rooted


def prune(trees: Tree | TreeSet, taxa: Names | None, keep: Names | None) -> Any:
    named = keep if taxa is None else taxa
    if named is None or (taxa is not None and keep is not None):
        raise OptionError("prune needs either the taxa to take out, or those to keep")

    def pruned(held: TreeSet) -> TreeSet:
        chosen = matching_taxa(read_names(_names(named, held), "prune"), held.taxa, "prune")
        kept = chosen if taxa is None else ~chosen
        editing.require_some_taxa(held, kept, "pruning")
        return editing.restrict(held, kept)

    return _edited(trees, pruned)


def rename(trees: Tree | TreeSet, names: Renames) -> Any:
    renaming = read_renaming(names)
    renamed = _edited(trees, renaming.applied)
    if renaming is not names:
        renaming.warn_of_unused()
    return renamed


def collapse(trees: Tree | TreeSet, length: float | None, support: float | None) -> Any:
    if length is None and support is None:
        raise OptionError("collapse needs a length or a support")
    for limit in (length, support):
        if limit is not None and not (isinstance(limit, numbers.Real) and math.isfinite(limit)):
            raise OptionError(f"collapse needs a number, not {limit!r}")
    if length is not None and trees.lengths is None:
        warn("there are no branch lengths, so no edge is collapsed for its length")
    if support is not None and trees.supports is None:
        warn("there are no supports, so no edge is collapsed for its support")
    return _edited(trees, lambda held: editing.collapse(held, length, support))


def join(collections: Iterable[Any]) -> TreeSet:
    parts = [in_memory(trees) for trees in collections]
    if not parts:
        raise OptionError("join needs some trees")
    if len({part.rooted for part in parts}) > 1:
        warn("only some of the joined trees were rooted, and now analyses take all as rooted")
    return concatenate(parts)


def _edited(trees: Tree | TreeSet, edit: Callable[[TreeSet], TreeSet]) -> Tree | TreeSet:
    with warning_of_dropped():
        edited = edit(in_memory(trees))
    return edited[0] if isinstance(trees, Tree) else edited


def _names(names: Names, trees: Tree | TreeSet) -> Names:
    """A taxon's whole name is not cut at its commas."""
    return [names] if isinstance(names, str) and names in trees.taxa else names
