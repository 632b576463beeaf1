"""What the convenience methods of ``Tree`` and ``TreeSet`` do. See :mod:`model.conversions`."""

from __future__ import annotations

from typing import Any

from splitwood.formats.trees import exporting
from splitwood.formats.trees.coercion import as_tree
from splitwood.formats.trees.reading import tree_from_text, trees_from_text
from splitwood.formats.trees.writing import newick_text
from splitwood.model.trees import Tree

tree_from_newick = tree_from_text
trees_from_newick = trees_from_text
to_newick = newick_text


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
