"""The branches, and the triangles of folded clades."""

from __future__ import annotations

import numpy as np

from splitwood.model.trees import has_root
from splitwood.reporting.drawing.canvas import Canvas, Level
from splitwood.reporting.drawing.layer import Layer
from splitwood.reporting.drawing.layout import TreeLayout
from splitwood.reporting.drawing.room import MARGIN, Room
from splitwood.reporting.drawing.shape import DrawnShape
from splitwood.reporting.drawing.slants import slanted_paths
from splitwood.reporting.figures import FAINT, INK
from splitwood.runtime.arrays import Array

_WIDTH, _COLOURED_WIDTH, _CROWDED_WIDTH = 0.6, 1.0, 0.25
_ROOT = 4.0  # the length of the stub that shows a root
_FOLD_HEIGHT = 5.5  # on each side of its row


class Branches(Layer):
    def __init__(self, shape: DrawnShape, colours: Array | None = None) -> None:
        """``colours`` has that of the branch above each node."""
        self.shape = shape
        self.width = _WIDTH if colours is None else _COLOURED_WIDTH
        self.colours = np.full(len(shape.parents), INK, object) if colours is None else colours
        self.folded = shape.tips[shape.sizes[shape.tips] > 1]

    def reserve(self, room: Room) -> None:
        room.left = max(room.left, MARGIN + _ROOT)
        if room.settings.size:
            room.enlarge(room.above, self.folded, _FOLD_HEIGHT + 1)
            room.enlarge(room.below, self.folded, _FOLD_HEIGHT + 1)

    def draw(self, layout: TreeLayout, canvas: Canvas) -> None:
        shape, x, y = self.shape, layout.x, layout.y
        row = layout.height / len(shape.tips)
        width = float(np.clip(row / 2, _CROWDED_WIDTH, self.width))
        nodes = shape.order[1:]
        parents = shape.parents[nodes]
        farthest_first = np.argsort(-np.abs(y[nodes] - y[parents]), kind="stable")
        nodes, parents = nodes[farthest_first], parents[farthest_first]
        elbows = np.column_stack([x[parents], y[parents], x[parents], y[nodes], x[nodes], y[nodes]])
        paths = slanted_paths(layout, nodes) if layout.room.slanted else elbows.reshape(-1, 3, 2)
        canvas.lines(paths, self.colours[nodes].tolist(), width)
        if has_root(shape.tree) and layout.kind != "circular":
            canvas.lines([[(x[-1] - _ROOT, y[-1]), (x[-1], y[-1])]], self.colours[-1], width)

        half, triangles = min(_FOLD_HEIGHT, 0.6 * row), []
        for node in self.folded.tolist():
            end = layout.end_of(node)
            triangles.append([(x[node], y[node]), (end, y[node] - half), (end, y[node] + half)])
        fills = [FAINT if colour == INK else colour for colour in self.colours[self.folded]]
        canvas.polygons(triangles, fills, Level.BRANCHES, outline=INK)

    def caption(self) -> list[str]:
        sentences = [] if has_root(self.shape.tree) else ["The tree is unrooted."]
        if len(self.folded):
            sentences.append("Triangles are folded clades, with their numbers of taxa.")
        return sentences
