"""The incumbent of an automatic run: the fusion of every tree that its attempts have found."""

from __future__ import annotations

from dataclasses import replace

from splitwood.heuristics.problem import ITERATION, Found, Problem
from splitwood.heuristics.strategies.perturbations import absorb
from splitwood.heuristics.strategies.steps import State


def fuse_with_incumbent(problem: Problem, state: State, found: Found) -> tuple[State, Found]:
    """Make an iteration of fusing a tree with the incumbent, both ways.

    Also returns the iteration's tree: the one given, unless fusing has set a new record.
    """
    if state.incumbent is not None:
        incumbent, newcomer = (
            problem.swapper(ITERATION, state.run, state.iterations + 1, across=across)
            for across in (state.incumbent, found.across)
        )
        incumbent.tree.stale[:] = newcomer.tree.stale[:] = 0
        absorb(incumbent, found.across)
        absorb(newcomer, state.incumbent, ties=False)
        fused = min(incumbent, newcomer, key=problem.score_of)
        score = problem.score_of(fused)
        if score < min(state.record, found.score):
            found = problem.found(fused)
        elif score == state.record:
            state = replace(state, incumbent=fused.shape())
    return offer_incumbent(state, found), found


def offer_incumbent(state: State, found: Found) -> State:
    """Make an iteration of a tree, which becomes the incumbent if it sets a record."""
    state = replace(state, iterations=state.iterations + 1)
    if state.incumbent is not None and found.score >= state.record:
        return state
    return replace(
        state, incumbent=found.across, record=found.score, hits=0, lucky_attempt=state.attempts
    )


def end_attempt(state: State, score: int) -> State:
    """Count an attempt that came to ``score`` by itself."""
    return replace(state, attempts=state.attempts + 1, hits=state.hits + (score == state.record))
