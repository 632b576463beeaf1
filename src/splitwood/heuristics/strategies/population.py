"""The default search on large data: populations of attempts that advance together, in rounds.

Only a long walk that never goes back undoes the deep mistakes of an addition tree. So an attempt
first *explores*, by a walk that leaves some characters out at each step, and then *improves*, by a
walk with all of them. Fusing keeps what those walks find. Last it *polishes*: each step starts
again from its best tree, and only sectors are explored, where fusing can tell the gains apart.

A population stays in each phase until it stops gaining, and at the end is fused into the incumbent.
Its attempts learn nothing from that or from each other. They work on the problem's core.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics import tuning
from splitwood.heuristics.core import Core, core_of
from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.problem import ITERATION, PART, Deadline, Found, OutOfTime, Problem
from splitwood.heuristics.strategies.incumbent import (
    count_attempt,
    count_iteration,
    fuse_with_incumbent,
    goes_on,
    in_turn,
    offer_incumbent,
)
from splitwood.heuristics.strategies.perturbations import fuse_and_climb, walk
from splitwood.heuristics.strategies.states import Phase, PopulationState, Update, Updates
from splitwood.parsimony.moves.sectors import cut_sectors, sector_swapper, with_sectors
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.executors import Executor

_Outcome = tuple[PopulationState, Found]


class Attempt(NamedTuple):
    """Where an attempt stands."""

    stream: tuple[int, int, int]  # its run, its number and the round
    phase: int
    position: Int32s  # of its walk
    best: Int32s
    score: int = 0  # of ``best``, after a round


def population_runs(
    problem: Problem, states: Sequence[PopulationState], executor: Executor, options: SearchOptions
) -> Updates:
    """Give the runs rounds in turn, until enough attempts agree or each has reached a limit."""
    latest = {state.run: state for state in states}

    def is_active(run: int) -> bool:
        return goes_on(latest[run], options, tuning.HITS_ON_LARGE_DATA, tuning.POPULATION)

    core = core_of(problem)
    outcomes = {state.run: _populations(problem, core, state, executor) for state in states}
    with contextlib.suppress(OutOfTime):
        for run in in_turn(list(latest), is_active):
            latest[run], found = next(outcomes[run])
            yield Update(latest[run], found, time.time())


def _populations(
    problem: Problem, core: Core, state: PopulationState, executor: Executor
) -> Generator[_Outcome, None, None]:
    """One after another, without end. A run's first tree is an iteration, and so is each round."""
    while True:
        phases = _by_phase(core.problem)
        for found in executor.map(_first_tree, (problem, core), _lacking(problem, state, executor)):
            state = _with_new_attempt(state, found)
            yield state, found
        while state.walks is not None:
            problem.deadline.enforce()
            while state.phase < Phase.POLISHING and phases[state.phase].deadline.passed():
                state = _in_next_phase(state)
            attempts = list(executor.map(advance, phases[state.phase], _attempts(core, state)))
            state, found = _end_round(problem, core, state, attempts)
            state = count_iteration(state)
            yield state, found


def _by_phase(problem: Problem) -> list[Problem]:
    """The problem with each phase's deadline, for a population that begins now."""
    now = time.time()
    return [
        replace(problem, deadline=Deadline(now + share * (problem.deadline.moment - now)))
        for share in tuning.PHASE_TIME_SHARES
    ]


def _lacking(problem: Problem, state: PopulationState, executor: Executor) -> list[tuple[int, int]]:
    """The run and number of each attempt that has yet to join a new population."""
    if state.rounds:
        return []
    present = 0 if state.walks is None else len(state.walks)
    size = problem.workers(executor, otherwise=tuning.POPULATION)
    return [(state.run, state.attempts + number) for number in range(present, size)]


def _with_new_attempt(state: PopulationState, first: Found) -> PopulationState:
    walks = np.array([[first.shape, first.shape]])
    if state.walks is not None:
        walks = np.concatenate([state.walks, walks])
    return replace(offer_incumbent(state, first), walks=walks, iterations=max(state.iterations, 1))


def _first_tree(shared: tuple[Problem, Core], work: tuple[int, int]) -> Found:
    problem, core = shared
    return _found(problem, core, core.problem.first_tree(*work).shape())


def _found(problem: Problem, core: Core, shape: Int32s) -> Found:
    return problem.found_of_shape(core.completed(shape))


def _attempts(core: Core, state: PopulationState) -> list[Attempt]:
    assert state.walks is not None
    attempts = []
    for number, (position, best) in enumerate(state.walks, state.attempts):
        stream = state.run, number, state.rounds
        attempts.append(
            Attempt(stream, state.phase, core.restricted(position), core.restricted(best))
        )
    return attempts


