"""Hand a canvas to Matplotlib."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.transforms import Affine2D, Bbox, Transform, TransformedBbox

from splitwood.reporting.drawing.canvas import (
    THIN,
    Areas,
    Canvas,
    Dots,
    Image,
    Label,
    Level,
    Strokes,
)
from splitwood.reporting.drawing.pixels import Pixels, cropped
from splitwood.reporting.drawing.text import BASELINE, TextRun, width_of
from splitwood.reporting.drawing.words import Words, text_artist

_MOST_LINES = 1200  # that are paths of their own; more are drawn as one, which is much faster
_MOST_TEXTS = 600  # that are artists of their own, which a caller can restyle


def render(
    ax: Axes,
    canvas: Canvas,
    size: tuple[float, float],
    dy: float,
    window: tuple[float, float] | None = None,
    scale: float = 1.0,
) -> None:
    """Draw a canvas ``dy`` below the top of axes of this ``size``; or only a window of its y.

    It is tied to the axes' present limits, so it moves with a caller's marks if those change.
    ``scale`` multiplies the sizes of text, lines and dots.
    """
    width, height = size
    to_axes = Affine2D().translate(0, dy - height).scale(1 / width, -1 / height)
    to_data: Any = (to_axes + ax.transAxes + ax.transData.inverted()).frozen()
    transform = to_data + ax.transData
    top, bottom = window or (-math.inf, math.inf)
    clip = TransformedBbox(Bbox([[0, bottom], [width, top]]), transform) if window else None
    for mark in _merged(canvas.marks):
        artist = _artist(mark, transform, top, bottom, scale)
        ax.add_artist(artist)
        artist.set_clip_box(clip)
        artist.set_in_layout(False)
    labels = [label for label in canvas.labels if top <= label.y < bottom]
    in_bulk: defaultdict[tuple[TextRun, float], list[tuple[float, float, str]]] = defaultdict(list)
    for label in labels:
        font_size = scale * label.size
        for x, y, run in _words(label):
            if len(canvas.labels) > _MOST_TEXTS and not label.angle:
                in_bulk[run._replace(text=""), font_size].append((x, y, run.text))
            else:
                ax.add_artist(text_artist(x, y, run, font_size, label.angle, transform))
    for (style, font_size), words in in_bulk.items():
        ax.add_artist(Words(words, style, font_size, transform))


def _merged(marks: Sequence[Any]) -> Iterator[Strokes | Areas | Dots | Image]:
    """Neighbouring areas of one level become one, since each artist has a cost of its own."""
    for key, group in itertools.groupby(marks, lambda m: isinstance(m, Areas) and m[3:]):
        same = list(group)
        if not key:
            yield from same
            continue
        outlines: Any = [mark.outline or "none" for mark in same for _ in mark.paths]
        paths = [path for mark in same for path in mark.paths]
        colours = [colour for mark in same for colour in mark.colours]
        yield same[0]._replace(paths=paths, colours=colours, outline=outlines)


def _artist(
    mark: Strokes | Areas | Dots | Image,
    transform: Transform,
    top: float,
    bottom: float,
    scale: float,
) -> Artist:
    if isinstance(mark, Image):
        return Pixels(cropped(mark, top, bottom), transform)
    if isinstance(mark, Dots):
        kept = np.flatnonzero((top <= mark.centres[:, 1]) & (mark.centres[:, 1] < bottom))
        return EllipseCollection(
            scale * mark.diameter,
            scale * mark.diameter,
            0,
            units="points",
            offsets=mark.centres[kept],
            offset_transform=transform,
            facecolors=_taken(mark.colours, kept),
            edgecolors=mark.outline or "none",
            linewidths=THIN,
            zorder=Level.SYMBOLS,
        )
    kept = _crossing(mark.paths, top, bottom)
    paths, colours = [mark.paths[index] for index in kept], _taken(mark.colours, kept)
    if isinstance(mark, Areas):
        return PolyCollection(
            paths,
            facecolors=_with_opacity(colours, mark.opacity),
            edgecolors=_taken(mark.outline or (), kept),
            linewidths=THIN,
            joinstyle="round",
            zorder=mark.level,
            transform=transform,
        )
    if len(colours) == 1 and len(mark.paths) > _MOST_LINES and not mark.dotted:
        lifts = [np.full((1, 2), np.nan)] * len(paths)
        paths = [np.concatenate([part for pair in zip(paths, lifts, strict=True) for part in pair])]
    return LineCollection(
        paths,
        colors=colours,
        linewidths=scale * mark.width,
        linestyles=[(0, (1, 3))] if mark.dotted else "solid",
        capstyle="butt" if mark.dotted else "projecting",
        joinstyle="miter",
        zorder=mark.level,
        transform=transform,
    )


def _crossing(paths: Sequence[Any], top: float, bottom: float) -> Any:
    if not paths or math.isinf(top):
        return np.arange(len(paths))
    y, starts = np.concatenate(paths)[:, 1], np.cumsum([0, *map(len, paths[:-1])])
    reaches = (np.maximum.reduceat(y, starts) > top) & (np.minimum.reduceat(y, starts) < bottom)
    return np.flatnonzero(reaches)


def _taken(colours: Sequence[str], kept: Any) -> list[str]:
    chosen = [colours[index] for index in kept.tolist()]
    return chosen[:1] if len(set(chosen)) == 1 else chosen


def _with_opacity(colours: list[str], opacity: float) -> list[Any]:
    return colours if opacity == 1 else [(colour, opacity) for colour in colours]


def _words(label: Label) -> Iterator[tuple[float, float, TextRun]]:
    """Each run without the blanks around it, and where its baseline starts."""
    cos, sin = math.cos(math.radians(label.angle)), math.sin(math.radians(label.angle))
    drop, along = BASELINE * label.size, 0.0
    for run in label.runs:
        if text := run.text.strip():
            blanks = run._replace(text=run.text[: run.text.index(text)])
            start = along + width_of((blanks,), label.size)
            x, y = label.x + start * cos + drop * sin, label.y - start * sin + drop * cos
            yield x, y, run._replace(text=text)
        along += width_of((run,), label.size)
