"""Place the nodes of a tree in the room that its layers have asked for.

Each subtree has a band of the page to itself. A node is midway between its outer children, unless
it is *opened*: then it is level with an empty strip between two of their bands. No line crosses
that strip to the node's right, so a label always fits there, however short the branches are.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from splitwood.reporting.drawing.projections import Circle, Projection
from splitwood.reporting.drawing.room import (
    LEAST_STEP,
    MARGIN,
    USUAL_STEP,
    NoRoom,
    PanelSettings,
    Room,
)
from splitwood.reporting.drawing.shape import DrawnShape
from splitwood.runtime.arrays import Floats

_NARROWEST_TREE = 0.3  # of the width
_FOLD = 14.0  # the length of a triangle in a cladogram
_HALVINGS = 9
_FULL_TURN = math.radians(352)
_HOLE = 0.04  # of the radius


@dataclass(frozen=True, eq=False)
class TreeLayout:
    """Where the nodes are. Those inside a folded clade have no y."""

    room: Room
    projection: Projection
    to_scale: bool
    origin: float  # the x of the value 0
    scale: float  # points for a unit of value
    x: Floats  # (nodes,)
    y: Floats  # (nodes,)
    span: tuple[float, float]  # the lowest and the highest value
    height: float
    edge: float  # where the names end
    columns: list[float]  # where each of the room's columns starts

    @property
    def shape(self) -> DrawnShape:
        return self.room.shape

    @property
    def settings(self) -> PanelSettings:
        return self.room.settings

    @property
    def kind(self) -> str:
        return self.settings.kind

    def x_of(self, values: Any) -> Any:
        """The x of distances from the root. In a cladogram they run from 0 to 1."""
        return self.origin + self.scale * values

    def end_of(self, tip: int) -> float:
        """The x of a tip, or of the farthest in a folded clade."""
        return float(self.x[self.shape.clade(tip)].max())


def lay_out(
    room: Room, opened: Mapping[int, tuple[float, float]], height: float | None
) -> TreeLayout:
    """``opened`` has the room above and below each such node. ``height`` is the most allowed."""
    shape, settings = room.shape, room.settings
    circular = settings.kind == "circular"
    across = settings.width / 2 if circular else settings.width
    if (lacking := _NARROWEST_TREE * across - room.tree_width()) > 0:
        raise NoRoom((across + lacking / (1 - _NARROWEST_TREE)) * settings.width / across)
    to_scale = shape.depths is not None and settings.kind != "cladogram"
    values = shape.depths if shape.depths is not None and to_scale else _cladogram_values(room)
    low, high = min(room.low, values.min()), max(room.high, values.max())
    edge = across - MARGIN - sum(room.columns)
    if circular:
        radius = room.left + room.tree_width()
        left = _HOLE * radius
        scale = (radius - left) / (high - low or 1.0)
        projection: Projection = Circle(across, radius)
        height = _FULL_TURN * radius
    else:
        left, projection = room.left, Projection()
        scale = _widest_scale(room, values - low, room.reach - low, high - low, edge - left)

    y, needed = _even_rows(room, to_scale) if room.slanted else _rows(room, opened)
    if height is not None and needed > height and settings.size:
        raise NoRoom
    if height is None or (needed <= height and not (settings.fills or circular)):
        height = needed
    origin = left - scale * low
    columns = (edge + np.cumsum([0, *room.columns])[:-1]).tolist()
    x, y = origin + scale * values, y * height / needed
    return TreeLayout(
        room, projection, to_scale, origin, scale, x, y, (low, high), height, edge, columns
    )


def steps_to_tips(shape: DrawnShape, lengths: Floats) -> Floats:
    """For each node, the longest way to a tip along branches of these lengths."""
    heights = [0.0] * len(lengths)
    own, parents = lengths.tolist(), shape.parents.tolist()
    for tip in shape.tips[shape.sizes[shape.tips] > 1].tolist():
        heights[tip] = _FOLD
    for node in shape.order[:0:-1].tolist():
        heights[parents[node]] = max(heights[parents[node]], heights[node] + own[node])
    return np.array(heights)


def shared_lengths(shape: DrawnShape, least: Floats, ideal: Floats, width: float) -> Floats:
    """Lengths of branches between these two, which share out the width on each path to a tip."""
    at_least = (least + steps_to_tips(shape, least)).tolist()
    at_best = (ideal + steps_to_tips(shape, ideal)).tolist()
    lengths, gains = least.tolist(), (ideal - least).tolist()
    left, parents = [width] * len(lengths), shape.parents.tolist()
    for node in shape.order[1:].tolist():
        rest = left[parents[node]]
        share = (rest - at_least[node]) / max(at_best[node] - at_least[node], 1e-9)
        lengths[node] += min(max(share, 0), 1) * gains[node]
        left[node] = rest - lengths[node]
    return np.array(lengths)


def _cladogram_values(room: Room) -> Floats:
    """The tips are level. Branches are as long as their labels want, as far as the width allows."""
    shape, width = room.shape, room.tree_width()
    if room.slanted:
        return shape.depths_by_size()
    extra = np.maximum(room.wanted, USUAL_STEP - room.needed)
    heights = steps_to_tips(shape, room.needed + extra)
    if heights[-1] < width:  # each branch gains alike, and so they grow more even
        gain = 0.0
        for halving in range(1, _HALVINGS):
            longer = steps_to_tips(shape, room.needed + extra + gain + width / 2**halving)
            if longer[-1] <= width:
                heights, gain = longer, gain + width / 2**halving
    else:
        least = np.maximum(room.needed, LEAST_STEP)
        lacking = steps_to_tips(shape, least)[-1] - width
        if lacking > 1e-6 and room.needed.any():
            raise NoRoom(room.settings.width + lacking)
        heights = steps_to_tips(shape, shared_lengths(shape, least, room.needed + extra, width))
    return 1 - heights / (heights[-1] or 1.0)


def _widest_scale(room: Room, values: Floats, reach: Floats, span: float, width: float) -> float:
    """The greatest at which every node's text, after its ancestors' marks, ends in ``width``."""
    shape = room.shape
    farthest = np.maximum(values, reach).tolist()
    for node, parent in reversed(list(enumerate(shape.parents[:-1].tolist()))):
        farthest[node] = max(farthest[node], farthest[parent])
    for tip in shape.tips[shape.sizes[shape.tips] > 1].tolist():
        farthest[tip] = max(farthest[shape.clade(tip)])
    ends = np.append(np.array(farthest)[shape.order], span)
    rest = width - np.append(room.after[shape.order] + room.name_gap, room.right - MARGIN)
    return float(np.min(rest[ends > 0] / ends[ends > 0])) if span > 0 else 1.0


def _rows(room: Room, opened: Mapping[int, tuple[float, float]]) -> tuple[Floats, float]:
    """The y of each node, and the height of all."""
    shape, half = room.shape, room.settings.pitch / 2
    above, below = np.maximum(room.above, half).tolist(), np.maximum(room.below, half).tolist()
    offsets = [0.0] * len(above)  # from the parent
    for node in shape.order[::-1].tolist():
        if not (children := shape.children[node]):
            above[node] += sum(opened.get(node, ()))  # a folded clade's strip is over its triangle
            continue
        used, level = 0.0, None
        for place, child in enumerate(children):
            if node in opened and place == len(children) // 2:
                level = used + opened[node][0]
                used += sum(opened[node])
            offsets[child] = used + above[child]
            used = offsets[child] + below[child]
        if level is None:
            level = (offsets[children[0]] + offsets[children[-1]]) / 2
        for child in children:
            offsets[child] -= level
        above[node], below[node] = max(above[node], level), max(below[node], used - level)

    y, parents = [math.nan] * len(above), shape.parents.tolist()
    y[-1] = above[-1]
    for node in shape.order[1:].tolist():
        y[node] = y[parents[node]] + offsets[node]
    return np.array(y), above[-1] + below[-1]


def _even_rows(room: Room, to_scale: bool) -> tuple[Floats, float]:
    """For slanted branches. In a cladogram each clade is then a triangle, so none of them cross."""
    shape = room.shape
    pitch = max(room.settings.pitch, (room.above + room.below)[shape.tips].max())
    y = np.full(len(shape.parents), np.nan)
    y[shape.tips] = pitch * (np.arange(len(shape.tips)) + 0.5)
    for node in shape.order[::-1].tolist():
        if children := shape.children[node]:
            middle = (y[children[0]] + y[children[-1]]) / 2
            y[node] = (
                middle if to_scale else y[children] @ shape.sizes[children] / shape.sizes[node]
            )
    return y, pitch * len(shape.tips)
