"""The strategy that each ``--method`` stands for."""

from __future__ import annotations

from collections.abc import Callable

from splitwood.heuristics.options import ITERATED, ONCE, SearchOptions
from splitwood.heuristics.problem import Problem
from splitwood.heuristics.strategies.auto import auto_runs
from splitwood.heuristics.strategies.chains import ratchet_runs, start_runs, tbr_runs
from splitwood.heuristics.strategies.dcm.iterations import boosted_runs
from splitwood.heuristics.strategies.exact import exact_run
from splitwood.heuristics.strategies.steps import State, Steps
from splitwood.model.alignment import Alignment
from splitwood.runtime.executors import Executor

RATCHET_ITERATIONS = 200
DCM_ITERATIONS = 20


def method_steps(
    problem: Problem,
    states: Callable[[], list[State]],
    executor: Executor,
    options: SearchOptions,
    alignment: Alignment,
) -> Steps:
    """Take the runs on from their ``states``, which must follow the steps as they are yielded."""
    if options.method in ("auto", "exact"):
        strategy = auto_runs if options.method == "auto" else exact_run
        yield from strategy(problem, states(), executor, options)
        return
    yield from start_runs(problem, states(), executor)
    if options.method == "tbr":
        yield from tbr_runs(problem, states(), executor)
        return
    if options.method != "ratchet":
        rounds = 1 if options.method in ONCE else options.iteration_limit(DCM_ITERATIONS)
        yield from boosted_runs(problem, states(), executor, rounds, options, alignment)
    if options.method not in ITERATED:
        iterations = options.iteration_limit(RATCHET_ITERATIONS)
        yield from ratchet_runs(problem, states(), executor, iterations)
