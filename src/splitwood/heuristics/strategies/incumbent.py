"""What the default search does alike on small and on large data: it fuses every tree that a run's
attempts find into one incumbent, and ends the run when they agree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.problem import ITERATION, Candidate, Found, Problem
from splitwood.heuristics.strategies.perturbations import fuse_and_climb
from splitwood.heuristics.strategies.states import AttemptsState
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.runtime.arrays import Int32s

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


def fuse_with_incumbent(
    problem: Problem, state: State, found: Found, runners_up: int = 0
) -> tuple[State, Found, list[Candidate]]:
    """Fuse a tree both ways with the incumbent, and with each of so many runners-up.

    Also returns the tree to log, which is the one given unless fusing has made a shorter one than
    all; and the shortest of the fused trees, which may lie on several islands.
    """
    if state.incumbent is None:
        return offer_incumbent(state, found), found, []
    held = [state.incumbent, *(() if state.runners_up is None else state.runners_up)]
    newcomer = problem.swapper(ITERATION, state.run, state.iterations + 1, shape=found.shape)
    fused = _fusions(problem, newcomer, held)
    score, *longer = sorted(fused)
    best = fused[score][0].shape
    if score < min(state.incumbent_score, found.score):
        found = problem.found_of_shape(best)
    elif score == state.incumbent_score:
        state = replace(state, incumbent=best)
    shapes = [fused[other][0].shape for other in longer[:runners_up]]
    state = replace(state, runners_up=np.stack(shapes) if shapes else None)
    return offer_incumbent(state, found), found, fused[score]


def _fusions(
    problem: Problem, newcomer: Swapper, held: Sequence[Int32s]
) -> dict[int, list[Candidate]]:
    """Each held tree with the best of the newcomer, and it with the best of all, by score."""
    donor, holder = newcomer.shape(), newcomer.twin()
    fused: dict[int, list[Candidate]] = {}
    newcomer.tree.stale[:] = 0
    for shape in held:
        holder.load(shape)
        holder.tree.stale[:] = 0
        fuse_and_climb(holder, donor)
        fuse_and_climb(newcomer, shape, ties=False)
        fused.setdefault(problem.score_of(holder), []).append(problem.candidate(holder))
    fused.setdefault(problem.score_of(newcomer), []).append(problem.candidate(newcomer))
    return fused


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
