"""Where a run stands, for each kind of method, and how a method tells the driver what it has done.

A method is a generator. It takes the state of each run and yields updates, and it changes nothing
itself. All that it needs to go on is in the states, so a checkpoint is little more than those.
:mod:`splitwood.heuristics.runs.stored_states` says how their fields are stored.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from splitwood.heuristics.problem import Candidate, Found
from splitwood.parsimony.moves.enumeration import Frontier
from splitwood.runtime.arrays import Int32s


@dataclass(frozen=True, kw_only=True)
class RunState:
    """What every run has: its number, from 0, and how many iterations it has finished."""

    run: int
    iterations: int = 0

    def hits_at(self, score: int) -> int:
        """How many separate searches within the run reached its best score, which is given."""
        return 1


@dataclass(frozen=True, kw_only=True)
class ChainState(RunState):
    """Of a method that goes from one tree to the next: TBR, the ratchet and disk covering.

    Attributes:
        current: The shape from which it goes on; None before it has a tree.
        next_half: Where a TBR climb has got to.
        tried_halves: How many halves before that are known to offer no shorter tree.
    """

    current: Int32s | None = None
    next_half: int = 0
    tried_halves: int = 0


@dataclass(frozen=True, kw_only=True)
class AttemptsState(RunState):
    """Of the default method.

    Attributes:
        incumbent: The shape that is the fusion of all attempts; None before there is one.
        runners_up: (trees, halves) the next best fusions, each of another score. One of them may
            be nearer than the incumbent to the shortest trees.
        attempts: How many have ended.
        last_improving_attempt: The one during which the incumbent last became shorter.
        hits: How many attempts reached the incumbent's score by themselves.
    """

    incumbent: Int32s | None = None
    incumbent_score: int = 0
    runners_up: Int32s | None = None
    attempts: int = 0
    last_improving_attempt: int = 0
    hits: int = 0

    def hits_at(self, score: int) -> int:
        return max(self.hits, 1) if score == self.incumbent_score else 1


class Phase(IntEnum):
    """What the attempts of a population are doing. Checkpoints store the numbers."""

    EXPLORING = 0
    REJOINING = 1  # the first round of improving
    IMPROVING = 2
    POLISHING = 3


@dataclass(frozen=True, kw_only=True)
class PopulationState(AttemptsState):
    """Of the default method on large data, where several attempts are under way.

    Attributes:
        walks: (attempts, 2, halves) the shape where each attempt is, and that of its best tree.
        leading_score: That of the best of those trees, when it last fell notably.
        rounds: How many those attempts have had.
        idle_rounds: How many of the latest had no notable gain.
    """

    walks: Int32s | None = None
    leading_score: int = 0
    rounds: int = 0
    idle_rounds: int = 0
    phase: int = Phase.EXPLORING


@dataclass(frozen=True, kw_only=True)
class ExactState(RunState):
    """Of branch and bound. Its one iteration ends when the best score is proven.

    Attributes:
        best: The shape of the best tree so far; None before there is one.
        attempts: How many heuristic attempts have been made, for the first bound.
        stacks: The partial trees that are still to be tried, once the first round is over.
        ties: How many trees of the best score branch and bound has come to.
    """

    best: Int32s | None = None
    best_score: int = 0
    attempts: int = 0
    rounds: int = 0
    stacks: tuple[Frontier, ...] = ()
    ties: int = 0


class Update(NamedTuple):
    """A run's new state, and its tree. It is an iteration if ``state.iterations`` has risen."""

    state: RunState
    found: Found
    moment: float  # by the wall clock
    ties: Sequence[Candidate] = ()  # other trees of the run's best score, which are not logged


Updates: TypeAlias = Generator[Update, None, None]
