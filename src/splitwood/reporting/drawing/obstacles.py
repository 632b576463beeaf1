"""The places on a canvas that a label must keep off."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

_BAND = 12.0


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Obstacles:
    """Boxes, filed under each horizontal band that they cross once the first question is asked."""

    def __init__(self) -> None:
        self._unfiled: list[Box] = []
        self._bands: defaultdict[int, list[Box]] = defaultdict(list)

    def add(self, box: Box) -> None:
        self._unfiled.append(box)

    def touching(self, box: Box) -> Box | None:
        """One of those that overlap ``box``."""
        while self._unfiled:
            other = self._unfiled.pop()
            for band in _bands_of(other):
                self._bands[band].append(other)
        left, top, right, bottom = box
        for band in _bands_of(box):
            for other in self._bands.get(band, ()):
                if other[0] < right and left < other[2] and other[1] < bottom and top < other[3]:
                    return other
        return None


def _bands_of(box: Box) -> range:
    return range(int(box.top // _BAND), int(box.bottom // _BAND) + 1)
