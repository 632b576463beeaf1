"""From a tree and its layers to a finished figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from splitwood.reporting.drawing.canvas import Canvas
from splitwood.reporting.drawing.fitting import PAGE_HEIGHT, PAGE_WIDTH, Space, fitted
from splitwood.reporting.drawing.layer import Layer
from splitwood.reporting.drawing.options import FigureOptions, points_of
from splitwood.reporting.drawing.result import Heading, TreeFigure
from splitwood.reporting.drawing.room import MARGIN
from splitwood.reporting.drawing.subject import Subject
from splitwood.reporting.drawing.text import plain, width_of
from splitwood.runtime.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLE_SIZE, _TITLE_LINE = 8.0, 11.0


def compose(
    subject: Subject, layers: Sequence[Layer], opening: Sequence[str], ax: Axes | None = None
) -> TreeFigure:
    """``opening`` has the first sentences of the caption."""
    space = space_for(subject.options, ax)
    title = subject.options.title
    reserved = heading_of(title, space.width or PAGE_WIDTH / 2.1).height
    panel = fitted(subject, layers, space._replace(height=space.height - reserved))
    caption = " ".join([*opening, *captions_of(layers, bool(panel.layout.settings.size))])
    return TreeFigure(subject, panel, heading_of(title, panel.width), caption, space.height, ax)


def captions_of(layers: Sequence[Layer], has_text: bool) -> list[str]:
    """Of the layers whose marks are in the figure."""
    return [text for layer in layers if has_text or not layer.labels() for text in layer.caption()]


def space_for(options: FigureOptions, ax: Axes | None) -> Space:
    width, height = points_of(options.width, "--width"), points_of(options.height, "--height")
    if ax is None:
        if options.layout == "circular" and height is not None:
            raise OptionError("--height means nothing to --layout circular; give --width")
        return Space(width, height or PAGE_HEIGHT)
    if width is not None or height is not None:
        raise OptionError("width and height mean nothing with ax, which has its own size")
    ax.set_axis_off()
    figure = ax.figure.figure
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    width, height = (72 * side / figure.dpi for side in ax.bbox.size)
    return Space(width, height, fixed=True)


def heading_of(title: str | None, width: float) -> Heading:
    """A title, on as many lines as it needs."""
    canvas, lines = Canvas(), list[str]()
    for word in (title or "").split():
        longer = f"{lines[-1]} {word}" if lines else word
        if lines and width_of(plain(longer, bold=True), _TITLE_SIZE) <= width - 2 * MARGIN:
            lines[-1] = longer
        else:
            lines.append(word)
    for place, line in enumerate(lines):
        canvas.text(MARGIN, (place + 0.4) * _TITLE_LINE, plain(line, bold=True), _TITLE_SIZE)
    return Heading(canvas, _TITLE_LINE * len(lines))
