"""The champion of an automatic run: the fusion of every tree that its attempts have found."""

from __future__ import annotations

from dataclasses import replace

from splitwood.heuristics.problem import ITERATION, Found, Problem
from splitwood.heuristics.runs import State
from splitwood.heuristics.tactics import absorb


def challenge(problem: Problem, state: State, found: Found) -> tuple[State, Found]:
    """Make an iteration of fusing a tree with the champion, both ways.

    Also returns the iteration's tree: the one given, unless fusing has set a new record.
    """
    state = replace(state, iterations=state.iterations + 1)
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
        state = replace(
            state, champion=found.across, record=found.steps, hits=0, lucky_attempt=state.attempts
        )
    return state, found


def end_attempt(state: State, steps: int) -> State:
    """Count an attempt that came to ``steps`` by itself."""
    return replace(state, attempts=state.attempts + 1, hits=state.hits + (steps == state.record))
