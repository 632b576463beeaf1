"""Accept trees in whatever form a caller has them, other libraries' objects included."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from splitwood.formats.trees.reading import collect_annotated, scan_trees, trees_from_text
from splitwood.model.common_taxa import gather
from splitwood.model.streams import Trees, TreeStream, reading_of
from splitwood.model.taxa import name_key
from splitwood.model.trees import Tree, TreeSet
from splitwood.model.validation import checked_tree, checked_trees
from splitwood.runtime.errors import InputError, OptionError


def as_trees(trees: Any) -> Trees:
    """A collection from one, from a tree, a file or Newick text, or from an iterable of those.

    Every public function takes its trees through here or :func:`as_tree`, which check them.
    """
    if isinstance(trees, TreeStream):
        return trees
    if isinstance(trees, TreeSet):
        trees = checked_trees(trees)
        if not len(trees):
            raise InputError("the collection has no trees")
        return trees
    single = _is_file(trees) or isinstance(trees, str | Tree) or _library_of(trees) is not None
    if not single and not isinstance(trees, Iterable):
        raise OptionError(f"expected trees, not {type(trees).__name__}")
    items = [trees] if single else list(trees)
    if not items:
        raise InputError("the collection has no trees")
    if all(map(_is_file, items)):
        return scan_trees(*items)
    if all(isinstance(item, str) for item in items):
        return trees_from_text(items)
    return gather([_one_tree(item, position) for position, item in enumerate(items, 1)])


def in_memory(trees: Any) -> TreeSet:
    """Anything that :func:`as_trees` takes, with its names and annotations."""
    return collect_annotated(as_trees(trees))


def as_tree_beside(tree: Any, trees: Any) -> Tree:
    """One tree to be used with a collection. If both are still in files, it is renamed alike."""
    return as_tree(tree, reading_of(trees).renaming if isinstance(trees, TreeStream) else None)


def as_tree(tree: Any, rename: Any = None) -> Tree:
    """Exactly one tree, from anything that :func:`as_trees` takes. ``rename`` applies to a file."""
    if isinstance(tree, Tree):
        return checked_tree(tree)
    trees = in_memory(scan_trees(tree, rename=rename) if _is_file(tree) else tree)
    if len(trees) != 1:
        raise InputError(f"{', '.join(trees.files)}: expected one tree, not {len(trees):,}")
    return trees[0]


def _is_file(item: Any) -> bool:
    if isinstance(item, str):
        return "(" not in item or os.path.exists(item)  # noqa: PTH110 (Path raises on long text)
    return isinstance(item, os.PathLike) or (hasattr(item, "read") and hasattr(item, "readline"))


class _TreeLibrary(NamedTuple):
    """How to walk another library's tree."""

    root: Callable[[Any], Any]
    children: Callable[[Any], Any]
    name: Callable[[Any], Any]
    length: Callable[[Any], Any]
    support: Callable[[Any], Any]


_ETE = _TreeLibrary(
    lambda tree: tree, lambda n: n.children, lambda n: n.name, lambda n: n.dist, lambda n: n.support
)
_LIBRARIES = {
    "dendropy": _TreeLibrary(
        lambda tree: getattr(tree, "seed_node", tree),
        lambda node: node.child_nodes(),
        lambda node: node.taxon.label if node.taxon else node.label,
        lambda node: node.edge_length,
        lambda node: node.label,
    ),
    "Bio": _TreeLibrary(
        lambda tree: tree.root,
        lambda node: node.clades,
        lambda node: node.name,
        lambda node: node.branch_length,
        lambda node: node.confidence,
    ),
    "skbio": _ETE._replace(
        length=lambda node: node.length,
        support=lambda node: node.name if node.support is None else node.support,
    ),
    "ete3": _ETE,
    "ete4": _ETE,
}


def _library_of(item: Any) -> _TreeLibrary | None:
    if any(hasattr(item, part) for part in ("seed_node", "child_nodes", "root", "children")):
        for kind in type(item).__mro__:
            if library := _LIBRARIES.get(kind.__module__.partition(".")[0]):
                return library
    return None


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _weight(item: Any) -> float:
    weight = _number(getattr(item, "weight", None))
    return weight if weight >= 0 else 1.0


def _one_tree(item: Any, position: int) -> Tree:
    library = _library_of(item)
    if library is not None:
        return checked_tree(_converted(library, item, f"tree {position}"))
    if isinstance(item, Tree | TreeSet | str) or _is_file(item):
        return _with_notes(as_tree(item))
    raise OptionError(f"tree {position}: expected a tree, not {type(item).__name__}")


def _with_notes(tree: Tree) -> Tree:
    """A result such as a ``TimeTree`` has its annotations as arrays, and a collection as text."""
    if type(tree) is Tree or tree._notes is not None or not tree.annotations:
        return tree
    from splitwood.formats.trees.figtree import node_comments

    return replace(tree, _notes=np.array(node_comments(tree.annotations), object))


def _converted(library: _TreeLibrary, tree: Any, place: str) -> Tree:
    pending, backwards = [library.root(tree)], []
    while pending:
        backwards.append(pending.pop())
        pending += library.children(backwards[-1])
    taxa: dict[str, str] = {}
    nodes: list[int] = []
    lengths: list[float] = []
    supports: list[float] = []
    for node in reversed(backwards):
        children, length = len(library.children(node)), _number(library.length(node))
        if children == 1:
            lengths[-1] = length if math.isnan(lengths[-1]) else lengths[-1] + np.nan_to_num(length)
            continue
        if children == 0:
            name = library.name(node)
            if name is None or name == "":
                raise InputError(f"{place}: a tip has no name")
            if name_key(str(name)) in taxa:
                raise InputError(f"{place}: the taxon '{name}' appears twice")
            taxa[name_key(str(name))] = str(name)
        nodes.append(-children if children else len(taxa) - 1)
        lengths.append(length)
        supports.append(_number(library.support(node)) if children else math.nan)
    columns = [
        None if np.isnan(column).all() else np.array(column) for column in (lengths, supports)
    ]
    return Tree(tuple(taxa.values()), np.array(nodes, np.int32), *columns, weight=_weight(tree))
