"""The ages of the nodes of a dated tree."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from splitwood.reporting.drawing.options import FigureOptions, unit_in_ma, youngest_of
from splitwood.reporting.drawing.values import NodeValues, known
from splitwood.runtime.arrays import Floats
from splitwood.runtime.errors import OptionError, warn

_AGE_INTERVAL = re.compile(r"(?i)((height|age|CAheight)_?)?95%(_?HPD)?")


@dataclass(frozen=True)
class Clock:
    """A *height* is a time before the tree's own zero, in its own unit, as in its annotations.

    Attributes:
        root: The height of the root.
        ma: How many million years a unit is; None if that is unknown.
        offset: The age in Ma of the height 0.
        year: The date of the height 0, for an axis of dates.
        unit: The user's word for the unit.
    """

    root: float
    ma: float | None
    offset: float
    year: float | None
    unit: str | None

    def ages(self, depths: Any) -> Any:
        """In Ma if the unit is known; else heights."""
        return (self.root - depths) * (self.ma or 1.0) + self.offset

    def depths(self, ages: Any) -> Any:
        return self.root - (ages - self.offset) / (self.ma or 1.0)


def clock_of(depths: Floats, values: NodeValues, options: FigureOptions) -> Clock:
    """The youngest tip has the height 0, unless the tree itself says otherwise."""
    youngest, last = youngest_of(options.youngest), int(depths.argmax())
    own = values.get("height")
    stated = own is not None and own.ndim == 1 and own.dtype != object
    least = float(np.nanmin(own)) if own is not None and stated and known(own)[last] else 0.0
    ma = unit_in_ma(options.unit) if options.unit else None
    if ma is None and (options.geological or youngest.age):
        ma = 1.0
    offset = youngest.age - least * ma if youngest.age and ma else 0.0
    year = None if youngest.year is None else youngest.year + least
    return Clock(float(depths[last]) + least, ma, offset, year, options.unit)


def interval_keys(values: NodeValues) -> list[str]:
    """Those under which BEAST, MrBayes, RevBayes and MCMCTree write the intervals of ages."""
    pairs = (key for key, column in values.items() if column.shape[1:] == (2,))
    return [key for key in pairs if _AGE_INTERVAL.fullmatch(key)]


def chosen_intervals(values: NodeValues, heights: Floats, bars: str | None) -> str | None:
    """Of several, as MrBayes writes in two units, the one that holds the most of ``heights``."""
    if bars == "none":
        return None
    if bars is not None and values.column(bars, "--bars").shape[1:] != (2,):
        raise OptionError(f"--bars needs intervals, such as height_95%_HPD, and '{bars}' is none")

    def share_inside(key: str) -> float:
        low, high = np.sort(values[key], axis=1).T
        slack = 1e-3 * heights.max()
        inside = (low - slack <= heights) & (heights <= high + slack)
        wide = high - low > slack
        return float(inside[wide].mean()) if wide.any() else 1.0

    key = bars or max(interval_keys(values), key=share_inside, default=None)
    if key is not None and share_inside(key) < 0.5:
        warn(
            f"most nodes lie outside their intervals '{key}', which may be in another unit than "
            "the branches; --bars none leaves them out"
        )
    return key
