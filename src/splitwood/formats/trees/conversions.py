"""What the convenience methods of ``Tree`` and ``TreeSet`` do. See :mod:`model.conversions`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from splitwood.formats.trees import exporting
from splitwood.formats.trees.coercion import as_tree
from splitwood.formats.trees.reading import tree_from_text, trees_from_text
from splitwood.formats.trees.writing import newick_text
from splitwood.model.conversions import Editing
from splitwood.model.trees import Tree, TreeSet
from splitwood.model.validation import checked_tree, checked_trees
from splitwood.runtime.arrays import Array

tree_from_newick = tree_from_text
trees_from_newick = trees_from_text
to_newick = newick_text


def editing() -> Editing:
    from splitwood.formats.trees import editing

    return editing


def to_frame(trees: Tree | TreeSet) -> Any:
    from splitwood.formats.trees.frames import node_frame

    return node_frame(trees)


def annotations_of(trees: Tree | TreeSet) -> Mapping[str, Array]:
    from splitwood.model.annotations import NodeAnnotations

    checked = checked_tree(trees) if isinstance(trees, Tree) else checked_trees(trees)
    return NodeAnnotations(checked._notes, checked.captions)


def to_svg(tree: Tree) -> str:
    from splitwood.formats.trees.sketch import sketch

    return sketch(as_tree(tree))


def to_dendropy(tree: Tree, namespace: Any) -> Any:
    return exporting.to_dendropy(as_tree(tree), namespace)


def to_biopython(tree: Tree) -> Any:
    return exporting.to_biopython(as_tree(tree))


def to_ete(tree: Tree) -> Any:
    return exporting.to_ete(as_tree(tree))


def to_skbio(tree: Tree) -> Any:
    return exporting.to_skbio(as_tree(tree))
