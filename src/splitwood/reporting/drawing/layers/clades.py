"""Brackets beside the names, for named clades."""

from __future__ import annotations

from typing import NamedTuple

from splitwood.reporting.drawing.canvas import Canvas
from splitwood.reporting.drawing.layer import Layer
from splitwood.reporting.drawing.layout import TreeLayout
from splitwood.reporting.drawing.room import Room
from splitwood.reporting.drawing.subject import Subject
from splitwood.reporting.drawing.text import LINE, SMALLEST, TextRuns, plain, shortened, width_of
from splitwood.reporting.figures import INK
from splitwood.runtime.errors import listing, warn

_BEFORE, _SERIF, _AFTER = 3.0, 2.0, 2.5  # around a bracket
_WIDEST = 0.25  # of the figure, for a name that is written along a row


class _Bracket(NamedTuple):
    name: str
    first: int  # its top tip
    last: int
    rows: int
    depth: int  # how many brackets are nested inside it


class CladeBrackets(Layer):
    """A name runs along its bracket if all in its column can, and otherwise along a row."""

    def __init__(self, subject: Subject) -> None:
        shape = subject.shape
        self.hidden = [name for name, node in subject.clades.items() if not shape.shown[node]]
        folded = set(shape.tips[shape.sizes[shape.tips] > 1].tolist())
        self.brackets: list[_Bracket] = []
        placed: list[tuple[int, int]] = []
        for name, node in sorted(subject.clades.items(), key=lambda item: item[1]):
            if node in folded:  # its triangle has its name
                folded.remove(node)
            elif name not in self.hidden:
                inner = [depth for other, depth in placed if other >= shape.firsts[node]]
                tips, depth = shape.rows_of(node), max(inner, default=-1) + 1
                self.brackets.append(_Bracket(name, tips[0], tips[-1], len(tips), depth))
                placed.append((node, depth))
        self.columns: dict[int, int] = {}
        self.texts: dict[str, tuple[TextRuns, bool]] = {}  # and whether it runs along the bracket
        self.size, self.unnamed = SMALLEST, list[str]()

    def reserve(self, room: Room) -> None:
        settings = room.settings
        self.size = size = settings.size or SMALLEST + 1
        pitch = settings.pitch
        for depth in sorted({bracket.depth for bracket in self.brackets}):
            level = [bracket for bracket in self.brackets if bracket.depth == depth]
            names = [plain(bracket.name.replace("_", " ")) for bracket in level]
            fits = [
                width_of(n, size) + 2 <= b.rows * pitch for b, n in zip(level, names, strict=True)
            ]
            turned = all(fits)
            if not turned:
                names = [shortened(name, size, _WIDEST * settings.width) for name in names]
            self.texts |= {b.name: (name, turned) for b, name in zip(level, names, strict=True)}
            width = LINE * size if turned else max(width_of(name, size) for name in names)
            self.columns[depth] = room.column(_BEFORE + _SERIF + _AFTER + width)

    def draw(self, layout: TreeLayout, canvas: Canvas) -> None:
        half, self.unnamed = min(0.4 * layout.settings.pitch, 3.5), []
        for bracket in sorted(self.brackets, key=lambda bracket: -bracket.rows):
            x = layout.columns[self.columns[bracket.depth]] + _BEFORE + _SERIF
            top, bottom = layout.y[bracket.first] - half, layout.y[bracket.last] + half
            canvas.lines(
                [[(x - _SERIF, top), (x, top), (x, bottom), (x - _SERIF, bottom)]], INK, 0.6
            )
            (name, turned), middle = self.texts[bracket.name], (top + bottom) / 2
            box = canvas.text_box(x + _AFTER, middle, width_of(name, self.size), self.size)
            if turned:
                canvas.text_across(x + _AFTER + LINE * self.size / 2, middle, name, self.size)
            elif canvas.obstacles.touching(box):  # the rows are too close for text
                self.unnamed.append(bracket.name)
            else:
                canvas.text(x + _AFTER, middle, name, self.size)

    def draw_behind(self, layout: TreeLayout, canvas: Canvas) -> None:
        cut = [name for name, (runs, _) in self.texts.items() if runs[-1].text.endswith("…")]
        if self.unnamed or cut:
            warn(f"the figure has too little room for the name of {listing(self.unnamed + cut)}")
