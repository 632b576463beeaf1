"""How the convenience methods of a tree reach its readers and writers, which are a layer above.

The model says here what it needs, and the package's ``__init__`` says who provides it. This module
imports nothing, because every start of the package loads it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from splitwood.model.trees import Tree, TreeSet
    from splitwood.runtime.arrays import Array


class Conversions(Protocol):
    """Between trees and their other forms."""

    def tree_from_newick(self, text: str) -> Tree: ...

    def trees_from_newick(self, strings: str | Iterable[str], **options: Any) -> TreeSet: ...

    def to_newick(self, tree: Tree) -> str: ...

    def to_svg(self, tree: Tree) -> str: ...

    def to_dendropy(self, tree: Tree, namespace: Any) -> Any: ...

    def to_biopython(self, tree: Tree) -> Any: ...

    def to_ete(self, tree: Tree) -> Any: ...

    def to_skbio(self, tree: Tree) -> Any: ...

    def to_frame(self, trees: Any) -> Any: ...

    def annotations_of(self, trees: Tree | TreeSet) -> Mapping[str, Array]: ...

    def editing(self) -> Editing: ...


class Editing(Protocol):
    """The edits, which take names and trees in all the forms that users give them in."""

    def root(self, trees: Any, outgroup: Any, midpoint: bool) -> Any: ...

    def prune(self, trees: Any, taxa: Any, keep: Any) -> Any: ...

    def rename(self, trees: Any, names: Any) -> Any: ...

    def collapse(self, trees: Any, length: float | None, support: float | None) -> Any: ...

    def join(self, collections: Iterable[Any]) -> TreeSet: ...


_load: Callable[[], Conversions]


def provide_conversions(load: Callable[[], Conversions]) -> None:
    """Say how to load them, which is put off until one is used."""
    global _load
    _load = load


def conversions() -> Conversions:
    return _load()
