"""Text as Matplotlib's artists: one for each piece, or one for thousands."""

from __future__ import annotations

import io
import re
import weakref
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.text import Text
from matplotlib.transforms import Transform

from splitwood.reporting.drawing.canvas import Level
from splitwood.reporting.drawing.text import TextRun, font, font_for, width_of

_TEXT_LEVEL = max(Level) + 1
_FEATURES = ("-liga", "-clig", "-kern")  # ligatures spoil editing, and kerning the measured widths
_PIECE = re.compile("[^\N{NO-BREAK SPACE}]+")

_SET_IN_PDF: weakref.WeakKeyDictionary[Any, dict[tuple[TextRun, float], bytes]]
_SET_IN_PDF = weakref.WeakKeyDictionary()


def text_artist(
    x: float, y: float, run: TextRun, size: float, angle: float, transform: Transform
) -> Text:
    text = Text(
        x,
        y,
        run.text,
        color=run.colour,
        fontproperties=font(run.italic, run.bold, size),
        rotation=angle,
        rotation_mode="anchor",
        parse_math=False,
        usetex=False,
    )
    text.set_transform(transform)
    text.set_zorder(_TEXT_LEVEL)
    text.set_clip_on(False)
    text.set_in_layout(False)
    if hasattr(text, "set_fontfeatures"):  # since Matplotlib 3.11, which brought ligatures
        text.set_fontfeatures(_FEATURES)
    return text


class Words(Artist):
    """Many level texts in one style, without the cost of an artist for each."""

    def __init__(
        self,
        words: list[tuple[float, float, str]],
        style: TextRun,
        size: float,
        transform: Transform,
    ) -> None:
        super().__init__()
        self.words, self._style, self._size = words, style, size
        self.font = font_for("".join(word[2] for word in words), style.italic, style.bold, size)
        self._template = text_artist(0, 0, style, size, 0, transform)
        self.set_transform(transform)
        self.set_zorder(_TEXT_LEVEL)
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        pen, template = renderer.new_gc(), self._template
        pen.set_foreground(self._style.colour)
        places = self.get_transform().transform([word[:2] for word in self.words])
        if renderer.flipy():
            places[:, 1] = renderer.get_canvas_width_height()[1] - places[:, 1]
        if getattr(getattr(renderer, "file", None), "currentstream", None) is not None:
            self._draw_in_pdf(renderer, pen, places.tolist())
        else:
            for (x, y), word in zip(places.tolist(), self.words, strict=True):
                template.set_position(word[:2])  # from which the renderer of SVG takes the place
                renderer.draw_text(pen, x, y, word[2], self.font, 0, mtext=template)
        pen.restore()

    def _draw_in_pdf(self, renderer: Any, pen: Any, places: Sequence[Sequence[float]]) -> None:
        """Setting type is most of the time of a large figure, so each piece is set once a file."""
        known = _SET_IN_PDF.setdefault(renderer.file, {})
        renderer.draw_text(pen, 0, 0, "", self.font, 0)  # so that no piece holds a change of colour
        commands = []
        for (x, y), (_, _, text) in zip(places, self.words, strict=True):
            for piece in _PIECE.finditer(text):
                key = self._style._replace(text=piece[0]), self._size
                if key not in known:
                    known[key] = self._set_at_origin(renderer, pen, piece[0])
                before = self._style._replace(text=text[: piece.start()])
                left = x + width_of((before,), self._size)
                commands.append(b"q 1 0 0 1 %.3f %.3f cm\n%b Q\n" % (left, y, known[key]))
        renderer.file.write(b"".join(commands))

    def _set_at_origin(self, renderer: Any, pen: Any, text: str) -> bytes:
        page, renderer.file.currentstream = renderer.file.currentstream, io.BytesIO()
        try:
            renderer.draw_text(pen, 0, 0, text, self.font, 0, mtext=self._template)
            return bytes(renderer.file.currentstream.getvalue())
        finally:
            renderer.file.currentstream = page
