"""How the benchmarks of the search choose their seeds, and sum up over them."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence

FIRST_SEED = 130  # the search was tuned on seeds below this


def spread(seconds: Sequence[float]) -> str:
    """The median and the range of some times. A miss is infinite, and so counts as the slowest."""
    middle, least, most = map(_shown, (statistics.median(seconds), min(seconds), max(seconds)))
    text = f"{middle} s ({least} to {most})"
    misses = sum(value == math.inf for value in seconds)
    return f"{text}, {misses} missed" if misses else text


def _shown(seconds: float) -> str:
    if seconds == math.inf:
        return "never"
    return f"{seconds:.2g}" if seconds < 10 else f"{seconds:.0f}"
