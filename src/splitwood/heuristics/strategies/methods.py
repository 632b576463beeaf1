"""The strategy that each ``--method`` stands for."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from splitwood.heuristics.options import ITERATED, ONCE, SearchOptions
from splitwood.heuristics.problem import Problem
from splitwood.heuristics.strategies.attempts import attempt_runs
from splitwood.heuristics.strategies.chains import ratchet_runs, start_runs, tbr_runs
from splitwood.heuristics.strategies.dcm.iterations import boosted_runs
from splitwood.heuristics.strategies.exact import exact_run
from splitwood.heuristics.strategies.population import population_runs
from splitwood.heuristics.strategies.states import (
    AttemptsState,
    ChainState,
    ExactState,
    PopulationState,
    RunState,
    Updates,
)
from splitwood.model.alignment import Alignment
from splitwood.runtime.executors import Executor

State = TypeVar("State", bound=RunState)

RATCHET_ITERATIONS = 200
DCM_ITERATIONS = 20


def first_state(problem: Problem, method: str, run: int) -> RunState:
    """That of a run which has not begun."""
    if method == "auto":
        return PopulationState(run=run) if problem.large else AttemptsState(run=run)
    if method == "exact":
        return ExactState(run=run)
    return ChainState(run=run)


def method_updates(
    problem: Problem,
    states: Callable[[], list[RunState]],
    executor: Executor,
    options: SearchOptions,
    alignment: Alignment,
) -> Updates:
    """Take the runs on from their ``states``, which must follow the updates as they are yielded."""

    def latest(kind: type[State]) -> list[State]:
        return [state for state in states() if isinstance(state, kind)]

    method = options.method
    if method == "auto" and problem.large:
        yield from population_runs(problem, latest(PopulationState), executor, options)
    elif method == "auto":
        yield from attempt_runs(problem, latest(AttemptsState), executor, options)
    elif method == "exact":
        yield from exact_run(problem, latest(ExactState)[0], executor, options)
    else:
        yield from start_runs(problem, latest(ChainState), executor)
        if method == "tbr":
            yield from tbr_runs(problem, latest(ChainState), executor)
        if method in ONCE + ITERATED:
            rounds = 1 if method in ONCE else options.iteration_limit(DCM_ITERATIONS)
            yield from boosted_runs(
                problem, latest(ChainState), executor, rounds, options, alignment
            )
        if method in ("ratchet", *ONCE):
            iterations = options.iteration_limit(RATCHET_ITERATIONS)
            yield from ratchet_runs(problem, latest(ChainState), executor, iterations)
