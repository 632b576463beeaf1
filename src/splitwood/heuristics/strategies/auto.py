"""The default search: independent attempts, fused into an incumbent, until they agree.

On small data an attempt is one task, a walk from an addition tree, and attempts run side by side.
Large data are left to :mod:`splitwood.heuristics.strategies.population`.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import time
from collections.abc import Iterator, Sequence

from splitwood.heuristics.core import core_of
from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.problem import Found, OutOfTime, Problem
from splitwood.heuristics.strategies.incumbent import end_attempt, fuse_with_incumbent
from splitwood.heuristics.strategies.perturbations import (
    Perturbation,
    bold_ratchet,
    mild_drift,
    resampling_ratchet,
    walk,
)
from splitwood.heuristics.strategies.population import POPULATION, population_steps
from splitwood.heuristics.strategies.steps import State, Step, Steps
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.runtime.executors import Executor

# Attempts take these strides in turn. Data with few characters do best with the ratchet alone, and
# data with fragmentary taxa need the rest.
_STRIDES = (
    (bold_ratchet,) * 5,
    (bold_ratchet, resampling_ratchet, bold_ratchet, resampling_ratchet, mild_drift),
    (bold_ratchet,) * 5,
)
_STRIDE_PATIENCE = 3  # and one more for each hundred taxa


def auto_runs(
    problem: Problem, states: Sequence[State], executor: Executor, options: SearchOptions
) -> Steps:
    """Search in each run until it is confident, or has reached a limit."""
    latest = {state.run: state for state in states}

    def is_active(run: int) -> bool:
        state = latest[run]
        confident = _is_confident(state, problem, options.patience)
        return state.iterations < options.iteration_limit() and not confident

    def turns() -> Iterator[int]:
        while active := list(filter(is_active, latest)):
            yield from active

    with contextlib.suppress(OutOfTime):
        if problem.large:
            core = core_of(problem)
            steps = {s.run: population_steps(problem, core, s, executor) for s in states}
            for run in turns():
                step = next(steps[run])
                latest[run] = step.state
                yield step
            return
        # Attempts are begun ahead of need. Those past a run's end are dropped, so that the number
        # of threads changes nothing.
        numbers = {state.run: itertools.count(state.attempts) for state in states}
        work = ((run, next(numbers[run])) for run in turns())
        for run, found in executor.map(attempt, problem, work):
            if is_active(run):
                state, shown = fuse_with_incumbent(problem, latest[run], found)
                latest[run] = end_attempt(state, found.score)
                yield Step(latest[run], shown, time.time())


def _is_confident(state: State, problem: Problem, patience: float) -> bool:
    """Whether enough attempts agree, or enough have failed to help.

    It takes more where more have disagreed, and where islands of trees lie far apart: on many taxa
    an attempt lands on a rare one sooner than a challenge reaches it.
    """
    hits, idle = (3, POPULATION) if problem.large else (20 if problem.taxa > 150 else 10, 100)
    failures = state.attempts - 1 - state.lucky_attempt
    doubt = 1 if problem.large else math.sqrt(state.attempts / max(state.hits, 1)) or 1
    return state.hits >= hits * doubt * patience or failures >= idle * patience


def attempt(problem: Problem, work: tuple[int, int]) -> tuple[int, Found]:
    """One attempt of a run, from its first tree."""
    run, number = work
    best = problem.first_tree(run, number)
    _descend(best, problem.goal - problem.informative.constant, number)
    return run, problem.found(best)


def _descend(best: Swapper, enough: int, number: int) -> None:
    """Walk until the score is ``enough``, or a number of strides in a row have gained nothing.

    It ends at the first tree of the final score. Later ones tend to have wandered to the largest
    island of such trees, and would leave the small islands unseen.
    """
    patience = _STRIDE_PATIENCE + best.characters.taxa // 100
    firsts = {best.score: best.shape()}

    def strides() -> Iterator[Perturbation]:
        idle = 0
        while idle < patience:
            before = best.score
            for perturbation in _STRIDES[number % len(_STRIDES)]:
                yield perturbation
                firsts.setdefault(best.score, best.shape())
            idle = idle + 1 if best.score == before else 0

    walk(best, strides(), enough)
    best.load(firsts[best.score])
