"""Choose the width, the size of the text and the spacing of the rows."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from splitwood.reporting.drawing.layer import Layer
from splitwood.reporting.drawing.options import LONGEST_SIDE, MM
from splitwood.reporting.drawing.panel import Panel, draw_panel
from splitwood.reporting.drawing.room import NoRoom, PanelSettings
from splitwood.reporting.drawing.subject import Subject
from splitwood.reporting.drawing.text import SMALLEST
from splitwood.runtime.errors import OptionError, warn

COLUMN, PAGE_WIDTH, PAGE_HEIGHT = 89 * MM, 183 * MM, 247 * MM
"""What most journals allow."""

_MOST_IN_A_COLUMN = 40  # rows
_MOST_NAMES = 3000
_SIZE = 7.0
_TIGHTEST = SMALLEST, 7.0
_SPACINGS = (_SIZE, 10.5), (_SIZE, 8.5), _TIGHTEST  # sizes of names, with pitches of rows
_MANY_PAGES = (_SIZE, 9.0), (SMALLEST, 8.0)


class Space(NamedTuple):
    """Where a tree must go. The width may be left to choose."""

    width: float | None
    height: float
    fixed: bool = False  # whether it is the caller's axes, which it fills and cannot outgrow


def fitted(subject: Subject, layers: Sequence[Layer], space: Space) -> Panel:
    """The tree on one page if it can be read there, and otherwise as tall as it needs to be."""
    rows, lacking = len(subject.shape.tips), None
    for settings in _attempts(subject.kind, rows, space):
        try:
            return draw_panel(subject.shape, layers, settings)
        except NoRoom as error:
            lacking = error.width and replace(settings, width=math.ceil(error.width / MM) * MM)
    if lacking and not space.fixed and subject.kind != "circular":
        return _widened(subject, layers, lacking)

    width = space.width or PAGE_WIDTH
    across = math.pi * width * 0.8 if subject.kind == "circular" else 0.85 * space.height
    bare = PanelSettings(kind=subject.kind, width=width, size=0, pitch=min(across / rows, _SIZE))
    try:
        panel = draw_panel(subject.shape, layers, replace(bare, height=space.height, fills=True))
    except NoRoom:
        raise OptionError("the figure has no room for the tree; make it larger") from None
    warn(f"the figure has no names or numbers, since {_remedy(subject.kind, rows, space)}")
    return panel


def comfortable(subject: Subject, layers: Sequence[Layer], space: Space) -> Panel | None:
    """None if the tree does not fit this width with all its names, whole."""
    for settings in _attempts(subject.kind, len(subject.shape.tips), space):
        with contextlib.suppress(NoRoom):
            return None if settings.shortens else draw_panel(subject.shape, layers, settings)
    return None


def _attempts(kind: str, rows: int, space: Space) -> Iterator[PanelSettings]:
    """From the most pleasing to the most cramped."""
    width = space.width or PAGE_WIDTH
    usual = PanelSettings(kind=kind, width=width, height=space.height, fills=space.fixed)
    if space.width is None and rows <= _MOST_IN_A_COLUMN:
        yield replace(usual, width=COLUMN, size=_SIZE, pitch=_SPACINGS[0][1])
    room = math.pi * width if kind == "circular" else space.height
    attempts = [replace(usual, size=s, pitch=p) for s, p in _SPACINGS if rows * p <= room]
    if kind != "circular" and not space.fixed and rows <= _MOST_NAMES:
        attempts += [replace(usual, size=s, pitch=p, height=None) for s, p in _MANY_PAGES]
    yield from attempts
    if attempts:
        yield replace(attempts[-1], shortens=True)


def _widened(subject: Subject, layers: Sequence[Layer], settings: PanelSettings) -> Panel:
    while settings.width <= LONGEST_SIDE:
        try:
            panel = draw_panel(subject.shape, layers, settings)
        except NoRoom as error:
            wider = max(error.width or 0, settings.width + MM)
            settings = replace(settings, width=math.ceil(wider / MM) * MM)
        else:
            warn(
                f"the figure is {settings.width / MM:.0f} mm wide, since its marks do not fit in "
                "less at 6 pt; --fold some clades, or draw fewer kinds of marks"
            )
            return panel
    raise OptionError("the figure would be wider than a page can be; --fold some clades")


def _remedy(kind: str, rows: int, space: Space) -> str:
    if space.fixed:
        return f"the axes are too small for {rows:,} rows at 6 pt"
    if kind != "circular":
        return f"it has over {_MOST_NAMES:,} rows; --fold some clades"
    least = 10 * math.ceil(rows * _TIGHTEST[1] / math.pi / MM / 10)
    return (
        f"{rows:,} names at 6 pt need a circle of {least} mm inside them; give a greater --width, "
        "--fold some clades, or choose another --layout"
    )
