"""From the plane of a layout, in which rows are straight, to the page."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from splitwood.runtime.arrays import Floats

_ARC_STEP = math.radians(1.5)


class Projection:
    """That of the rectangular layouts, which changes nothing."""

    def points(self, points: Floats) -> Floats:
        """Any array whose last axis is x and y."""
        return points

    def paths(self, paths: Floats) -> list[Floats]:
        """Lines through several points each: (lines, points, 2)."""
        return list(paths)

    def text(self, left: float, y: float, width: float) -> tuple[float, float, float]:
        """Where a text starts, and its angle in degrees, anticlockwise."""
        return left, y, 0.0

    def stretch(self, x: float) -> float:
        """How much of y a point on the page takes up at this x."""
        return 1.0


@dataclass(frozen=True)
class Circle(Projection):
    """x is the distance from the centre, and y runs clockwise along the circle of ``radius``."""

    centre: float
    radius: float

    def points(self, points: Floats) -> Floats:
        distance, angle = points[..., 0], points[..., 1] / self.radius
        return self.centre + np.stack([distance * np.cos(angle), distance * np.sin(angle)], -1)

    def paths(self, paths: Floats) -> list[Floats]:
        steps = np.ceil(np.abs(np.diff(paths[..., 1])) / self.radius / _ARC_STEP).clip(1)
        curved = []
        for path, counts in zip(paths, steps, strict=True):
            corners = np.append(0, np.cumsum(counts))
            along = np.arange(corners[-1] + 1)
            dense = np.column_stack([np.interp(along, corners, side) for side in path.T])
            curved.append(self.points(dense))
        return curved

    def text(self, left: float, y: float, width: float) -> tuple[float, float, float]:
        angle = y / self.radius
        inwards = math.cos(angle) < 0  # so that no text is upside down
        distance = left + width if inwards else left
        turn = 180 - math.degrees(angle) if inwards else -math.degrees(angle)
        start = self.centre + distance * math.cos(angle), self.centre + distance * math.sin(angle)
        return *start, turn

    def stretch(self, x: float) -> float:
        return self.radius / max(x, 1.0)
