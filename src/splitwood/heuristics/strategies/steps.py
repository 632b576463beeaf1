"""How a method tells the driver what it has done.

A method is a generator. It takes the state of each run and yields steps, and it changes nothing
itself. All that it needs to go on is in the states, so a checkpoint is little more than those.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from splitwood.heuristics.problem import Found
from splitwood.runtime.arrays import Array, Int32s


@dataclass(frozen=True)
class State:
    """Where one run stands.

    Attributes:
        run: Its number, from 0.
        iterations: How many it has finished.
        current: The shape from which it goes on; None before it has a tree.
        cursor: For ``tbr``: how far it is round the halves.
        clean: For ``tbr``: how many halves before the cursor offer no shorter tree.
        incumbent: For ``auto``: the fusion of all attempts.
        record: Its score. For ``exact``, the best so far.
        attempts: For ``auto``: how many have ended.
        lucky_attempt: The attempt during which the incumbent last improved.
        hits: How many attempts reached the incumbent's length by themselves.
        walks: On large data, (attempts under way, 2, halves): where each is, and its best tree.
        leading: The score of the best of those trees, when that last fell notably.
        rounds, idle_rounds: How many rounds those attempts have had, and how many without gain.
        phase: How far they have cooled; see :mod:`splitwood.heuristics.strategies.annealing`.
        frontier: For ``exact``: the partial trees still to be tried, as arrays by name.
    """

    run: int
    iterations: int = 0
    current: Int32s | None = None
    cursor: int = 0
    clean: int = 0
    incumbent: Int32s | None = None
    record: int = 0
    attempts: int = 0
    lucky_attempt: int = 0
    hits: int = 0
    walks: Int32s | None = None
    leading: int = 0
    rounds: int = 0
    idle_rounds: int = 0
    phase: int = 0
    frontier: dict[str, Array] | None = None


class Step(NamedTuple):
    """A run's new state, and its tree. It is an iteration if ``state.iterations`` has risen."""

    state: State
    found: Found
    moment: float  # by the wall clock


Steps: TypeAlias = Generator[Step, None, None]
