"""The default search on large data: populations of attempts that advance together, in rounds.

A population stays in each phase until it stops gaining, and at the end is fused into the incumbent.
Its attempts learn nothing from that or from each other, so their agreement is evidence. They work
on the problem's core.
"""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from splitwood.heuristics.core import Core
from splitwood.heuristics.problem import ITERATION, Deadline, Found, Problem
from splitwood.heuristics.strategies.annealing import COLD, HOT, QUENCHED, WARM, Attempt, advance
from splitwood.heuristics.strategies.incumbent import (
    end_attempt,
    fuse_with_incumbent,
    offer_incumbent,
)
from splitwood.heuristics.strategies.perturbations import absorb
from splitwood.heuristics.strategies.steps import State, Step, Steps
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.executors import Executor

POPULATION = 4
"""The attempts of a population, unless there is a deadline; then it has one for each worker."""

# For each phase: the rounds without notable gain that end it, and the share of the population's
# time by which it must end.
_IDLE_ROUNDS = {HOT: 4, QUENCHED: 0, WARM: 4, COLD: 2}
_TIME_SHARES = {HOT: 0.55, QUENCHED: 0.7, WARM: 0.7, COLD: 1.0}
_NOTABLE = 1e-5  # the share of a tree's length that counts as a gain
_FUSED = 4  # of a population's attempts, the best


def population_steps(problem: Problem, core: Core, state: State, executor: Executor) -> Steps:
    """One population after another, without end. Each round is an iteration."""
    while True:
        phases = _by_phase(core.problem)
        for step in _first_trees(problem, core, state, executor):
            state = step.state
            yield step
        while state.walks is not None:
            problem.deadline.enforce()
            while state.phase < COLD and phases[state.phase].deadline.passed():
                state = _cooler(state)
            attempts = list(executor.map(advance, phases[state.phase], _attempts(core, state)))
            state, found = _end_round(problem, core, state, attempts)
            yield Step(state, found, time.time())


def _by_phase(problem: Problem) -> dict[int, Problem]:
    """The problem with each phase's deadline, for a population that begins now."""
    now = time.time()
    return {
        phase: replace(problem, deadline=Deadline(now + share * (problem.deadline.moment - now)))
        for phase, share in _TIME_SHARES.items()
    }


def _first_trees(problem: Problem, core: Core, state: State, executor: Executor) -> Steps:
    """Those that a new population still lacks. Only a run's very first is an iteration."""
    size = executor.room_for(problem.task_bytes) if problem.timed else POPULATION
    walks = [] if state.walks is None else list(state.walks)
    lacking = range(len(walks), 0 if state.rounds else size)
    work = [(state.run, state.attempts + number) for number in lacking]
    for found in executor.map(_first_tree, (problem, core), work):
        walks.append(np.stack([found.across, found.across]))
        count = max(state.iterations, 1)
        state = replace(offer_incumbent(state, found), walks=np.stack(walks), iterations=count)
        yield Step(state, found, time.time())


def _first_tree(shared: tuple[Problem, Core], work: tuple[int, int]) -> Found:
    problem, core = shared
    return _found(problem, core, core.problem.first_tree(*work).shape())


def _found(problem: Problem, core: Core, across: Int32s) -> Found:
    return problem.found(problem.swapper(ITERATION, across=core.completed(across)))


def _attempts(core: Core, state: State) -> list[Attempt]:
    assert state.walks is not None
    walks = (map(core.restricted, walk) for walk in state.walks)
    return [
        Attempt((state.run, number, state.rounds), state.phase, position, best)
        for number, (position, best) in enumerate(walks, state.attempts)
    ]


def _cooler(state: State) -> State:
    return replace(state, phase=state.phase + 1, idle_rounds=0)


def _end_round(
    problem: Problem, core: Core, state: State, attempts: list[Attempt]
) -> tuple[State, Found]:
    """Go on to the next round, to the next phase, or to a new population."""
    leader = min(attempts, key=lambda attempt: attempt.score)
    state = replace(state, rounds=state.rounds + 1, idle_rounds=state.idle_rounds + 1)
    if state.rounds == 1 or state.leading - leader.score > _NOTABLE * state.leading:
        state = replace(state, leading=leader.score, idle_rounds=0)
    # One long attempt does better than many short ones, so spare time makes them longer.
    patience = 1 + state.attempts // len(attempts) if problem.timed else 1
    least = state.rounds / 3 if state.phase == HOT else 0
    if state.idle_rounds >= max(patience * _IDLE_ROUNDS[state.phase], least):
        if state.phase == COLD:
            return _end_population(problem, core, state, attempts)
        state = _cooler(state)
    walks = np.array([[core.completed(a.position), core.completed(a.best)] for a in attempts])
    state = replace(state, walks=walks)
    if problem.deadline.passed():  # they may yet be resumed
        return _fuse(problem, core, state, attempts)
    found = _found(problem, core, leader.best)
    return offer_incumbent(state, found), found


def _fuse(
    problem: Problem, core: Core, state: State, attempts: list[Attempt]
) -> tuple[State, Found]:
    leader, *others = sorted(attempts, key=lambda attempt: attempt.score)
    best = core.problem.swapper(ITERATION, across=leader.best)
    for other in others[: _FUSED - 1]:
        absorb(best, other.best)
    return fuse_with_incumbent(problem, state, _found(problem, core, best.shape()))


def _end_population(
    problem: Problem, core: Core, state: State, attempts: list[Attempt]
) -> tuple[State, Found]:
    state, found = _fuse(problem, core, state, attempts)
    if state.lucky_attempt == state.attempts:  # the whole population has the credit
        state = replace(state, lucky_attempt=state.attempts + len(attempts) - 1)
    for attempt in attempts:
        state = end_attempt(state, attempt.score)
    return replace(state, walks=None, rounds=0, idle_rounds=0, leading=0, phase=HOT), found
