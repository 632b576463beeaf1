"""The methods in which each run is one chain of moves: ``tbr`` and ``ratchet``.

Runs go side by side, in short slices. Where the slices end makes no difference to the trees.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from splitwood.heuristics import tuning
from splitwood.heuristics.problem import ITERATION, Deadline, OutOfTime, Problem
from splitwood.heuristics.strategies.states import ChainState, Update, Updates
from splitwood.parsimony.moves.neighbours import climb_fully
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

_SLICE = 0.25  # seconds


def start_runs(problem: Problem, states: Sequence[ChainState], executor: Executor) -> Updates:
    """Give each run that has no tree its first, as far as the time allows."""
    unstarted = [state for state in states if state.current is None]
    for updates in executor.map(_start, problem, unstarted):
        yield from updates


def tbr_runs(problem: Problem, states: Sequence[ChainState], executor: Executor) -> Updates:
    """Climb in each run to a tree with no shorter TBR neighbour. That is its one iteration."""
    return _in_slices(problem, states, executor, _climb, 1)


def ratchet_runs(
    problem: Problem, states: Sequence[ChainState], executor: Executor, iterations: float
) -> Updates:
    """Ratchet each run until it has made ``iterations``."""
    return _in_slices(problem, states, executor, _ratchet, iterations)


def _in_slices(
    problem: Problem,
    states: Sequence[ChainState],
    executor: Executor,
    task: Callable[[Problem, tuple[ChainState, float]], list[Update]],
    iterations: float,
) -> Updates:
    latest = {state.run: state for state in states if state.current is not None}
    while not problem.deadline.passed():
        work = [(state, iterations) for state in latest.values() if state.iterations < iterations]
        if not work:
            break
        for updates in executor.map(task, problem, work):
            for update in updates:
                assert isinstance(update.state, ChainState)
                latest[update.state.run] = update.state
                yield update


def _start(problem: Problem, state: ChainState) -> list[Update]:
    with contextlib.suppress(OutOfTime):
        found = problem.found(problem.first_tree(state.run))
        return [Update(replace(state, current=found.shape), found, time.time())]
    return []


def _climb(problem: Problem, work: tuple[ChainState, float]) -> list[Update]:
    state = work[0]
    if problem.deadline.passed():
        return []
    swapper = problem.swapper(ITERATION, state.run, shape=state.current)
    # Loading a large tree takes a while, so its slices are longer.
    length = max(_SLICE, problem.taxa / 10_000)
    swapper.stop = Deadline(min(problem.deadline.moment, time.time() + length)).passed
    next_half, tried_halves = climb_fully(swapper, state.next_half, state.tried_halves)
    found = problem.found(swapper)
    state = replace(state, current=found.shape, next_half=next_half, tried_halves=tried_halves)
    if tried_halves == len(found.shape):
        state = replace(state, iterations=1)
    return [Update(state, found, time.time())]


def _ratchet(problem: Problem, work: tuple[ChainState, float]) -> list[Update]:
    state, iterations = work
    updates: list[Update] = []
    if problem.deadline.passed():
        return updates
    swapper = problem.swapper(ITERATION, state.run, shape=state.current)
    end = Deadline(min(problem.deadline.moment, time.time() + _SLICE))
    while True:
        swapper.rng = generator(problem.seed, ITERATION, state.run, state.iterations)
        tuning.RATCHET(swapper)
        if problem.deadline.passed():  # it may have been cut short
            return updates
        found = problem.found(swapper)
        state = replace(state, iterations=state.iterations + 1, current=found.shape)
        updates.append(Update(state, found, time.time()))
        if state.iterations >= iterations or found.score <= problem.goal or end.passed():
            return updates
