"""Several trees in one figure."""

from __future__ import annotations

from collections.abc import Sequence

from splitwood.reporting.drawing.canvas import Canvas
from splitwood.reporting.drawing.fitting import PAGE_WIDTH, Space, comfortable, fitted
from splitwood.reporting.drawing.layer import Layer
from splitwood.reporting.drawing.panel import Panel
from splitwood.reporting.drawing.room import MARGIN
from splitwood.reporting.drawing.subject import Subject
from splitwood.reporting.drawing.text import plain
from splitwood.runtime.errors import OptionError

_GUTTER, _TITLE, _TITLE_SIZE = 12.0, 14.0, 8.0


def draw_grid(trees: Sequence[tuple[Subject, Sequence[Layer]]], space: Space) -> Panel:
    """Two abreast if all fit so, and otherwise one under another. Each has a letter and a title."""
    if space.fixed:
        raise OptionError("ax can take only one tree; draw each of the results on axes of its own")
    width, height = space.width or PAGE_WIDTH, space.height - _TITLE - _GUTTER
    half = Space((width - _GUTTER) / 2, height)
    panels = [panel for tree in trees if (panel := comfortable(*tree, half)) is not None]
    abreast = 2 if len(panels) == len(trees) else 1
    if abreast == 1:
        panels = [fitted(*tree, Space(width, height)) for tree in trees]

    canvas, top, breaks = Canvas(), 0.0, []
    for first in range(0, len(panels), abreast):
        row = panels[first : first + abreast]
        for column, panel in enumerate(row):
            left, place = column * (panel.width + _GUTTER), first + column
            title = f"{chr(ord('a') + place % 26)}   {trees[place][0].content.title}"
            canvas.text(left + MARGIN, top + _TITLE / 2.5, plain(title, bold=True), _TITLE_SIZE)
            canvas.paste(panel.canvas, left, top + _TITLE)
            canvas.paste(panel.footer, left, top + _TITLE + panel.height)
        top += _TITLE + max(panel.height + panel.footer_height for panel in row) + _GUTTER
        breaks.append(top - _GUTTER / 2)
    width = max(width, *(panel.width for panel in panels))
    return Panel(canvas, panels[0].layout, width, top - _GUTTER, Canvas(), 0.0, tuple(breaks[:-1]))
