"""Cross a plateau: a set of equally short trees too large to swap on them all.

A plateau may lead down to a shorter tree from only a few of its trees, where several fragmentary
taxa happen to be in the right places at once. The ratchet seldom finds those, since it leaves the
plateau and comes back to a typical tree. So attempts can agree on the plateau's score, however many
are made. A long walk that takes only the moves that tie does find them.
"""

from __future__ import annotations

from splitwood.heuristics import tuning
from splitwood.parsimony.moves.collapsing import collapse
from splitwood.parsimony.moves.swapping import LONG_REACH, SHORT_REACH, Swapper


def is_on_plateau(swapper: Swapper) -> bool:
    """Walk a little among the ties, and say whether that never came to the same tree twice."""
    seen = {collapse(swapper.tree).key}
    for _ in range(tuning.PLATEAU_SAMPLES):
        swapper.drift(SHORT_REACH, tuning.PLATEAU_TEMPERATURE, sweeps=2)
        key = collapse(swapper.tree).key
        if key in seen:
            return False
        seen.add(key)
    return True


def cross_plateau(swapper: Swapper) -> None:
    """Walk among the ties for long, and take any way down."""
    swapper.drift(SHORT_REACH, tuning.PLATEAU_TEMPERATURE, tuning.PLATEAU_SWEEPS)
    swapper.climb(LONG_REACH, everywhere=True)
