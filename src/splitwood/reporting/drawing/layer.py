"""What a kind of mark can do. A layer overrides only what it needs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from splitwood.reporting.drawing.canvas import Canvas
from splitwood.reporting.drawing.layout import TreeLayout
from splitwood.reporting.drawing.room import Room
from splitwood.reporting.drawing.text import TextRuns


class NodeLabel(NamedTuple):
    """Small text that goes wherever there is room beside its node."""

    node: int
    runs: TextRuns
    side: Literal["above", "below", "right"] = "above"  # where it is tried first
    framed: bool = False


class KeyEntry(NamedTuple):
    """A line of the legend. A ``ramp`` has many colours, between ``before`` and ``text``."""

    symbol: Literal["dot", "diamond", "line", "box", "ramp", "title"]
    colours: Sequence[str]
    text: TextRuns
    before: TextRuns = ()


class Layer:
    """The methods are called in this order; all but the last three perhaps several times."""

    def reserve(self, room: Room) -> None:
        """Ask for room."""

    def labels(self) -> list[NodeLabel]:
        return []

    def needs_text(self) -> bool:
        """Whether it is left out where the rows are too close for text."""
        return bool(self.labels())

    def reserve_rest(self, room: Room) -> None:
        """Ask for room that depends on what all the layers have left."""

    def key(self) -> list[KeyEntry]:
        """Its part of the legend."""
        return []

    def footer_height(self) -> float:
        """That of its strip under the tree, which is repeated on every page."""
        return 0.0

    def draw(self, layout: TreeLayout, canvas: Canvas) -> None:
        """Draw the marks that labels must avoid."""

    def draw_footer(self, layout: TreeLayout, canvas: Canvas, top: float) -> None:
        """Draw its strip."""

    def draw_behind(self, layout: TreeLayout, canvas: Canvas) -> None:
        """Once the layout is final, draw any background, and warn of what had to be left out."""

    def caption(self) -> list[str]:
        """Sentences that say what its marks mean."""
        return []
