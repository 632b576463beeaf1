"""Find a place for each node's labels at which they touch nothing."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence

from splitwood.reporting.drawing.canvas import Canvas, Level
from splitwood.reporting.drawing.layer import NodeLabel
from splitwood.reporting.drawing.layout import TreeLayout
from splitwood.reporting.drawing.obstacles import Box
from splitwood.reporting.drawing.room import Room
from splitwood.reporting.drawing.text import LINE, SMALLEST, width_of
from splitwood.reporting.figures import MUTED

_HEIGHT = LINE * SMALLEST
_GAP = 1.6  # between a label and its node, along the row
_LIFT = 0.55  # between a label and its branch
_BEFORE_MARKS = 0.5
_FRAME = 1.2  # between a label and its frame
_FRAME_LIFT = 0.8  # likewise, above and below
_SIDES = {
    "above": ("above", "below", "right"),
    "below": ("below", "right", "above"),
    "right": ("right", "below", "above"),
}


def reserve_labels(room: Room, labels: Sequence[NodeLabel]) -> None:
    """Leave room for them to the right of their nodes, and ask for branches that hold them."""
    in_a_line: dict[int, float] = {}
    for label in labels:
        width = _width(label) + 2 * _GAP
        in_a_line[label.node] = in_a_line.get(label.node, room.name_gap) + width
        if label.side != "right":
            room.wanted[label.node] = max(room.wanted[label.node], width + room.name_gap / 2)
    room.enlarge(room.after, list(in_a_line), list(in_a_line.values()))


def strip_heights(room: Room, labels: Sequence[NodeLabel]) -> tuple[float, float]:
    """What an opened node needs above itself and below, for labels that go above any bar."""
    line = max(map(_height, labels)) + _LIFT
    return (
        (line + room.clearance, room.clearance + _LIFT) if room.clearance else (line / 2, line / 2)
    )


def place_labels(
    layout: TreeLayout, canvas: Canvas, labels: Sequence[NodeLabel], opened: Container[int]
) -> list[NodeLabel]:
    """Draw those that have a place, and return the others."""
    homeless = []
    for label in sorted(labels, key=lambda label: label.node not in opened):
        places = _places(layout, canvas, label, label.node in opened)
        boxes = (_box(canvas, label, *place) for place in places)
        box = next((box for box in boxes if _is_free(layout, canvas, box)), None)
        if box is None:
            homeless.append(label)
            continue
        middle = (box.top + box.bottom) / 2
        canvas.text((box.left + box.right) / 2, middle, label.runs, SMALLEST, align=0.5)
        if label.framed:
            inset = 0.3 * canvas.projection.stretch(box.left)
            frame = box._replace(top=box.top + inset, bottom=box.bottom - inset)
            canvas.boxes([frame], "white", Level.GUIDES, outline=MUTED)
            canvas.obstacles.add(box)
    return homeless


def _width(label: NodeLabel) -> float:
    return width_of(label.runs, SMALLEST) + (2 * _FRAME if label.framed else 0)


def _height(label: NodeLabel) -> float:
    return _HEIGHT + (2 * _FRAME_LIFT if label.framed else 0)


def _box(canvas: Canvas, label: NodeLabel, left: float, y: float) -> Box:
    half = _height(label) / 2 * canvas.projection.stretch(left)
    return Box(left, y - half, left + _width(label), y + half)


def _is_free(layout: TreeLayout, canvas: Canvas, box: Box) -> bool:
    inside = box.left >= 0 and box.right <= layout.edge and box.top >= 0
    padded = Box(box.left - 0.8, box.top, box.right + 0.8, box.bottom)
    return inside and box.bottom <= layout.height and not canvas.obstacles.touching(padded)


def _places(
    layout: TreeLayout, canvas: Canvas, label: NodeLabel, is_opened: bool
) -> Iterator[tuple[float, float]]:
    """Where its left end and its middle may be, the best place first."""
    room, node, width = layout.room, label.node, _width(label)
    x, y = float(layout.x[node]), float(layout.y[node])
    half, gaps = _height(label) / 2, sorted({_GAP, max(room.name_gap - 0.5, _GAP)})
    if is_opened:
        level = y - room.clearance - half - _LIFT / 2 if room.clearance else y
        if not layout.shape.children[node]:
            level = y - max(room.above[node], layout.settings.pitch / 2) - half
        for points in range(int(layout.edge - x)):
            yield x + _GAP + points, level
        return
    start = float(layout.x[layout.shape.parents[node]])
    lifts = sorted({half + _LIFT, half + room.clearance + _LIFT / 2})
    for side in _SIDES[label.side]:
        if side == "right":
            for gap in gaps:
                rise = lifts[-1] * canvas.projection.stretch(x)
                levels = (y, y - rise, y + rise) if room.clearance else (y,)
                yield from ((x + gap, level) for level in levels)
            continue
        lefts = [x - gap - width for gap in gaps]
        if room.has_marks:  # which are at the node's end of a branch
            left = start + gaps[-1]
            lefts = [left] if left + width + _BEFORE_MARKS <= x - room.needed[node] else []
        for left in lefts:
            for lift in lifts:
                rise = lift * canvas.projection.stretch(left)
                yield left, y - rise if side == "above" else y + rise
