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
from splitwood.heuristics.tactics import Tactic, absorb, drift, far_ratchet, ratchet, rebuild, walk
from splitwood.parsimony.characters import Characters
from splitwood.parsimony.reduction import reduced
from splitwood.parsimony.swapping import WIDEST, Swapper
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator


class _Recipe(NamedTuple):
    """A kind of round."""

    size: int  # the usual nodes of a sector, or up to twice as many
    tactics: tuple[Tactic, ...]


_STRIDE = (ratchet, ratchet, far_ratchet, ratchet, drift)
_STRIDE_PATIENCE = 3  # and one more for each hundred taxa
_RECIPES = (
    _Recipe(80, (rebuild,) * 3),
    _Recipe(3000, (far_ratchet,) * 4),
    _Recipe(400, (rebuild, rebuild, ratchet, far_ratchet)),
    _Recipe(700, (far_ratchet, ratchet, ratchet) * 4),
)
_FEWEST_TASKS = 4
_NOTABLE = 1e-5  # the share of its length that a round must take off a tree to count as progress


def auto_runs(
    problem: Problem, states: Sequence[State], executor: Executor, options: Options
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
                state = replace(latest[run], iterations=latest[run].iterations + 1)
                state, shown = _challenge(problem, state, found)
                latest[run] = _end_attempt(state, found.steps)
                yield Step(latest[run], shown, time.time())


def _is_confident(state: State, problem: Problem, patience: float) -> bool:
    """Whether enough attempts agree, or enough have failed to help. The cheaper, the more."""
    hits, idle = (3, 3) if problem.large else (6, 25) if problem.taxa > 150 else (50, 150)
    failures = state.attempts - 1 - state.lucky_attempt
    return state.hits >= hits * patience or failures >= idle * patience


def _attempt(problem: Problem, work: tuple[int, int]) -> tuple[int, Found]:
    """Walk from a first tree until a number of strides in a row have gained nothing.

    The result is the first tree of the final length. Later ones tend to have wandered to the
    largest island of such trees, and would leave the small islands unseen.
    """
    run, attempt = work
    best = problem.first_tree(run, attempt)
    patience = _STRIDE_PATIENCE + problem.taxa // 100
    firsts = {best.steps: best.shape()}

    def strides() -> Iterator[Tactic]:
        idle = 0
        while idle < patience:
            before = best.steps
            for tactic in _STRIDE:
                yield tactic
                firsts.setdefault(best.steps, best.shape())
            idle = idle + 1 if best.steps == before else 0

    walk(best, strides(), problem.goal - problem.informative.constant)
    best.load(firsts[best.steps])
    return run, problem.found(best)


def _challenge(problem: Problem, state: State, found: Found) -> tuple[State, Found]:
    """Fuse a tree with the champion, both ways. Returns it, unless fusing has set a new record."""
    if state.champion is not None:
        champion, challenger = (
            problem.swapper(ITERATION, state.run, state.iterations, across=across)
            for across in (state.champion, found.across)
        )
        champion.tree.stale[:] = challenger.tree.stale[:] = 0
        absorb(champion, found.across)
        absorb(challenger, state.champion, ties=False)
        fused = min(champion, challenger, key=problem.exact_steps)
        steps = problem.exact_steps(fused)
        if steps < min(state.record, found.steps):
            found = problem.found(fused)
        elif steps == state.record:
            state = replace(state, champion=fused.shape())
    if state.champion is None or found.steps < state.record:
        attempt = state.attempts - state.refining
        state = replace(
            state, champion=found.across, record=found.steps, hits=0, lucky_attempt=attempt
        )
    return state, found


def _end_attempt(state: State, steps: int) -> State:
    """Count an attempt that came to ``steps`` by itself."""
    return replace(state, attempts=state.attempts + 1, hits=state.hits + (steps == state.record))


def _round(problem: Problem, state: State, executor: Executor) -> Step:
    """One iteration on a large tree: begin an attempt, or search all the sectors of its tree."""
    if state.current is None:
        best, idle = problem.first_tree(state.run, state.attempts), 0
    else:
        problem.deadline.enforce()
        best = problem.swapper(ITERATION, state.run, state.iterations, across=state.current)
        before = best.steps
        _search_sectors(problem, state, best, executor)
        idle = 0 if before - best.steps > _NOTABLE * before else state.idle_rounds + 1
    own = problem.found(best)
    state = replace(state, iterations=state.iterations + 1, current=own.across, idle_rounds=idle)
    state, found = _challenge(problem, state, own)
    if state.refining and idle >= 2 * len(_RECIPES):
        state = replace(state, current=None, refining=False)
    elif not state.refining and idle >= len(_RECIPES):
        # A champion that has improved is new ground, and is searched before the next attempt.
        refining = state.lucky_attempt == state.attempts
        current = state.champion if refining else None
        state = replace(_end_attempt(state, own.steps), current=current, refining=refining)
    return Step(state, found, time.time())


class _Task(NamedTuple):
    stream: tuple[int, ...]
    characters: Characters
    sector: Sector
    tactics: tuple[Tactic, ...]


def _search_sectors(problem: Problem, state: State, best: Swapper, executor: Executor) -> None:
    """Search the sectors of ``best``, harder if it is stuck, and fuse the results into it.

    Where one cutting gives too few sectors to share out, the tree is cut several times. Gains in
    two sectors need not add up, so fusing checks each on the whole tree.
    """
    size, tactics = _RECIPES[state.iterations % len(_RECIPES)]
    effort = 1 + state.idle_rounds // len(_RECIPES)
    cuttings: list[list[Sector]] = []
    while sum(map(len, cuttings)) < _FEWEST_TASKS * effort:
        nodes = min(round(size * best.rng.uniform(0.6, 1.4)), problem.taxa)
        cuttings.append(cut_sectors(best.tree, nodes, best.rng))
    tasks = (
        _Task(
            (problem.seed, PART, state.run, state.iterations, number),
            sector_characters(best.characters, best.tree, sector),
            sector,
            tactics * effort,
        )
        for number, sector in enumerate(itertools.chain(*cuttings))
    )
    solved = iter(list(executor.map(_search_sector, problem.deadline, tasks)))
    original = best.shape()
    best.tree.stale[:] = 0
    for sectors in cuttings:
        absorb(best, with_sectors(original, itertools.islice(solved, len(sectors))))
    if state.iterations % len(_RECIPES) == 0:
        best.climb(WIDEST, everywhere=True)


def _search_sector(deadline: Deadline, task: _Task) -> Sector:
    if deadline.passed():
        return task.sector
    best = Swapper(reduced(task.characters), generator(*task.stream), deadline.passed)
    best.load(task.sector.across)
    walk(best, task.tactics)
    return task.sector._replace(across=best.shape())
