"""Hand a tree to another library, as that library's own objects."""

from __future__ import annotations

import importlib
import importlib.util
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from splitwood.model.taxa import name_key
from splitwood.model.trees import Tree


class _ExportedNode(NamedTuple):
    """What is unknown is None."""

    children: list[Any]
    name: str | None  # of a tip, or an inner node's caption
    length: float | None
    support: float | None
    annotations: dict[str, Any]

    @property
    def label(self) -> str | None:
        """As in Newick."""
        return self.name or (None if self.support is None else f"{self.support:.15g}")


def _built(tree: Tree, make: Callable[[_ExportedNode], Any]) -> Any:
    """The root, with each node made after its children."""
    unknown = [math.nan] * len(tree.nodes)
    lengths, supports = (
        [None if math.isnan(value) else value for value in (unknown if of is None else of.tolist())]
        for of in (tree.lengths, tree.supports)
    )
    columns = {key: column.tolist() for key, column in tree.annotations.items()}
    stack: list[Any] = []
    for node, code in enumerate(tree.nodes.tolist()):
        caption = None if tree.captions is None else tree.captions[node] or None
        first = len(stack) + min(code, 0)
        name = tree.taxa[code] if code >= 0 else caption
        annotations = {
            key: list(value) if isinstance(value, tuple) else value
            for key, column in columns.items()
            if _is_known(value := column[node])
        }
        exported = _ExportedNode(stack[first:], name, lengths[node], supports[node], annotations)
        stack[first:] = [make(exported)]
    return stack[0]


def to_dendropy(tree: Tree, namespace: Any) -> Any:
    from splitwood.model.annotations import annotations_in
    from splitwood.model.tree_heads import tree_name, tree_note

    dendropy = importlib.import_module("dendropy")
    namespace = dendropy.TaxonNamespace() if namespace is None else namespace
    taxa = {name_key(taxon.label): taxon for taxon in namespace if taxon.label}
    for name in tree.taxa:
        if name_key(name) not in taxa:
            taxa[name_key(name)] = namespace.new_taxon(name)

    def make(node: _ExportedNode) -> Any:
        made = dendropy.Node(edge_length=node.length)
        for name, value in node.annotations.items():
            made.annotations.add_new(name, value)
        if node.children:
            made.label = node.label
            made.set_child_nodes(node.children)
        else:
            made.taxon = taxa[name_key(str(node.name))]
        return made

    made = dendropy.Tree(seed_node=_built(tree, make), taxon_namespace=namespace)
    made.is_rooted, made.weight = tree.rooted, None if tree.weight == 1 else tree.weight
    made.label = tree_name(tree._head) or None
    for one in annotations_in(tree_note(tree._head)):
        made.annotations.add_new(one.name, one.value)
    return made


def _is_known(value: Any) -> bool:
    first = value[0] if isinstance(value, list) else value
    return first is not None and not (isinstance(first, float) and math.isnan(first))


def to_biopython(tree: Tree) -> Any:
    newick = importlib.import_module("Bio.Phylo.Newick")

    def make(node: _ExportedNode) -> Any:
        made = newick.Clade(node.length, node.name, node.children, node.support)
        if node.annotations:
            pairs = (f"{name}={_as_text(value)}" for name, value in node.annotations.items())
            made.comment = "&" + ",".join(pairs)
        return made

    return newick.Tree(_built(tree, make), rooted=tree.rooted, weight=tree.weight)


def _as_text(value: Any) -> str:
    """As BEAST writes it."""
    if isinstance(value, list | tuple):
        return "{" + ",".join(map(_as_text, value)) + "}"
    return f'"{value}"' if isinstance(value, str) else str(value)


def to_ete(tree: Tree) -> Any:
    ete = importlib.import_module("ete4" if importlib.util.find_spec("ete4") else "ete3")

    def make(node: _ExportedNode) -> Any:
        made = ete.Tree()
        for key, value in (("name", node.name), ("dist", node.length), ("support", node.support)):
            if value is not None:
                setattr(made, key, value)
        for child in node.children:
            made.add_child(child)
        add = made.add_prop if hasattr(made, "add_prop") else made.add_feature
        for name, value in node.annotations.items():
            add(_free_name(name, made), value)
        return made

    return _built(tree, make)


def to_skbio(tree: Tree) -> Any:
    skbio = importlib.import_module("skbio")

    def make(node: _ExportedNode) -> Any:
        made = skbio.TreeNode(node.name, node.length, node.support, children=node.children)
        for name, value in node.annotations.items():
            setattr(made, _free_name(name, made), value)
        return made

    return _built(tree, make)


def _free_name(name: str, node: Any) -> str:
    """An annotation such as ``length`` must not replace what the node already has of that name."""
    return f"{name}_" if name in dir(node) else name
