"""The fossils that are sampled ancestors."""

from __future__ import annotations

import numpy as np

from splitwood.reporting.drawing.canvas import Canvas
from splitwood.reporting.drawing.layer import KeyEntry, Layer
from splitwood.reporting.drawing.layout import TreeLayout
from splitwood.reporting.drawing.room import Room
from splitwood.reporting.drawing.shape import DrawnShape
from splitwood.reporting.drawing.text import plain
from splitwood.reporting.figures import INK
from splitwood.runtime.arrays import Floats

_HALF = 2.0  # of a diamond


class SampledAncestors(Layer):
    def __init__(self, shape: DrawnShape, shares: Floats, lengths: Floats) -> None:
        """``shares`` says in how many of the trees each tip is an ancestor."""
        tips = shape.tips[(shares[shape.tips].round(12) > 0.5) & (shape.sizes[shape.tips] == 1)]
        self.on_branch, self.displaced = tips[lengths[tips] == 0], tips[lengths[tips] != 0]

    def reserve(self, room: Room) -> None:
        room.name_gap = max(room.name_gap, _HALF + 1.5)

    def key(self) -> list[KeyEntry]:
        kinds = [
            (self.on_branch, INK, "Sampled ancestor"),
            (self.displaced, "white", "Sampled ancestor of other taxa"),
        ]
        return [KeyEntry("diamond", [fill], plain(text)) for tips, fill, text in kinds if len(tips)]

    def draw(self, layout: TreeLayout, canvas: Canvas) -> None:
        for tips, fill in (self.on_branch, INK), (self.displaced, "white"):
            canvas.diamonds(np.column_stack([layout.x[tips], layout.y[tips]]), fill, _HALF)

    def caption(self) -> list[str]:
        sentences = ["Filled diamonds: sampled ancestors."] if len(self.on_branch) else []
        if len(self.displaced):
            sentences.append(
                "Open diamonds: sampled ancestors in most trees, but not of the taxa beside them."
            )
        return sentences
