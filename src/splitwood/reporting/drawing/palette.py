"""Colours for states and for amounts, which the colour-blind can tell apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from splitwood.reporting.figures import PALETTE, SEQUENTIAL
from splitwood.runtime.arrays import Floats
from splitwood.runtime.errors import warn

_CLEAREST_FIRST = [PALETTE[at] for at in (0, 4, 3, 2, 1, 5)]
STATE_COLOURS = (*_CLEAREST_FIRST, "#882255", "#332288", "#999933", PALETTE[7])
"""Okabe and Ito's without their black, which is that of plain branches, and three of Tol's."""

NEUTRAL = "#BBBBBB"
"""For what is unknown, or too rare to have a colour."""

_DARKEST_SHARE = 0.9  # of the ramp, whose end is too pale for a line on white


def state_text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def state_colours(states: Iterable[str], key: str) -> dict[str, str]:
    """For states as often as they occur, in the order of their names. The rarest may have none."""
    counts = Counter(states)
    if len(counts) > len(STATE_COLOURS):
        warn(
            f"'{key}' has {len(counts):,} states, and only {len(STATE_COLOURS)} colours can be "
            "told apart, so the rarest are grey; group them in a --tip-table"
        )
    common = [state for state, _ in counts.most_common(len(STATE_COLOURS))]
    common.sort(key=lambda state: (len(state) if state.isdigit() else np.inf, state.casefold()))
    return dict(zip(common, STATE_COLOURS, strict=False))


def ramp_colours(shares: Floats) -> list[str]:
    """For amounts from 0 to 1."""
    from matplotlib import colormaps, colors

    return [colors.to_hex(rgba) for rgba in colormaps[SEQUENTIAL](_DARKEST_SHARE * shares)]
