"""A tree in the order in which it is drawn."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from splitwood.model.building import name_ranks
from splitwood.model.nodes import parents_of
from splitwood.model.trees import Tree
from splitwood.runtime.arrays import Bools, Floats, Int32s, Int64s


@dataclass(frozen=True, eq=False)
class DrawnShape:
    """Nodes have their numbers in ``tree.nodes``, so each comes after all that are below it."""

    tree: Tree
    parents: Int32s  # (nodes,)
    children: list[list[int]]  # from top to bottom; none for a folded clade
    order: Int64s  # the nodes that are drawn, each before its children
    tips: Int64s  # the node of each row: a taxon, or a folded clade
    sizes: Int64s  # (nodes,) how many taxa each has
    firsts: Int64s  # (nodes,) the clade of a node is the nodes from its first to itself
    depths: Floats | None  # (nodes,) from the root; None unless every branch has a length

    @property
    def root(self) -> int:
        return len(self.parents) - 1

    @property
    def shown(self) -> Bools:
        """Which nodes are not inside a folded clade."""
        shown = np.zeros(len(self.parents), bool)
        shown[self.order] = True
        return shown

    @property
    def forks(self) -> Int64s:
        """The inner nodes that are drawn, folded clades among them."""
        return self.order[self.tree.nodes[self.order] < 0]

    def clade(self, node: int) -> slice:
        return slice(int(self.firsts[node]), node + 1)

    def depths_by_size(self) -> Floats:
        """From 0 at the root to 1 at the tips, in step with the number of taxa."""
        return 1 - (self.sizes - 1) / max(int(self.sizes[-1]) - 1, 1)

    def turned(self, children: list[list[int]]) -> DrawnShape:
        """The same, with the children of each node in this order."""
        order, pending = [], [self.root]
        while pending:
            order.append(pending.pop())
            pending += reversed(children[order[-1]])
        tips = [node for node in order if not children[node]]
        return replace(self, children=children, order=np.array(order), tips=np.array(tips))

    def rows_of(self, node: int) -> Int64s:
        """The ``tips`` of a clade."""
        return self.tips[(self.firsts[node] <= self.tips) & (self.tips <= node)]


def shape_of(tree: Tree, *, ladderize: bool = True, folded: Iterable[int] = ()) -> DrawnShape:
    """With ``ladderize``, smaller clades go above larger, and equal ones go by their names."""
    parents = parents_of(tree.nodes)
    is_tip = tree.nodes >= 0
    sizes, firsts = is_tip.astype(int).tolist(), list(range(len(parents)))
    ranks = np.where(is_tip, name_ranks(tree.taxa)[tree.nodes.clip(0)], len(parents)).tolist()
    children: list[list[int]] = [[] for _ in parents]
    for node, parent in enumerate(parents[:-1].tolist()):
        children[parent].append(node)
        sizes[parent] += sizes[node]
        firsts[parent] = min(firsts[parent], firsts[node])
        ranks[parent] = min(ranks[parent], ranks[node])
    for node in folded:
        children[node] = []

    order, pending = [], [len(parents) - 1]
    while pending:
        order.append(pending.pop())
        if ladderize:
            children[order[-1]].sort(key=lambda child: (sizes[child], ranks[child]))
        pending += reversed(children[order[-1]])
    tips = [node for node in order if not children[node]]
    return DrawnShape(
        tree,
        parents,
        children,
        order=np.array(order, np.int64),
        tips=np.array(tips, np.int64),
        sizes=np.array(sizes, np.int64),
        firsts=np.array(firsts, np.int64),
        depths=_depths(tree, parents),
    )


def _depths(tree: Tree, parents: Int32s) -> Floats | None:
    lengths = tree.lengths
    if lengths is None or not (np.isfinite(lengths[:-1]).all() and lengths[:-1].any()):
        return None
    depths = [0.0] * len(parents)
    for node in reversed(range(len(parents) - 1)):
        depths[node] = depths[parents[node]] + float(lengths[node])
    return np.array(depths)
