"""What layers draw on. It keeps plain geometry, as it will be on the page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from splitwood.reporting.drawing.obstacles import Box, Obstacles
from splitwood.reporting.drawing.projections import Projection
from splitwood.reporting.drawing.text import LINE, TextRuns, width_of
from splitwood.reporting.figures import INK
from splitwood.runtime.arrays import Array, Floats

Colours: TypeAlias = str | Sequence[str]
"""One colour for all, or one for each."""

THIN = 0.4
_WEDGE_POINTS = 40  # in a whole circle


class Level(IntEnum):
    """Later levels cover earlier ones. Labels may lie on the first two, and avoid the others."""

    BACKGROUND = 0
    GUIDES = 1
    BARS = 2
    BRANCHES = 3
    SYMBOLS = 4


class Label(NamedTuple):
    x: float  # where it starts
    y: float  # the middle of its line
    runs: TextRuns
    size: float
    width: float
    angle: float = 0.0  # in degrees, anticlockwise


class Strokes(NamedTuple):
    paths: list[Floats]  # each (points, 2)
    colours: list[str]
    width: float
    level: Level
    dotted: bool


class Areas(NamedTuple):
    paths: list[Floats]
    colours: list[str]
    outline: str | None
    level: Level
    opacity: float


class Dots(NamedTuple):
    centres: Floats  # (dots, 2)
    colours: list[str]
    diameter: float
    outline: str | None


class Image(NamedTuple):
    pixels: Array  # (rows, columns, 4), the top row first
    box: Box


class Canvas:
    """Its methods take places in the plane of the layout, and project them."""

    def __init__(self, projection: Projection | None = None) -> None:
        self.projection = projection or Projection()
        self.obstacles = Obstacles()
        self.labels: list[Label] = []
        self.marks: list[Strokes | Areas | Dots | Image] = []

    def text_box(self, left: float, y: float, width: float, size: float) -> Box:
        half = LINE * size / 2 * self.projection.stretch(left)
        return Box(left, y - half, left + width, y + half)

    def text(self, x: float, y: float, runs: TextRuns, size: float, align: float = 0.0) -> None:
        """Write along a row. ``align`` is 0 to start at x, 0.5 to centre on it, 1 to end there."""
        width = width_of(runs, size)
        left = x - align * width
        self.obstacles.add(self.text_box(left, y, width, size))
        x, y, angle = self.projection.text(left, y, width)
        self.labels.append(Label(x, y, runs, size, width, angle))

    def text_across(self, x: float, y: float, runs: TextRuns, size: float) -> None:
        """Write across the rows, centred on a point."""
        width, half = width_of(runs, size), LINE * size / 2
        self.obstacles.add(Box(x - half, y - width / 2, x + half, y + width / 2))
        x, y, angle = self.projection.text(x, y, 0.0)
        angle = angle + 90 if math.sin(math.radians(angle)) <= 0 else angle - 90
        along = math.cos(math.radians(angle)), -math.sin(math.radians(angle))
        start = x - along[0] * width / 2, y - along[1] * width / 2
        self.labels.append(Label(*start, runs, size, width, angle))

    def lines(
        self,
        paths: ArrayLike,
        colours: Colours = INK,
        width: float = THIN,
        level: Level = Level.BRANCHES,
        *,
        dotted: bool = False,
    ) -> None:
        """Lines through points: (lines, points, 2). Labels avoid the box around each step."""
        points = np.asarray(paths, float)
        if len(points):
            if level > Level.GUIDES:
                steps = np.stack([points[:, :-1], points[:, 1:]], 2).reshape(-1, 2, 2)
                self._occupy(steps, width / 2)
            each = _for_each(colours, len(points))
            self.marks.append(Strokes(self.projection.paths(points), each, width, level, dotted))

    def polygons(
        self,
        corners: ArrayLike,
        colours: Colours,
        level: Level = Level.SYMBOLS,
        *,
        outline: str | None = None,
        opacity: float = 1.0,
    ) -> None:
        """Filled shapes: (shapes, corners, 2)."""
        points = np.asarray(corners, float)
        if len(points):
            if level > Level.GUIDES:
                self._occupy(points, 0.0)
            paths = self.projection.paths(np.concatenate([points, points[:, :1]], 1))
            self.marks.append(Areas(paths, _for_each(colours, len(paths)), outline, level, opacity))

    def boxes(
        self,
        boxes: ArrayLike,
        colours: Colours,
        level: Level = Level.SYMBOLS,
        *,
        outline: str | None = None,
        opacity: float = 1.0,
    ) -> None:
        """Filled rectangles, each as a :class:`Box`."""
        corners = np.asarray(boxes, float).reshape(-1, 4)[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
        self.polygons(corners, colours, level, outline=outline, opacity=opacity)

    def dots(
        self, centres: ArrayLike, colours: Colours, diameter: float, outline: str | None = INK
    ) -> None:
        points = np.asarray(centres, float).reshape(-1, 2)
        if len(points):
            self._occupy(points[:, None], (diameter + THIN) / 2)
            each = _for_each(colours, len(points))
            self.marks.append(Dots(self.projection.points(points), each, diameter, outline))

    def diamonds(self, centres: Floats, colours: Colours, half: float) -> None:
        self._occupy(centres[:, None], half)
        corners = half * np.array([(0, -1), (1, 0), (0, 1), (-1, 0)])
        paths = list(self.projection.points(centres)[:, None] + corners)
        if paths:
            self.marks.append(Areas(paths, _for_each(colours, len(paths)), INK, Level.SYMBOLS, 1.0))

    def pies(self, centres: Floats, shares: Floats, colours: Array, diameter: float) -> None:
        """``shares`` and ``colours`` are (pies, wedges). Wedges go clockwise from the top."""
        self._occupy(centres[:, None], (diameter + THIN) / 2)
        on_page, stops = self.projection.points(centres), 2 * np.pi * np.cumsum(shares, axis=1)
        for pie, centre in enumerate(on_page):  # one by one, so that each covers those before it
            wedges, present = [], np.flatnonzero(shares[pie] > 0)
            for share, stop in zip(shares[pie, present], stops[pie, present], strict=True):
                angles = np.linspace(stop - 2 * np.pi * share, stop, 2 + int(_WEDGE_POINTS * share))
                rim = centre + diameter / 2 * np.column_stack([np.sin(angles), -np.cos(angles)])
                wedges.append(np.vstack([centre, rim]))
            angles = np.linspace(0, 2 * np.pi, _WEDGE_POINTS)
            rim = centre + diameter / 2 * np.column_stack([np.sin(angles), np.cos(angles)])
            fills = colours[pie, present].tolist()
            self.marks.append(Areas(wedges, fills, None, Level.SYMBOLS, 1.0))
            self.marks.append(Areas([rim], ["none"], INK, Level.SYMBOLS, 1.0))

    def image(self, pixels: Array, left: float, right: float, top: float, bottom: float) -> None:
        """Pixels behind all else. They are not projected."""
        self.marks.append(Image(pixels, Box(left, top, right, bottom)))

    def paste(
        self, other: Canvas, dx: float = 0, dy: float = 0, mirror: float | None = None
    ) -> None:
        """Add a finished canvas. With ``mirror``, its x becomes ``mirror - x`` first."""
        flip = np.array([1.0 if mirror is None else -1.0, 1.0])
        shift = np.array([dx + (mirror or 0.0), dy])
        for label in other.labels:
            x = label.x if mirror is None else mirror - label.x
            if mirror is not None and label.angle == 0:
                x -= label.width
            self.labels.append(label._replace(x=x + dx, y=label.y + dy))
        for mark in other.marks:
            if isinstance(mark, Dots):
                self.marks.append(mark._replace(centres=mark.centres * flip + shift))
            elif isinstance(mark, Image):
                corners = np.reshape(mark.box, (2, 2)) * flip + shift
                self.marks.append(mark._replace(box=Box(*corners.ravel())))
            else:
                self.marks.append(mark._replace(paths=[p * flip + shift for p in mark.paths]))

    def _occupy(self, shapes: Floats, margin: float) -> None:
        for (left, top), (right, bottom) in zip(
            shapes.min(axis=1).tolist(), shapes.max(axis=1).tolist(), strict=True
        ):
            tall = margin * self.projection.stretch(left - margin)
            self.obstacles.add(Box(left - margin, top - tall, right + margin, bottom + tall))


def _for_each(colours: Colours, count: int) -> list[str]:
    return [colours] * count if isinstance(colours, str) else list(colours)
