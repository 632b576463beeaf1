"""Matplotlib's artist for the image of a cloud."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.transforms import Affine2D, Transform

from splitwood.reporting.drawing.canvas import Image, Level


class Pixels(Artist):
    """A picture that is handed on as it is. Matplotlib's own takes seconds to resample a page."""

    def __init__(self, image: Image, transform: Transform) -> None:
        super().__init__()
        self.image = image
        self.set(transform=transform, zorder=Level.BACKGROUND + 0.5, in_layout=False)

    def draw(self, renderer: Any) -> None:
        pixels, box = self.image.pixels, self.image.box
        corners = [(box.left, box.bottom), (box.right, box.top)]
        (left, bottom), (right, top) = self.get_transform().transform(corners)
        pen = renderer.new_gc()
        pen.set_clip_rectangle(self.get_clip_box() if self.get_clip_on() else None)
        if renderer.option_scale_image():
            size = Affine2D().scale(right - left, top - bottom)
            renderer.draw_image(pen, left, bottom, pixels[::-1], size)
        else:
            rows = _nearest(bottom, top, pixels.shape[0])
            columns = _nearest(left, right, pixels.shape[1])
            colours = pixels.view(np.uint32)[::-1, :, 0].take(rows, axis=0).take(columns, axis=1)
            scaled = colours.view(np.uint8).reshape(*colours.shape, 4)
            renderer.draw_image(pen, round(left), round(bottom), scaled)
        pen.restore()


def _nearest(start: float, end: float, count: int) -> Any:
    """For each of the screen's pixels from ``start`` to ``end``, which of ``count`` it shows."""
    shares = (np.arange(round(start), round(end)) + 0.5 - start) / (end - start)
    return (shares * count).astype(int).clip(0, count - 1)


def cropped(image: Image, top: float, bottom: float) -> Image:
    """So that each page holds only its own part."""
    edges = np.linspace(image.box.top, image.box.bottom, len(image.pixels) + 1)
    first = int(np.clip(np.searchsorted(edges, top) - 1, 0, len(image.pixels) - 1))
    end = int(np.clip(np.searchsorted(edges, bottom), first + 1, len(image.pixels)))
    return Image(image.pixels[first:end], image.box._replace(top=edges[first], bottom=edges[end]))
