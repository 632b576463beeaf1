"""What the default search does alike on small and on large data: it fuses every tree that a run's
attempts find into one incumbent, and ends the run when they agree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.problem import ITERATION, Found, Problem
from splitwood.heuristics.strategies.perturbations import fuse_and_climb
from splitwood.heuristics.strategies.states import AttemptsState

State = TypeVar("State", bound=AttemptsState)


def goes_on(state: AttemptsState, options: SearchOptions, hits: float, idle: int) -> bool:
    """Whether a run is within its limits, lacks so many hits, and has not been idle so long."""
    idle_attempts = state.attempts - 1 - state.last_improving_attempt
    return (
        state.iterations < options.iteration_limit()
        and state.hits < hits * options.patience
        and idle_attempts < idle * options.patience
    )


def in_turn(runs: Sequence[int], is_active: Callable[[int], bool]) -> Iterator[int]:
    """The runs that are active, round after round."""
    while active := [run for run in runs if is_active(run)]:
        yield from active


def fuse_with_incumbent(problem: Problem, state: State, found: Found) -> tuple[State, Found]:
    """Fuse a tree with the incumbent, both ways.

    Also returns the tree to log: the one given, unless fusing has made a shorter one than both.
    """
    if state.incumbent is not None:
        stream = ITERATION, state.run, state.iterations + 1
        incumbent = problem.swapper(*stream, shape=state.incumbent)
        newcomer = problem.swapper(*stream, shape=found.shape)
        incumbent.tree.stale[:] = newcomer.tree.stale[:] = 0
        fuse_and_climb(incumbent, found.shape)
        fuse_and_climb(newcomer, state.incumbent, ties=False)
        fused = min(incumbent, newcomer, key=problem.score_of)
        score = problem.score_of(fused)
        if score < min(state.incumbent_score, found.score):
            found = problem.found(fused)
        elif score == state.incumbent_score:
            state = replace(state, incumbent=fused.shape())
    return offer_incumbent(state, found), found


def offer_incumbent(state: State, found: Found) -> State:
    """Make a tree the incumbent, if it is shorter."""
    if state.incumbent is not None and found.score >= state.incumbent_score:
        return state
    return replace(
        state,
        incumbent=found.shape,
        incumbent_score=found.score,
        hits=0,
        last_improving_attempt=state.attempts,
    )


def count_iteration(state: State) -> State:
    return replace(state, iterations=state.iterations + 1)


def count_attempt(state: State, score: int) -> State:
    """Count an attempt that came to ``score`` by itself."""
    hits = state.hits + 1 if score == state.incumbent_score else state.hits
    return replace(state, attempts=state.attempts + 1, hits=hits)
