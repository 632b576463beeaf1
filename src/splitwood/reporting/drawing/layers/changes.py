"""Circles for the changes on each branch, with the character above and its new state below."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from splitwood.reporting.drawing.canvas import THIN, Canvas, Level
from splitwood.reporting.drawing.layer import KeyEntry, Layer
from splitwood.reporting.drawing.layout import Layout, steps_to_tips
from splitwood.reporting.drawing.room import LEAST_STEP, USUAL_STEP, Room
from splitwood.reporting.drawing.text import SMALLEST, plain, width_of
from splitwood.reporting.figures import INK, MUTED
from splitwood.runtime.arrays import Floats

_DIAMETER, _SPACE = 3.6, 2.2
_RISE = 5.25  # from the branch to the middle of a number
_LINE = 17.5  # the height of a line of marks
_MOST_EVEN_ROWS = 30  # in a larger tree, a row without marks is narrower
_COLUMNS = (10, 8, 6, 5, 4, 3, 2, 1)  # the most on a line, as they are tried


class Mark(NamedTuple):
    character: str
    state: str
    filled: bool


class ChangeMarks(Layer):
    """The marks of a branch go on as many lines as the width makes necessary."""

    def __init__(self, marks: Sequence[Sequence[Mark]], sentences: list[str]) -> None:
        self.marks, self.sentences = marks, sentences
        self.counts = np.array([len(own) for own in marks])
        self.texts = {text: plain(text) for own in marks for mark in own for text in mark[:2]}
        widths = {text: width_of(runs, SMALLEST) for text, runs in self.texts.items()}
        widest = [max((widths[text] for m in own for text in m[:2]), default=0) for own in marks]
        self.pitches = np.maximum(widest, _DIAMETER) + _SPACE
        self.columns = self.counts

    def reserve_rest(self, room: Room) -> None:
        counts, ends = self.counts * room.shape.shown, room.name_gap + _end(room)
        self.columns = np.zeros_like(counts)
        if not room.settings.size or not counts.any():
            return

        def needed(columns: Floats) -> Floats:
            return np.where(counts > 0, columns * self.pitches + ends - _SPACE, 0.0)

        for most in _COLUMNS:
            self.columns = np.minimum(counts, most)
            lengths = np.maximum(needed(self.columns) + room.wanted, USUAL_STEP)
            heights = steps_to_tips(room.shape, lengths)
            if heights[-1] <= room.tree_width():
                break
        else:
            heights = steps_to_tips(room.shape, np.maximum(needed(self.columns), LEAST_STEP))
        # With the tips level, many branches are longer than they need be, and so hold more.
        stretch = max(room.tree_width() / heights[-1], 1.0)
        spare = (heights[room.shape.parents] - heights) * stretch - room.wanted - ends + _SPACE
        most_of_each = np.maximum(self.columns, spare // self.pitches).clip(1)
        lines = np.ceil(counts / most_of_each)
        self.columns = np.ceil(counts / lines.clip(1)).astype(int)

        nodes = np.flatnonzero(counts)
        room.enlarge(room.needed, nodes, needed(self.columns)[nodes])
        if len(room.shape.tips) <= _MOST_EVEN_ROWS:
            room.enlarge(room.above, room.shape.tips, _LINE / 2)
            room.enlarge(room.below, room.shape.tips, _LINE / 2)
        room.enlarge(room.above, nodes, _LINE / 2)
        room.enlarge(room.below, nodes, _LINE * (lines[nodes] - 0.5))

    def key(self) -> list[KeyEntry]:
        if not self.counts.any():
            return []
        return [
            KeyEntry("dot", [INK], plain("Unique change")),
            KeyEntry("dot", ["white"], plain("Homoplastic change")),
        ]

    def draw(self, layout: Layout, canvas: Canvas) -> None:
        centres, fills, further_lines = [], [], []
        for node in np.flatnonzero(self.columns).tolist():
            columns, pitch = int(self.columns[node]), float(self.pitches[node])
            first = float(layout.x[node]) - _end(layout.room) - (columns - 0.5) * pitch + _SPACE / 2
            level = float(layout.y[node])
            for place, mark in enumerate(self.marks[node]):
                line, column = divmod(place, columns)
                x, y = first + column * pitch, level + line * _LINE
                canvas.text(x, y - _RISE, self.texts[mark.character], SMALLEST, align=0.5)
                canvas.text(x, y + _RISE, self.texts[mark.state], SMALLEST, align=0.5)
                centres.append((x, y))
                fills.append(INK if mark.filled else "white")
                if line and column:
                    further_lines.append([(x - pitch, y), (x, y)])
        canvas.lines(further_lines, MUTED, THIN, Level.GUIDES)
        canvas.dots(centres, fills, _DIAMETER)

    def needs_text(self) -> bool:
        return True

    def caption(self) -> list[str]:
        return self.sentences


def _end(room: Room) -> float:
    """Between the last mark and its node."""
    return room.name_gap - 0.5
