"""Measure a figure from what Matplotlib draws, without the drawer's own idea of its geometry."""

import numpy as np
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from splitwood.reporting.drawing.canvas import Level
from splitwood.reporting.drawing.words import Words


def _in_points(ax):
    return Affine2D().scale(72 / ax.figure.dpi)


def words(ax):
    """Each piece of text, as its place in points, its string, its font and its angle."""
    for text in ax.texts:
        place = (text.get_transform() + _in_points(ax)).transform(text.get_position())
        yield place, text.get_text(), text.get_fontproperties(), text.get_rotation()
    for many in ax.findobj(Words):
        for x, y, word in many.words:
            place = (many.get_transform() + _in_points(ax)).transform((x, y))
            yield place, word, many.font, 0.0


def texts(ax):
    return [text for _, text, _, _ in words(ax)]


def italics(ax):
    return [text for _, text, font, _ in words(ax) if font.get_style() == "italic"]


def dots(ax):
    """The colour of each."""
    return [
        tuple(colour)
        for many in ax.findobj(EllipseCollection)
        for colour in np.broadcast_to(many.get_facecolor(), (len(many.get_offsets()), 4))
    ]


def bars(ax):
    """The two ends of each, in the axes' own x."""
    found = []
    for many in ax.findobj(lambda a: isinstance(a, PolyCollection) and a.zorder == Level.BARS):
        for path in many.get_paths():
            x = (many.get_transform() - ax.transData).transform(path.vertices)[:, 0]
            found.append((x.min(), x.max()))
    return found


def place_of(ax, wanted):
    """Where a text starts, in the axes' own x and y."""
    (place,) = [place for place, text, _, _ in words(ax) if text == wanted]
    return (ax.transData + _in_points(ax)).inverted().transform(place)


def _ink(place, text, font, angle, outlines):
    """The rectangle around the letters' own outlines."""
    if (text, font) not in outlines:
        outlines[text, font] = TextPath((0, 0), text, prop=font).vertices
    vertices = outlines[text, font]
    (left, bottom), (right, top) = vertices.min(axis=0), vertices.max(axis=0)
    corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    return Affine2D().rotate_deg(angle).translate(*place).transform(corners)


def _solid_marks(ax):
    """Each as its points, and whether it is filled."""
    for many in ax.collections:
        if many.zorder <= Level.GUIDES:
            continue
        if isinstance(many, EllipseCollection):
            rim = Path.unit_regular_polygon(12).vertices * many._widths[0]
            centres = (many.get_offset_transform() + _in_points(ax)).transform(many.get_offsets())
            yield from ((centre + rim, True) for centre in centres)
            continue
        to_page = many.get_transform() + _in_points(ax)
        for path in many.get_paths():
            points = to_page.transform(path.vertices)
            for part in np.split(points, np.flatnonzero(np.isnan(points[:, 0]))):
                if len(part := part[~np.isnan(part[:, 0])]):
                    yield part, not isinstance(many, LineCollection)


def assert_legible(ax):
    """No text is under 6 pt, leaves the axes, or touches other text, a branch or any mark."""
    written, outlines = list(words(ax)), {}
    assert min(font.get_size_in_points() for _, _, font, _ in written) >= 6
    shapes = [(_ink(*word, outlines), True) for word in written]
    page = ax.bbox.transformed(_in_points(ax))
    for (_, text, _, _), (corners, _) in zip(written, shapes, strict=True):
        assert all(page.contains(*corner) for corner in corners), f"{text!r} leaves the page"

    shapes += _solid_marks(ax)
    lows, highs = (
        np.array([end(points, axis=0) for points, _ in shapes]) for end in (np.min, np.max)
    )
    for place, (_, text, _, _) in enumerate(written):
        near = ((lows <= highs[place]) & (highs >= lows[place])).all(axis=1)
        own = Path(shapes[place][0])
        for other in np.flatnonzero(near[place + 1 :]) + place + 1:
            points, filled = shapes[other]
            touches = own.intersects_path(Path(points), filled) or own.contains_points(points).any()
            what = repr(written[other][1]) if other < len(written) else "a mark"
            assert not touches, f"{text!r} touches {what}"
