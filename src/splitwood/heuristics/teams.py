"""The default search on large data: a team of attempts that advance together, in rounds.

In a round each attempt takes its walk one leg further, and its best tree is fused into the
champion. Then the champion's sectors are searched, the more often the larger the tree. The
attempts learn nothing from the champion or from each other, so their agreement is evidence.
"""

from __future__ import annotations

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics.champion import challenge, end_attempt
from splitwood.heuristics.problem import ITERATION, PART, Deadline, Found, Problem
from splitwood.heuristics.runs import State, Step, Steps
from splitwood.heuristics.sectors import Sector, cut_sectors, sector_characters, with_sectors
from splitwood.heuristics.tactics import (
    Tactic,
    absorb,
    bold_ratchet,
    far_ratchet,
    ratchet,
    rebuild,
    walk,
)
from splitwood.parsimony.characters import Characters
from splitwood.parsimony.reduction import reduced
from splitwood.parsimony.swapping import WIDE, WIDEST, Swapper
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

TEAM = 4
_LEG = (bold_ratchet, bold_ratchet, far_ratchet) * 3
_TAXA_FOR_A_PASS = 3000  # a round has one pass over the sectors, and one more for so many taxa
_IDLE_ROUNDS = 6  # without notable gain end a team's work, if they are also a third of it
_NOTABLE = 1e-5  # the share of a tree's length that counts as a gain


class _Recipe(NamedTuple):
    size: int  # the usual nodes of a sector
    tactics: tuple[Tactic, ...]


_RECIPES = (
    _Recipe(1200, (far_ratchet,) * 6),
    _Recipe(80, (rebuild, rebuild, ratchet)),
    _Recipe(1200, (bold_ratchet, far_ratchet) * 3),
    _Recipe(400, (rebuild, far_ratchet, far_ratchet, far_ratchet)),
)


def advance_team(problem: Problem, state: State, executor: Executor) -> Steps:
    """The legs that remain of this round, or else one pass over the sectors. Each is an iteration.

    ``state.cursor`` counts the legs of the round, and after them the passes.
    """
    if state.cursor >= TEAM:
        problem.deadline.enforce()
        found = _search_sectors(problem, state, executor)
        idle = 0 if _is_notable(state.record, found.steps) else state.idle_rounds
        state, found = challenge(problem, state, found)
        state = replace(state, cursor=state.cursor + 1, idle_rounds=idle)
        if state.cursor > TEAM + problem.taxa // _TAXA_FOR_A_PASS:
            state = _end_round(problem, state)
        yield Step(state, found, time.time())
        return
    walks = [] if state.walks is None else list(state.walks)
    legs = [
        _Leg(
            state.run,
            state.attempts + member,
            state.rounds,
            walks[member] if state.rounds else None,
        )
        for member in range(state.cursor, TEAM)
    ]
    for position, own in executor.map(_take_leg, problem, legs):
        walks[state.cursor : state.cursor + 1] = [np.stack([position, own.across])]
        record = state.record
        state, found = challenge(problem, state, own)
        if not state.leading or _is_notable(state.leading, own.steps):
            state = replace(state, leading=own.steps, idle_rounds=0)
        if _is_notable(record, found.steps):
            state = replace(state, idle_rounds=0)
        state = replace(state, cursor=state.cursor + 1, walks=np.stack(walks))
        yield Step(state, found, time.time())


def _is_notable(before: int, after: int) -> bool:
    return before - after > _NOTABLE * before


def _end_round(problem: Problem, state: State) -> State:
    """Go on to the next round; or, if the team has stopped gaining, to a new team."""
    state = replace(state, cursor=0, rounds=state.rounds + 1, idle_rounds=state.idle_rounds + 1)
    if state.idle_rounds <= max(_IDLE_ROUNDS, state.rounds // 3):
        return state
    assert state.walks is not None
    if state.lucky_attempt == state.attempts:  # the whole team has the credit
        state = replace(state, lucky_attempt=state.attempts + TEAM - 1)
    for _, best in state.walks:
        state = end_attempt(state, problem.exact_steps(problem.swapper(ITERATION, across=best)))
    return replace(state, walks=None, rounds=0, idle_rounds=0, leading=0)


class _Leg(NamedTuple):
    run: int
    attempt: int
    round: int
    walk: Int32s | None  # (2, darts) where the walk is, and its best tree; None at the outset


def _take_leg(problem: Problem, leg: _Leg) -> tuple[Int32s, Found]:
    """Where the walk gets to, and its best tree by then. The first leg only builds a tree."""
    if leg.walk is None:
        found = problem.found(problem.first_tree(leg.run, leg.attempt))
        return found.across, found
    problem.deadline.enforce()
    best = problem.swapper(ITERATION, leg.run, leg.attempt, leg.round, across=leg.walk[1])
    best.tree.stale[:] = 0
    position = walk(best, _LEG, start=leg.walk[0])
    best.climb(WIDE, everywhere=True)
    return position, problem.found(best)


class _Task(NamedTuple):
    stream: tuple[int, ...]
    characters: Characters
    sector: Sector
    tactics: tuple[Tactic, ...]


def _search_sectors(problem: Problem, state: State, executor: Executor) -> Found:
    """Search the champion's sectors. Their gains need not add up, so fusing checks each one."""
    best = problem.swapper(PART, state.run, state.iterations, across=state.champion)
    size, tactics = _RECIPES[best.rng.integers(len(_RECIPES))]
    nodes = round(min(size, problem.taxa / (TEAM + 1)) * best.rng.uniform(0.6, 1.3))
    tasks = (
        _Task(
            (problem.seed, PART, state.run, state.iterations, number),
            sector_characters(best.characters, best.tree, sector),
            sector,
            tactics,
        )
        for number, sector in enumerate(cut_sectors(best.tree, nodes, best.rng))
    )
    solved = list(executor.map(_search_sector, problem.deadline, tasks))
    best.tree.stale[:] = 0
    absorb(best, with_sectors(best.tree.across, solved))
    best.climb(WIDEST if state.cursor == TEAM else WIDE, everywhere=True)
    return problem.found(best)


def _search_sector(deadline: Deadline, task: _Task) -> Sector:
    if deadline.passed():
        return task.sector
    best = Swapper(reduced(task.characters), generator(*task.stream), deadline.passed)
    best.load(task.sector.across)
    walk(best, task.tactics)
    return task.sector._replace(across=best.shape())
