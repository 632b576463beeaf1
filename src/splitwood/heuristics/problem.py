"""What every task of a search is given, and the trees that it hands back."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from splitwood.heuristics import tuning
from splitwood.heuristics.constraints import nearest_with_required
from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.characters.weights import DECIMALS, in_units
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves.addition import add_taxa
from splitwood.parsimony.moves.breaking import remove_forbidden
from splitwood.parsimony.moves.collapsing import collapse
from splitwood.parsimony.moves.constraints import Splits
from splitwood.parsimony.moves.lengths import branch_changes
from splitwood.parsimony.moves.shapes import renumbered
from splitwood.parsimony.moves.swapping import LONGER_REACH, USUAL_REACH, Swapper, Watch, never_stop
from splitwood.runtime.arrays import Floats, Int32s
from splitwood.runtime.errors import OptionError
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

START, ITERATION, PART, REPLICATE, CHALLENGE = range(5)
"""The first of the numbers that name a task's random stream."""

_TASK_BYTES_A_WORD = 200  # twice that of two swappers, which have six rows for each taxon
_ADDITIONS = 100  # tried for a tree that keeps to the constraints


class OutOfTime(Exception):
    """The time ran out before there was a tree to show for a piece of work."""


class Deadline(NamedTuple):
    """A moment by the wall clock, which is the one clock that other machines share."""

    moment: float = math.inf

    def passed(self) -> bool:
        return time.time() >= self.moment

    def enforce(self) -> None:
        if self.passed():
            raise OutOfTime


NEVER = Deadline()


class Candidate(NamedTuple):
    """A tree, ready to be compared."""

    shape: Int32s
    score: int  # of all characters, in their unit
    key: int  # equal for trees that collapse alike
    splits: bytes  # the fingerprints of the splits that collapsing leaves, end to end

    def groups(self) -> frozenset[bytes]:
        return frozenset(np.frombuffer(self.splits, "V16").tolist())


class Found(NamedTuple):
    """A tree, ready to be written too."""

    candidate: Candidate
    length: int  # its weighted steps, in the characters' ``length_unit``
    nodes: Int32s  # its postorder code
    lengths: Floats  # of the edge above each node

    @property
    def shape(self) -> Int32s:
        return self.candidate.shape

    @property
    def score(self) -> int:
        return self.candidate.score


@dataclass(frozen=True)
class Problem:
    """An alignment, prepared for searching.

    Attributes:
        whole: All characters that vary, for branch lengths.
        informative: The same, reduced, for searching.
        splits: The constraints.
        start: The shape of the tree to start from, if one was given.
        goal: The score at or below which the search ends; far below 0 if there is no target.
        relaxed: For branch and bound: characters on which no score falls as taxa are added.
    """

    whole: Characters
    informative: Characters
    splits: Splits
    seed: int
    start: Int32s | None = None
    deadline: Deadline = NEVER
    goal: int = -UNBOUNDED
    relaxed: Characters | None = None

    @property
    def taxa(self) -> int:
        return self.whole.taxa

    @property
    def large(self) -> bool:
        """Whether a whole search from one start is too much for one task."""
        words = self.taxa * self.informative.width
        return self.taxa > tuning.LARGE_TAXA or (self.taxa > 20 and words > tuning.LARGE_WORDS)

    @property
    def timed(self) -> bool:
        """Whether it has a deadline. Only then may the number of threads shape the work."""
        return self.deadline != NEVER

    @property
    def enough(self) -> int:
        """The goal as a swapper counts it, which is without the uninformative characters."""
        return self.goal - self.informative.constant

    def workers(self, executor: Executor, otherwise: int) -> int:
        """How many walks on the whole tree can run at once, if the problem is ``timed``."""
        if not self.timed:
            return otherwise
        return executor.room_for(self.taxa * self.informative.width * _TASK_BYTES_A_WORD)

    def swapper(self, *task: int, shape: Int32s | None = None) -> Swapper:
        """A swapper with the random stream of ``task``, which stops at the deadline."""
        rng = generator(self.seed, *task)
        swapper = Swapper(self.informative, rng, self.deadline.passed, self.splits)
        if shape is not None:
            swapper.load(shape)
        return swapper

    def first_tree(self, run: int, attempt: int = 0) -> Swapper:
        """The given tree or an addition tree, after climbing. Only the very first may overrun."""
        watch = self.deadline.enforce if run or attempt else never_stop
        watch()
        swapper = self.swapper(START, run, attempt)
        if self.start is not None and not attempt:
            self.load_permitted(swapper, self.start)
        else:
            build(swapper, watch)
        if self.taxa > tuning.LARGE_TAXA:
            swapper.load(renumbered(swapper.tree.across))
        swapper.climb(USUAL_REACH)
        swapper.climb(LONGER_REACH, everywhere=True)
        return swapper

    def load_permitted(
        self, swapper: Swapper, shape: Int32s, otherwise: Int32s | None = None
    ) -> None:
        """Load a tree, changed as little as may be to keep to the constraints."""
        swapper.load(shape)
        if swapper.tree.constraints.any_broken():
            swapper.load(nearest_with_required(self.splits, shape))
        if remove_forbidden(swapper):
            return
        if otherwise is None:
            build(swapper)
        else:
            swapper.load(otherwise)

    def score_of_shape(self, shape: Int32s) -> int:
        return self.score_of(self.swapper(ITERATION, shape=shape))

    def found_of_shape(self, shape: Int32s) -> Found:
        return self.found(self.swapper(ITERATION, shape=shape))

    def score_of(self, swapper: Swapper) -> int:
        """The score of all characters on the swapper's tree."""
        return swapper.score + self.informative.constant

    def candidate(self, swapper: Swapper) -> Candidate:
        collapsed = collapse(swapper.tree)
        splits = collapsed.keys[collapsed.supported].tobytes()
        return Candidate(swapper.shape(), self.score_of(swapper), collapsed.key, splits)

    def found(self, swapper: Swapper) -> Found:
        nodes, changes = branch_changes(self.whole, swapper.tree)
        lengths: Floats = np.round(changes * float(self.whole.length_unit), DECIMALS)
        lengths[-1] = np.nan
        return Found(self.candidate(swapper), int(changes.sum()), nodes, lengths)

    def shown(self, score: int) -> float:
        """A score as users see it."""
        return in_units(score, self.whole.unit)

    def shown_length(self, length: int) -> float:
        return in_units(length, self.whole.length_unit)


def build(swapper: Swapper, watch: Watch = never_stop) -> None:
    """Give a swapper an addition tree that keeps to its constraints."""
    for _ in range(_ADDITIONS):
        add_taxa(swapper, watch)
        if remove_forbidden(swapper):
            return
    raise OptionError(
        "no tree was found that lacks every --not-monophyletic group and keeps to the other "
        "constraints; they seem to contradict each other"
    )