def advance(problem: Problem, attempt: Attempt) -> Attempt:
    """Give an attempt a round. At the deadline it ends early, with whole trees."""
    best, position = problem.swapper(PART, *attempt.stream, shape=attempt.best), attempt.position
    best.tree.stale[:] = 0
    if attempt.phase == Phase.EXPLORING:
        position = walk(best, tuning.EXPLORING_ROUND, problem.enough, position)
    elif attempt.phase == Phase.REJOINING:
        position = _rejoin(best, position, problem.enough)
    elif attempt.phase == Phase.IMPROVING:
        position = walk(best, tuning.IMPROVING_ROUND, problem.enough, position)
    elif attempt.phase == Phase.POLISHING:
        _polish(best, problem.enough)
    return attempt._replace(position=position, best=best.shape(), score=problem.score_of(best))


def _rejoin(best: Swapper, position: Int32s, enough: int) -> Int32s:
    """Improve on where the walk is, fusing the best tree into that. Returns where it ended.

    An exploring walk strays too far from its best tree for fusing to have taken all its gains.
    """
    shape, score = best.shape(), best.score
    best.load(position)
    fuse_and_climb(best, shape)
    position = walk(best, tuning.IMPROVING_ROUND, enough)
    fuse_and_climb(best, shape)
    if best.score > score:
        best.load(shape)
    return position


def _polish(best: Swapper, enough: int) -> None:
    for size in tuning.POLISHING_SECTORS:
        if best.score <= enough or best.stop():
            break
        _search_sectors(best, round(size * best.rng.uniform(0.7, 1.4)))
        for kick in tuning.POLISHING_KICKS:
            walk(best, [kick])


def _search_sectors(best: Swapper, size: int) -> None:
    """The gains of sectors need not add up, so fusing checks each one."""
    solved = []
    for sector in cut_sectors(best.tree, size, best.rng):
        if best.stop():
            break
        part = sector_swapper(best, sector)
        walk(part, tuning.SECTOR_WALK)
        solved.append(sector._replace(shape=part.shape()))
    fuse_and_climb(best, with_sectors(best.shape(), solved))


def _in_next_phase(state: PopulationState) -> PopulationState:
    return replace(state, phase=Phase(state.phase + 1), idle_rounds=0)


def _end_round(
    problem: Problem, core: Core, state: PopulationState, attempts: list[Attempt]
) -> _Outcome:
    """Go on to the next round, to the next phase, or to a new population."""
    leader = min(attempts, key=lambda attempt: attempt.score)
    state = replace(state, rounds=state.rounds + 1, idle_rounds=state.idle_rounds + 1)
    gain = state.leading_score - leader.score
    if state.rounds == 1 or gain > tuning.NOTABLE_GAIN * state.leading_score:
        state = replace(state, leading_score=leader.score, idle_rounds=0)
    if _phase_is_over(problem, state, len(attempts)):
        if state.phase == Phase.POLISHING:
            return _end_population(problem, core, state, attempts)
        state = _in_next_phase(state)
    walks = np.array([[core.completed(a.position), core.completed(a.best)] for a in attempts])
    state = replace(state, walks=walks)
    if problem.deadline.passed():  # they may yet be resumed
        return _fuse(problem, core, state, attempts)
    found = _found(problem, core, leader.best)
    return offer_incumbent(state, found), found


def _phase_is_over(problem: Problem, state: PopulationState, size: int) -> bool:
    patience = tuning.PHASE_IDLE_ROUNDS[state.phase]
    if problem.timed:
        # One long attempt does better than many short ones, so spare time makes them longer.
        patience *= 1 + state.attempts // size
    if state.phase == Phase.EXPLORING and state.idle_rounds < state.rounds / 3:
        return False
    return state.idle_rounds >= patience


def _fuse(
    problem: Problem, core: Core, state: PopulationState, attempts: list[Attempt]
) -> _Outcome:
    leader, *others = sorted(attempts, key=lambda attempt: attempt.score)[: tuning.FUSED_ATTEMPTS]
    best = core.problem.swapper(ITERATION, shape=leader.best)
    for other in others:
        fuse_and_climb(best, other.best)
    state, found, _ = fuse_with_incumbent(problem, state, _found(problem, core, best.shape()))
    return state, found


def _end_population(
    problem: Problem, core: Core, state: PopulationState, attempts: list[Attempt]
) -> _Outcome:
    state, found = _fuse(problem, core, state, attempts)
    if state.last_improving_attempt == state.attempts:  # the whole population has the credit
        state = replace(state, last_improving_attempt=state.attempts + len(attempts) - 1)
    for attempt in attempts:
        state = count_attempt(state, attempt.score)
    fresh = replace(
        state, walks=None, rounds=0, idle_rounds=0, leading_score=0, phase=Phase.EXPLORING
    )
    return fresh, found
