"""The default search: independent attempts, each fused into a champion, until they agree.

On a small tree an attempt is one task, a walk from an addition tree, and attempts run side by
side. On a large tree an attempt is a series of rounds, whose sectors run side by side.
"""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from splitwood.heuristics.options import Options
from splitwood.heuristics.problem import ITERATION, PART, Deadline, Found, OutOfTime, Problem
from splitwood.heuristics.runs import State, Step, Steps
from splitwood.heuristics.sectors import Sector, cut_sectors, sector_characters, with_sectors
from splitwood.heuristics.tactics import Tactic, absorb, drift, ratchet, rebuild, walk
from splitwood.parsimony.characters import Characters
from splitwood.parsimony.reduction import reduced
from splitwood.parsimony.swapping import WIDE, Swapper
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

LARGE = 1000
"""The taxa above which a tree is searched in sectors."""


class _Recipe(NamedTuple):
    """A kind of round."""

    size: int  # the usual nodes of a sector, or up to twice as many
    tactics: tuple[Tactic, ...]


_STRIDE = (ratchet, ratchet, ratchet, ratchet, drift)
_RECIPES = (
    _Recipe(400, (rebuild, rebuild, ratchet, ratchet)),
    _Recipe(50, (rebuild, rebuild, rebuild, ratchet)),
    _Recipe(600, _STRIDE * 3),
)
_IDLE_ROUNDS = 2 * len(_RECIPES)
_NOTABLE = 2e-5  # the share of its length that a round must take off a tree to count as progress


def auto_runs(
    problem: Problem, states: Sequence[State], executor: Executor, options: Options
) -> Steps:
    """Search in each run until it is confident, or has reached a limit."""
    latest = {state.run: state for state in states}

    def is_active(run: int) -> bool:
        state = latest[run]
        confident = _is_confident(state, problem.taxa, options.patience)
        return state.iterations < options.iteration_limit() and not confident

    def turns() -> Iterator[int]:
        while active := list(filter(is_active, latest)):
            yield from active

    with contextlib.suppress(OutOfTime):
        if problem.taxa > LARGE:
            for run in turns():
                step = _round(problem, latest[run], executor)
                latest[run] = step.state
                yield step
            return
        # Attempts are begun ahead of need. Those past a run's end are dropped, so that the number
        # of threads changes nothing.
        numbers = {state.run: itertools.count(state.attempts) for state in states}
        work = ((run, next(numbers[run])) for run in turns())
        for run, found in executor.map(_attempt, problem, work):
            if is_active(run):
                step = _conclude(problem, latest[run], found)
                latest[run] = step.state
                yield step


def _is_confident(state: State, taxa: int, patience: float) -> bool:
    """Whether enough attempts agree, or enough have failed to help. The cheaper, the more."""
    hits, idle = (2, 2) if taxa > LARGE else (6, 25) if taxa > 150 else (30, 120)
    return state.hits >= hits * patience or state.idle_attempts >= idle * patience


def _attempt(problem: Problem, work: tuple[int, int]) -> tuple[int, Found]:
    """Walk from a first tree until a number of strides in a row have gained nothing."""
    run, attempt = work
    best = problem.first_tree(run, attempt)
    patience = 3 + problem.taxa // 100

    def strides() -> Iterator[Tactic]:
        idle = 0
        while idle < patience:
            before = best.steps
            yield from _STRIDE
            idle = idle + 1 if best.steps == before else 0

    walk(best, strides(), problem.goal - problem.informative.constant)
    return run, problem.found(best)


def _conclude(problem: Problem, state: State, found: Found) -> Step:
    """End an attempt. The iteration's tree is its own, unless fusing has set a new record."""
    state = replace(state, iterations=state.iterations + 1, attempts=state.attempts + 1)
    if state.champion is None:
        return Step(_crowned(state, found), found, time.time())
    champion = problem.swapper(ITERATION, state.run, state.iterations, across=state.champion)
    challenger = problem.swapper(ITERATION, state.run, state.iterations, across=found.across)
    record = state.record
    champion.tree.stale[:] = challenger.tree.stale[:] = 0
    absorb(champion, found.across)
    absorb(challenger, state.champion, ties=False)
    fused = min(champion, challenger, key=problem.exact_steps)
    steps = problem.exact_steps(fused)
    if steps < min(record, found.steps):
        found = problem.found(fused)
    if found.steps < record:
        state = _crowned(state, found)
    else:
        state = replace(
            state,
            champion=fused.shape() if steps == record else state.champion,
            hits=state.hits + (found.steps == record and not state.refining),
            idle_attempts=state.idle_attempts + (not state.refining),
        )
    return Step(state, found, time.time())


def _crowned(state: State, found: Found) -> State:
    return replace(state, champion=found.across, record=found.steps, hits=1, idle_attempts=0)


def _round(problem: Problem, state: State, executor: Executor) -> Step:
    """One iteration on a large tree: begin an attempt, or search all its sectors."""
    if state.current is None:
        found = problem.found(problem.first_tree(state.run, state.attempts))
        state = replace(state, iterations=state.iterations + 1, current=found.across, idle_rounds=0)
        return Step(state, found, time.time())
    problem.deadline.enforce()
    best = problem.swapper(ITERATION, state.run, state.iterations, across=state.current)
    before = best.steps
    _search_sectors(problem, state, best, executor)
    idle = 0 if before - best.steps > _NOTABLE * before else state.idle_rounds + 1
    found = problem.found(best)
    if idle < _IDLE_ROUNDS:
        state = replace(state, iterations=state.iterations + 1, current=found.across)
        return Step(replace(state, idle_rounds=idle), found, time.time())
    step = _conclude(problem, state, found)
    # A champion that fusing has improved is new ground, and is searched before the next attempt.
    refining = step.found.steps < found.steps and not state.refining
    current = step.state.champion if refining else None
    return step._replace(
        state=replace(step.state, current=current, idle_rounds=0, refining=refining)
    )


class _Task(NamedTuple):
    stream: tuple[int, ...]
    characters: Characters
    sector: Sector
    tactics: tuple[Tactic, ...]


def _search_sectors(problem: Problem, state: State, best: Swapper, executor: Executor) -> None:
    """Search the sectors of ``best``, harder if it is stuck, and fuse the results into it.

    Gains in two sectors need not add up, so fusing checks each on the whole tree.
    """
    size, tactics = _RECIPES[state.iterations % len(_RECIPES)]
    sectors = cut_sectors(best.tree, round(size * best.rng.uniform(0.6, 1.4)), best.rng)
    tasks = (
        _Task(
            (problem.seed, PART, state.run, state.iterations, number),
            sector_characters(best.characters, best.tree, sector),
            sector,
            tactics * (1 + state.idle_rounds // len(_RECIPES)),
        )
        for number, sector in enumerate(sectors)
    )
    solved = list(executor.map(_search_sector, problem.deadline, tasks))
    best.tree.stale[:] = 0
    absorb(best, with_sectors(best.tree.across, solved))
    if state.iterations % len(_RECIPES) == 0:
        best.climb(WIDE, everywhere=True)


def _search_sector(deadline: Deadline, task: _Task) -> Sector:
    if deadline.passed():
        return task.sector
    best = Swapper(reduced(task.characters), generator(*task.stream), deadline.passed)
    best.load(task.sector.across)
    walk(best, task.tactics)
    return task.sector._replace(across=best.shape())
