"""Circles for the changes on each branch, with the character above and its new state below."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from splitwood.reporting.drawing.canvas import THIN, Canvas, Level
from splitwood.reporting.drawing.layer import KeyEntry, Layer
from splitwood.reporting.drawing.layout import TreeLayout, shared_lengths, steps_to_tips
from splitwood.reporting.drawing.room import LEAST_STEP, USUAL_STEP, Room
from splitwood.reporting.drawing.text import SMALLEST, plain, width_of
from splitwood.reporting.figures import INK, MUTED
from splitwood.runtime.arrays import Array, Floats

_DIAMETER, _SPACE = 3.6, 2.5
_RISE = 5.25  # from the branch to the middle of a number
_LINE = 17.5  # the height of a line of marks
_MOST_EVEN_ROWS = 30  # in a larger tree, a row without marks is narrower
_SQUEEZE = 1.5  # times the width: a tree that wants no more keeps its marks on few lines
_BLANK = "\N{NO-BREAK SPACE}"  # which no viewer of SVG collapses


class Mark(NamedTuple):
    character: str
    state: str
    filled: bool


class ChangeMarks(Layer):
    """The marks of a branch go on as many lines as the width makes necessary.

    The numbers of a line are one text, spaced by blanks, since each text takes long to draw.
    """

    def __init__(self, marks: Sequence[Sequence[Mark]], sentences: list[str]) -> None:
        self.marks, self.sentences = marks, sentences
        self.counts = np.array([len(own) for own in marks])
        texts = {_BLANK, *(text for own in marks for mark in own for text in mark[:2])}
        self.widths = {text: width_of(plain(text), SMALLEST) for text in texts}
        widest = [max((self.widths[t] for m in own for t in m[:2]), default=0) for own in marks]
        blank = self.widths[_BLANK]
        self.pitches = blank * np.ceil((np.array(widest) + _SPACE) / blank).clip(4)
        self.columns = self.counts

    def reserve_rest(self, room: Room) -> None:
        counts = self.counts * room.shape.shown
        self.columns = np.zeros_like(counts)
        if not room.settings.size or not counts.any():
            return
        lines = np.ceil(counts / self._most_columns(room, counts))
        self.columns = np.ceil(counts / lines.clip(1)).astype(int)
        nodes = np.flatnonzero(counts)
        room.enlarge(room.needed, nodes, self._needed(room, self.columns)[nodes])
        if len(room.shape.tips) <= _MOST_EVEN_ROWS:
            room.enlarge(room.above, room.shape.tips, _LINE / 2)
            room.enlarge(room.below, room.shape.tips, _LINE / 2)
        room.enlarge(room.above, nodes, _LINE / 2)
        room.enlarge(room.below, nodes, _LINE * (lines[nodes] - 0.5))

    def _needed(self, room: Room, columns: Array) -> Floats:
        return np.where(columns > 0, columns * self.pitches + 2 * _end(room), 0.0)

    def _most_columns(self, room: Room, counts: Array) -> Array:
        """Where the width is short, a large clade gives way: its marks can hang beside it."""
        shape, width = room.shape, room.tree_width()
        one_column = self._needed(room, counts.clip(max=1))
        labels = room.wanted
        least = np.maximum(one_column + labels, USUAL_STEP)
        if steps_to_tips(shape, least)[-1] > width:
            labels, least = np.zeros_like(labels), np.maximum(one_column, LEAST_STEP)
        ideal = np.maximum(self._needed(room, counts) + room.wanted, least)
        if steps_to_tips(shape, ideal)[-1] > _SQUEEZE * width:
            hanging = np.ceil(counts / np.ceil(shape.sizes / 2))
            ideal = np.maximum(self._needed(room, hanging) + room.wanted, least)
        spare = shared_lengths(shape, least, ideal, width) - labels - 2 * _end(room)
        return ((spare + 1e-6) // self.pitches).clip(1)

    def key(self) -> list[KeyEntry]:
        if not self.counts.any():
            return []
        return [
            KeyEntry("dot", [INK], plain("Character without homoplasy")),
            KeyEntry("dot", ["white"], plain("With homoplasy")),
        ]

    def draw(self, layout: TreeLayout, canvas: Canvas) -> None:
        centres, fills, further_lines = [], [], []
        for node in np.flatnonzero(self.columns).tolist():
            columns, pitch = int(self.columns[node]), float(self.pitches[node])
            first = float(layout.x[node]) - _end(layout.room) - (columns - 0.5) * pitch
            for start in range(0, len(self.marks[node]), columns):
                line = self.marks[node][start : start + columns]
                y = float(layout.y[node]) + start // columns * _LINE
                self._write(canvas, [mark.character for mark in line], first, pitch, y - _RISE)
                self._write(canvas, [mark.state for mark in line], first, pitch, y + _RISE)
                centres += [(first + place * pitch, y) for place in range(len(line))]
                fills += [INK if mark.filled else "white" for mark in line]
                if start:
                    further_lines.append([(first - pitch / 2, y), (centres[-1][0] + pitch / 2, y)])
        canvas.lines(further_lines, MUTED, THIN, Level.GUIDES)
        canvas.dots(centres, fills, _DIAMETER)

    def _write(
        self, canvas: Canvas, texts: list[str], first: float, pitch: float, y: float
    ) -> None:
        """Each is centred on its circle: exactly for digits, which are as wide as two blanks."""
        left, blank = first - self.widths[texts[0]] / 2, self.widths[_BLANK]
        line, end = "", left
        for place, text in enumerate(texts):
            blanks = round((first + place * pitch - self.widths[text] / 2 - end) / blank)
            line += _BLANK * blanks + text
            end += blanks * blank + self.widths[text]
        canvas.text(left, y, plain(line), SMALLEST)

    def needs_text(self) -> bool:
        return True

    def caption(self) -> list[str]:
        return self.sentences


def _end(room: Room) -> float:
    """Between the cells of the marks and each end of their branch."""
    return room.name_gap - 1.5
