"""The branches of one tree that the other contradicts."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from splitwood.model.building import clade_runs
from splitwood.model.taxa import find_taxa
from splitwood.model.trees import Tree
from splitwood.reporting.drawing.canvas import Canvas
from splitwood.reporting.drawing.layer import Layer
from splitwood.reporting.drawing.layout import TreeLayout
from splitwood.reporting.figures import PALETTE
from splitwood.runtime.arrays import Bools, Int64s

_COLOUR, _WIDTH, _DOT = PALETTE[1], 1.3, 2.8


def contradicted(tree: Tree, other: Tree, rooted: bool) -> Bools:
    """Which nodes have a split, or a clade, that cannot be in one tree with all of ``other``'s.

    Only the taxa that both have count. A polytomy contradicts nothing.
    """
    found = np.zeros(len(tree.nodes), bool)
    (sizes,) = _overlaps(tree, other, [-1])
    for both in _overlaps(tree, other, np.flatnonzero(other.nodes < 0).tolist()):
        crosses = (both > 0) & (both < sizes) & (both < both[-1])
        found |= crosses if rooted else crosses & (sizes + both[-1] - both < sizes[-1])
    return found


def root_edge_like(tree: Tree, other: Tree, node: int) -> int:
    """The node of ``tree`` whose edge best parts the taxa of ``other``'s ``node`` from the rest."""
    sizes, both = _overlaps(tree, other, [-1, node])
    misplaced = (both[-1] - both) + (sizes - both)
    return int(np.minimum(misplaced, sizes[-1] - misplaced)[:-1].argmin())


def _overlaps(tree: Tree, other: Tree, nodes: list[int]) -> Iterator[Int64s]:
    """For each of these nodes of ``other``, how many of its taxa each node of ``tree`` has."""
    names = [[one.taxa[taxon] for taxon in one.nodes[one.nodes >= 0]] for one in (tree, other)]
    places, (starts, stops) = find_taxa(*names), clade_runs(tree.nodes).T
    for start, stop in clade_runs(other.nodes)[nodes].tolist():
        before = np.append(0, np.cumsum((start <= places) & (places < stop)))
        yield before[stops] - before[starts]


class ConflictMarks(Layer):
    def __init__(self, marked: Bools) -> None:
        self.nodes = np.flatnonzero(marked)

    def draw(self, layout: TreeLayout, canvas: Canvas) -> None:
        """The dot shows one whose branch is too short to see."""
        x, y = layout.x[self.nodes], layout.y[self.nodes]
        starts = np.minimum(layout.x[layout.shape.parents[self.nodes]] + _WIDTH / 2, x)
        canvas.lines(np.column_stack([starts, y, x, y]).reshape(-1, 2, 2), _COLOUR, _WIDTH)
        canvas.dots(np.column_stack([x, y]), _COLOUR, _DOT, None)
