"""Text in the figures' font, and its size."""

from __future__ import annotations

import functools
import unicodedata
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from splitwood.reporting.figures import INK, printable

if TYPE_CHECKING:
    from matplotlib.font_manager import FontProperties

SMALLEST = 6.0
"""The size of numbers and keys, and the least that any text has."""

LINE = 1.05
"""The height of a line of text, as a multiple of its size."""

BASELINE = 0.29
"""How far the baseline is below the middle of a line, likewise."""

_ALIKE_FONTS = ("Arial", "Liberation Sans", "Arimo")  # their letters have the same widths
_BUNDLED_FONT = "DejaVu Sans"
_MEASURING_SIZE = 100


class TextRun(NamedTuple):
    """Some text in one style."""

    text: str
    italic: bool = False
    bold: bool = False
    colour: str = INK


TextRuns: TypeAlias = tuple[TextRun, ...]


def plain(text: str, colour: str = INK, *, bold: bool = False) -> TextRuns:
    return (TextRun(printable(text), bold=bold, colour=colour),)


def width_of(runs: TextRuns, size: float) -> float:
    return size * sum(_width(run.text, run.italic, run.bold) for run in runs)


def shortened(runs: TextRuns, size: float, most: float) -> TextRuns:
    """The same text if it is no wider than ``most``; else its start, and an ellipsis."""
    if width_of(runs, size) <= most:
        return runs
    kept: list[TextRun] = []
    left = most / size - 1  # the ellipsis is as wide as the font's size
    for run in runs:
        for count, letter in enumerate(run.text):
            left -= _advance(letter, run.italic, run.bold)
            if left < 0:
                return (*kept, run._replace(text=run.text[:count] + "…"))
        kept.append(run)
    return runs


@functools.cache
def font(italic: bool, bold: bool, size: float) -> FontProperties:
    from matplotlib.font_manager import FontProperties

    return FontProperties(
        family=_families(),
        style="italic" if italic else "normal",
        weight="bold" if bold else "normal",
        size=size,
    )


def font_for(text: str, italic: bool, bold: bool, size: float) -> FontProperties:
    """The same, with its file if that has all these letters, which spares a search for each use."""
    properties, face = font(italic, bold, size).copy(), _faces(italic, bold)[0]
    if all(face.get_char_index(ord(letter)) for letter in set(text)):
        properties.set_file(face.fname)
    return properties


@functools.cache
def _families() -> list[str]:
    """The font that editors of figures have, if it is here, and one for the letters it lacks."""
    from matplotlib.font_manager import fontManager

    installed = {entry.name for entry in fontManager.ttflist}
    return [*[name for name in _ALIKE_FONTS if name in installed][:1], _BUNDLED_FONT]


@functools.lru_cache(1 << 14)
def _width(text: str, italic: bool, bold: bool) -> float:
    return sum(_advance(letter, italic, bold) for letter in text)


@functools.cache
def _advance(letter: str, italic: bool, bold: bool) -> float:
    """As a multiple of the font's size."""
    from matplotlib.textpath import text_to_path

    if unicodedata.combining(letter):
        return 0.0
    if not any(face.get_char_index(ord(letter)) for face in _faces(italic, bold)):
        return 1.2  # wider than an ideograph, or the box that stands for one
    properties = font(italic, bold, _MEASURING_SIZE)
    between, without = (
        text_to_path.get_text_width_height_descent(text, properties, False)[0]
        for text in (f"|{letter}|", "||")
    )
    return float(between - without) / _MEASURING_SIZE


@functools.cache
def _faces(italic: bool, bold: bool) -> list[Any]:
    from matplotlib.font_manager import findfont, get_font

    faces = []
    for family in _families():
        properties = font(italic, bold, _MEASURING_SIZE).copy()
        properties.set_family(family)
        faces.append(get_font(findfont(properties)))
    return faces
