"""Set the entries of a legend in lines under the tree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from splitwood.reporting.drawing.canvas import Canvas, Level
from splitwood.reporting.drawing.layer import KeyEntry
from splitwood.reporting.drawing.room import MARGIN
from splitwood.reporting.drawing.text import SMALLEST, shortened, width_of
from splitwood.reporting.figures import MUTED

_LINE, _SPACE, _GAP = 9.0, 7.0, 2.5
_SIZE = SMALLEST + 0.5
_WIDTHS = {"dot": 5.0, "diamond": 5.0, "line": 10.0, "box": 7.0, "ramp": 56.0, "title": -_GAP}


def draw_legend(keys: Sequence[Sequence[KeyEntry]], width: float) -> tuple[Canvas, float]:
    """Each layer's entries start a line. Also returns the height."""
    canvas, y = Canvas(), _GAP - _LINE / 2
    for key in filter(None, keys):
        x, y = MARGIN, y + _LINE
        for entry in key:
            before = width_of(entry.before, _SIZE) + _GAP if entry.before else 0.0
            lead = before + _WIDTHS[entry.symbol] + _GAP
            text = shortened(entry.text, _SIZE, width - 2 * MARGIN - lead)
            if x > MARGIN and x + lead + width_of(text, _SIZE) > width - MARGIN:
                x, y = MARGIN, y + _LINE
            if entry.before:
                canvas.text(x, y, entry.before, _SIZE)
            _draw_symbol(canvas, entry, x + before, y)
            canvas.text(x + lead, y, text, _SIZE)
            x += lead + width_of(text, _SIZE) + _SPACE
    return canvas, y + _LINE / 2 if canvas.labels else 0.0


def _draw_symbol(canvas: Canvas, entry: KeyEntry, x: float, y: float) -> None:
    width = _WIDTHS[entry.symbol]
    if entry.symbol == "dot":
        canvas.dots([x + width / 2, y], entry.colours, width - 0.5)
    elif entry.symbol == "diamond":
        canvas.diamonds(np.array([[x + width / 2, y]]), entry.colours, 2.0)
    elif entry.symbol == "line":
        canvas.lines([[(x + 1, y), (x + width - 1, y)]], entry.colours, 1.6)
    elif entry.symbol == "box":
        canvas.boxes([x, y - 2.5, x + width, y + 2.5], entry.colours, outline=MUTED)
    elif entry.symbol == "ramp":  # each step runs on under the next, so that no seam shows
        lefts = np.linspace(x, x + width, len(entry.colours), endpoint=False)
        boxes = [(left, y - 2.5, x + width, y + 2.5) for left in lefts]
        canvas.boxes(boxes, entry.colours, Level.SYMBOLS)
