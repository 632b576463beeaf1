"""Add up the branches of many trees in a picture."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from splitwood.reporting.drawing.clouds.places import Places
from splitwood.runtime.arrays import Array, Floats, Int64s
from splitwood.runtime.jit import inline, kernel, subroutine

LONGEST_SIDE = 8000
"""In pixels, so that a coordinate fits in 15 bits."""

_STEPS = 4  # to a pixel; the ends of a branch are rounded to those
_BITS = 15
_SLOTS = 1 << 18
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_TREES_AT_ONCE = 256


class Frame(NamedTuple):
    """A place has the column ``left + across * x`` and the row ``top + down * y``."""

    left: float
    across: float
    top: float
    down: float


class _Pending(NamedTuple):
    """Branches that are not yet drawn. Most recur in many trees, and are then drawn only once."""

    ends: Int64s  # (slots,) four coordinates in one number
    weights: Floats  # (slots,)


def density_of(
    batches: Iterable[tuple[Places, Floats]], frame: Frame, size: tuple[int, int]
) -> Array:
    """For each of these rows and columns, the weight of the lines there, each a pixel wide.

    Every y must be within the picture. Branches are cut off at its left and right.
    """
    density = np.zeros(size, np.float32)
    pending = _Pending(np.zeros(_SLOTS, np.int64), np.zeros(_SLOTS))
    for places, weights in batches:
        for first in range(0, len(weights), _TREES_AT_ONCE):
            end = min(first + _TREES_AT_ONCE, len(weights))
            _add_trees(places, weights, first, end, frame, pending, density)
    _draw_pending(pending, density)
    return density


@kernel
def _add_trees(
    places: Places,
    weights: Floats,
    first: int,
    end: int,
    frame: Frame,
    pending: _Pending,
    density: Array,
) -> None:
    right = density.shape[1] - 1.0
    for tree in range(first, end):
        start = places.offsets[tree]
        for node in range(start, places.offsets[tree + 1]):
            if places.parents[node] < 0:
                continue
            parent = start + places.parents[node]
            x0, y0 = _pixel(places, parent, frame)
            x1, y1 = _pixel(places, node, frame)
            if max(x0, x1) < 0 or min(x0, x1) > right:
                continue
            if min(x0, x1) < 0 or max(x0, x1) > right:
                slope = (y1 - y0) / (x1 - x0)
                cut0, cut1 = min(max(x0, 0.0), right), min(max(x1, 0.0), right)
                x0, y0, x1, y1 = cut0, y0 + slope * (cut0 - x0), cut1, y1 + slope * (cut1 - x1)
            ends = _packed(x0, 0) | _packed(y0, 1) | _packed(x1, 2) | _packed(y1, 3)
            slot = np.int64((np.uint64(ends) * _MIXER) >> np.uint64(32)) & (_SLOTS - 1)
            if pending.ends[slot] != ends:
                _draw(pending.ends[slot], pending.weights[slot], density)
                pending.ends[slot], pending.weights[slot] = ends, 0.0
            pending.weights[slot] += weights[tree]


@kernel
def _draw_pending(pending: _Pending, density: Array) -> None:
    for slot in range(len(pending.ends)):
        _draw(pending.ends[slot], pending.weights[slot], density)


@inline
def _pixel(places: Places, node: int, frame: Frame) -> tuple[float, float]:
    return frame.left + frame.across * places.x[node], frame.top + frame.down * places.y[node]


@inline
def _packed(coordinate: float, place: int) -> int:
    return int(coordinate * _STEPS + 0.5) << (_BITS * place)


@inline
def _unpacked(ends: int, place: int) -> float:
    return ((ends >> (_BITS * place)) & ((1 << _BITS) - 1)) / _STEPS


@subroutine
def _draw(ends: int, weight: float, density: Array) -> None:
    """Wu's line: each step along its longer side is shared by the two nearest pixels."""
    if weight == 0:
        return
    x0, y0, x1, y1 = _unpacked(ends, 0), _unpacked(ends, 1), _unpacked(ends, 2), _unpacked(ends, 3)
    steep = abs(y1 - y0) > abs(x1 - x0)
    if steep:
        x0, y0, x1, y1 = y0, x0, y1, x1
    if x0 > x1:
        x0, y0, x1, y1 = x1, y1, x0, y0
    if x0 == x1:
        return
    slope = (y1 - y0) / (x1 - x0)
    ink = weight * np.sqrt(1 + slope * slope)
    last = density.shape[1 if steep else 0] - 2
    for along in range(int(np.ceil(x0)), int(np.ceil(x1))):
        across = y0 + slope * (along - x0)
        near = min(int(across), last)
        spilt = ink * (across - near)
        if steep:
            density[along, near] += ink - spilt
            density[along, near + 1] += spilt
        else:
            density[near, along] += ink - spilt
            density[near + 1, along] += spilt
