"""How a checkpoint stores the state of a run. The names in the file never change with the code's.

The header has the same counters for every method, and those that a method lacks are 0.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from splitwood.heuristics.problem import Problem
from splitwood.heuristics.strategies.states import (
    AttemptsState,
    ChainState,
    ExactState,
    Phase,
    PopulationState,
    RunState,
)
from splitwood.parsimony.moves.enumeration import Frontier, is_frontier
from splitwood.parsimony.moves.shapes import is_tree
from splitwood.runtime.arrays import Array, Int32s

_COUNTERS = (
    "cursor",
    "clean",
    "record",
    "attempts",
    "lucky_attempt",
    "hits",
    "leading",
    "rounds",
    "idle_rounds",
    "phase",
)


class _StoredNames(NamedTuple):
    """For each field of a state, its name in the file."""

    counters: dict[str, str]
    shapes: dict[str, str]


_ATTEMPTS = {
    "incumbent_score": "record",
    "attempts": "attempts",
    "last_improving_attempt": "lucky_attempt",
    "hits": "hits",
}
_ROUNDS = {
    "leading_score": "leading",
    "rounds": "rounds",
    "idle_rounds": "idle_rounds",
    "phase": "phase",
}
_NAMES: dict[type[RunState], _StoredNames] = {
    ChainState: _StoredNames(
        counters={"next_half": "cursor", "tried_halves": "clean"},
        shapes={"current": "current"},
    ),
    AttemptsState: _StoredNames(
        counters=_ATTEMPTS,
        shapes={"incumbent": "incumbent", "runners_up": "runners_up"},
    ),
    PopulationState: _StoredNames(
        counters=_ATTEMPTS | _ROUNDS,
        shapes={"incumbent": "incumbent", "walks": "walks"},
    ),
    ExactState: _StoredNames(
        counters={
            "best_score": "record",
            "attempts": "attempts",
            "rounds": "rounds",
            "ties": "leading",
        },
        shapes={"best": "current"},
    ),
}


def stored_counters(state: RunState) -> dict[str, int]:
    """What the header has of a state."""
    counters = {"run": state.run, "iterations": state.iterations} | dict.fromkeys(_COUNTERS, 0)
    for field, name in _NAMES[type(state)].counters.items():
        counters[name] = int(getattr(state, field))
    return counters


def stored_arrays(state: RunState) -> dict[str, Array]:
    """The arrays of a state, by their names after the run's number."""
    arrays: dict[str, Array] = {}
    for field, name in _NAMES[type(state)].shapes.items():
        if getattr(state, field) is not None:
            arrays[name] = getattr(state, field)
    if isinstance(state, ExactState) and state.stacks:
        for name in Frontier._fields:
            arrays[f"frontier.{name}"] = np.concatenate([getattr(s, name) for s in state.stacks])
        arrays["frontier.sizes"] = np.array([len(stack.taxa) for stack in state.stacks])
    return arrays


def restored(
    fresh: RunState, counters: dict[str, Any], arrays: dict[str, Array], problem: Problem
) -> RunState:
    """The state that was stored for the run whose first state is ``fresh``.

    Raises:
        ValueError: If what was stored is damaged.
    """
    names = _NAMES[type(fresh)]
    values: dict[str, Any] = {"iterations": int(counters["iterations"])}
    for field, name in names.counters.items():
        values[field] = int(counters.get(name, 0))  # format 1 lacks some
    for field, name in names.shapes.items():
        if name in arrays:
            values[field] = checked_shapes(arrays[name], problem.taxa)
    state = replace(fresh, **values)

    if isinstance(state, PopulationState):
        state = replace(state, phase=Phase(state.phase))
    if isinstance(state, AttemptsState) and state.incumbent is not None:
        # A later release may have corrected the scoring.
        state = replace(state, incumbent_score=problem.score_of_shape(state.incumbent))
    if isinstance(state, ExactState) and "frontier.sizes" in arrays:
        state = replace(state, stacks=_stacks(arrays, problem.taxa))
    return state


def checked_shapes(shapes: Array, taxa: int) -> Int32s:
    """One shape or an array of them, once known to be safe to give to a kernel."""
    if not all(is_tree(shape, taxa) for shape in shapes.reshape(-1, shapes.shape[-1])):
        raise ValueError("not a tree")
    return shapes


def _stacks(arrays: dict[str, Array], taxa: int) -> tuple[Frontier, ...]:
    cuts = np.cumsum(arrays["frontier.sizes"])[:-1]
    columns = [np.split(arrays[f"frontier.{name}"], cuts) for name in Frontier._fields]
    stacks = tuple(Frontier(*parts) for parts in zip(*columns, strict=True))
    if not all(is_frontier(stack, taxa) for stack in stacks):
        raise ValueError("not partial trees")
    return stacks
