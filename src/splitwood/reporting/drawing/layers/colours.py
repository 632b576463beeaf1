"""Colour by an annotation, or by a table of the tips."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from splitwood.reporting.drawing.layer import KeyEntry, Layer
from splitwood.reporting.drawing.layers.supports import value_text
from splitwood.reporting.drawing.palette import NEUTRAL, ramp_colours, state_colours, state_text
from splitwood.reporting.drawing.subject import Subject
from splitwood.reporting.drawing.text import plain
from splitwood.reporting.drawing.values import known
from splitwood.runtime.errors import OptionError

_MOST_NUMBERED_STATES = 6  # whole numbers are states if there are so few
_RAMP_STEPS = 48
_UNKNOWN_BRANCH = "#8C8C8C"


def state_key(title: str, colours: dict[str, str], neutral: str | None) -> list[KeyEntry]:
    """The legend of some states, and of what grey means, if it is used."""
    entries = [KeyEntry("title", (), plain(_capitalised(title), bold=True))]
    named = [*colours.items(), *([(neutral, NEUTRAL)] if neutral else [])]
    return entries + [KeyEntry("dot", [c], plain(name.replace("_", " "))) for name, c in named]


def _capitalised(title: str) -> str:
    return (title.capitalize() if title.islower() else title).replace("_", " ")


class Colouring(Layer):
    """It gives colours to the branches and to the names' dots, and itself draws only the legend.

    Attributes:
        states: The colour of each state; empty for amounts.
        branches: The colour of each node's branch.
        dots: Likewise of each node, with None where the value is unknown.
    """

    def __init__(self, subject: Subject, key: str, more_states: Iterable[str] = ()) -> None:
        column, self.name = subject.values.column(key, "--colour-by"), key
        if column.ndim > 1 or any(isinstance(value, tuple) for value in column):
            raise OptionError(f"--colour-by needs one value for each node, and '{key}' has several")
        self.meaning = subject.meanings.get(key, key)
        present, shape = known(column), subject.shape
        self.dots = np.full(len(column), None, object)
        self.states: dict[str, str] = {}
        self.range: tuple[float, float] | None = None
        distinct = set(column[present].tolist())
        if column.dtype == object or (
            len(distinct) <= _MOST_NUMBERED_STATES and all(v.is_integer() for v in distinct)
        ):
            states = [state_text(value) for value in column[present].tolist()]
            named = {*states, *more_states}
            ties = {state for state in named if "+" in state and set(state.split("+")) <= named}
            self.states = state_colours([*(s for s in states if s not in ties), *more_states], key)
            self.dots[present] = [self.states.get(state, NEUTRAL) for state in states]
        else:
            self.range = low, high = min(distinct), max(distinct)
            self.dots[present] = ramp_colours((column[present] - low) / (high - low or 1.0))

        self.branches = self.dots.copy()
        self.spreads = bool(self.states) and not present[shape.tree.nodes < 0].any()
        if self.spreads:
            below: defaultdict[int, set[str | None]] = defaultdict(set)
            for node, parent in enumerate(shape.parents.tolist()):
                if len(colours := below.pop(node, set())) == 1:
                    self.branches[node] = self.dots[node] = colours.pop()
                below[parent].add(self.branches[node])
        self.branches[~known(self.branches)] = _UNKNOWN_BRANCH

    def key(self) -> list[KeyEntry]:
        if self.range is None:
            return state_key(self.name, self.states, "other" if NEUTRAL in self.dots else None)
        low, high = (plain(value_text(float(end))) for end in self.range)
        ramp = KeyEntry("ramp", ramp_colours(np.linspace(0, 1, _RAMP_STEPS)), high, before=low)
        return [*state_key(self.name, {}, None), ramp]

    def caption(self) -> list[str]:
        if self.spreads:
            return [f"Colours: {self.name} of the taxa, and of each clade whose taxa all agree."]
        return [f"Colours: {self.meaning}."]
