"""The numbers by which tables refer to nodes."""

from __future__ import annotations

from splitwood.reporting.drawing.layer import Layer, NodeLabel
from splitwood.reporting.drawing.subject import Subject
from splitwood.reporting.drawing.text import plain


class NodeNumbers(Layer):
    def __init__(self, subject: Subject) -> None:
        self.forks, self.numbers = subject.shape.forks.tolist(), subject.numbers

    def labels(self) -> list[NodeLabel]:
        return [NodeLabel(n, plain(str(self.numbers[n])), "right", framed=True) for n in self.forks]

    def caption(self) -> list[str]:
        return ["Boxes hold the numbers of the nodes."]
