"""Draw one tree with its layers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from splitwood.reporting.drawing.canvas import Canvas
from splitwood.reporting.drawing.layer import Layer, NodeLabel
from splitwood.reporting.drawing.layout import TreeLayout, lay_out
from splitwood.reporting.drawing.legend import draw_legend
from splitwood.reporting.drawing.placing import place_labels, reserve_labels, strip_heights
from splitwood.reporting.drawing.room import MARGIN, NoRoom, PanelSettings, Room
from splitwood.reporting.drawing.shape import DrawnShape
from splitwood.runtime.errors import counted, warn


class Panel(NamedTuple):
    """A drawing. Its footer, with the axis and the legend, goes under each page of it."""

    canvas: Canvas
    layout: TreeLayout
    width: float
    height: float
    footer: Canvas
    footer_height: float
    breaks: tuple[float, ...] = ()  # where a page had best end


def draw_panel(shape: DrawnShape, layers: Sequence[Layer], settings: PanelSettings) -> Panel:
    """Raises :class:`NoRoom` if it does not fit."""
    room = Room(shape, settings)
    for layer in layers:
        layer.reserve(room)
    shown = shape.shown
    labels = [label for layer in layers for label in layer.labels() if shown[label.node]]
    labels = labels if settings.size else []
    reserve_labels(room, labels)
    for layer in layers:
        layer.reserve_rest(room)
    keys = [layer.key() for layer in layers if settings.size or not layer.needs_text()]
    legend, legend_height = draw_legend(keys, settings.width)
    footer_height = sum(layer.footer_height() for layer in layers) + legend_height
    most = None if settings.height is None else settings.height - footer_height - 2 * MARGIN
    if most is not None and most <= 0:
        raise NoRoom
    layout, canvas = _with_labels(room, layers, labels, most)

    footer, top = Canvas(), 0.0
    for layer in layers:
        layer.draw_footer(layout, footer, top)
        layer.draw_behind(layout, canvas)
        top += layer.footer_height()
    footer.paste(legend, dy=top)
    height = settings.width if settings.kind == "circular" else layout.height
    return Panel(canvas, layout, settings.width, height, footer, footer_height)


def _with_labels(
    room: Room, layers: Sequence[Layer], labels: Sequence[NodeLabel], height: float | None
) -> tuple[TreeLayout, Canvas]:
    """Open each node whose labels find no place, until all have one. Not every layout can."""
    opened: dict[int, tuple[float, float]] = {}
    while True:
        layout = lay_out(room, opened, height)
        canvas = Canvas(layout.projection)
        for layer in layers:
            layer.draw(layout, canvas)
        homeless = place_labels(layout, canvas, labels, opened)
        closed = {label.node for label in homeless}.difference(opened)
        if not closed or layout.kind == "circular" or room.slanted:
            break
        opened |= dict.fromkeys(closed, strip_heights(room, labels))
    if homeless:
        warn(
            f"the figure has no room for {counted(len(homeless), 'label')} of nodes; give a "
            "greater --width, another --layout, --min-support or --supports symbols"
        )
    return layout, canvas
