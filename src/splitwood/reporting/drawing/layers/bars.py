"""The intervals of the nodes' ages."""

from __future__ import annotations

import numpy as np

from splitwood.reporting.drawing.canvas import Canvas, Level
from splitwood.reporting.drawing.clock import Clock
from splitwood.reporting.drawing.layer import Layer
from splitwood.reporting.drawing.layout import TreeLayout
from splitwood.reporting.drawing.room import Room
from splitwood.reporting.drawing.shape import DrawnShape
from splitwood.runtime.arrays import Floats

_HALF = 1.6  # of a bar's thickness
_BLUE, _GREY, _OPACITY = "#3D8FC9", "#707070", 0.4
_NARROWEST = 1e-4  # of the tree's height; narrower ones are the rounding of a known age


class AgeBars(Layer):
    def __init__(
        self, shape: DrawnShape, clock: Clock, key: str, heights: Floats, grey: bool
    ) -> None:
        """``heights`` has an interval for each node. They are ``grey`` beside other colours."""
        ends = np.sort(clock.root - heights[shape.order], axis=1)
        wide = ends[:, 1] - ends[:, 0] > _NARROWEST * clock.root
        self.nodes, self.ends = shape.order[wide], ends[wide]
        self.name, self.colour = key, _GREY if grey else _BLUE

    def reserve(self, room: Room) -> None:
        if len(self.nodes):
            room.include(self.ends.min(), self.ends.max())
            room.enlarge(room.reach, self.nodes, self.ends[:, 1])
            room.clearance = max(room.clearance, _HALF)

    def draw(self, layout: TreeLayout, canvas: Canvas) -> None:
        (left, right), y = layout.x_of(self.ends).T, layout.y[self.nodes]
        half = min(_HALF, 0.4 * layout.height / len(layout.shape.tips))
        early, late = (
            half * np.vectorize(canvas.projection.stretch, [float])(x) for x in (left, right)
        )
        corners = [left, y - early, right, y - late, right, y + late, left, y + early]
        shapes = np.column_stack(corners).reshape(-1, 4, 2)
        canvas.polygons(shapes, self.colour, Level.BARS, opacity=_OPACITY)

    def caption(self) -> list[str]:
        if not len(self.nodes):
            return []
        if "95%" not in self.name:
            return [f"Bars: {self.name}."]
        ages = "the ages of the common ancestors" if "_ca_" in self.name else "the ages"
        return [f"Bars: 95% {'HPD ' if 'HPD' in self.name else ''}intervals of {ages}."]
