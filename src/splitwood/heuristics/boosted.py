"""The disk-covering methods as searches: their iterations, and the base method that they boost."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from splitwood.formats.trees.coercion import as_tree
from splitwood.heuristics.dcm.boosting import boost
from splitwood.heuristics.dcm.plans import Subproblem
from splitwood.heuristics.options import BaseMethod, Options
from splitwood.heuristics.problem import ITERATION, PART, Found, OutOfTime, Problem
from splitwood.heuristics.runs import State, Step, Steps
from splitwood.heuristics.tactics import far_ratchet
from splitwood.model.alignment import Alignment
from splitwood.model.trees import Tree
from splitwood.parsimony.darts import decode, encode
from splitwood.parsimony.neighbours import climb_fully
from splitwood.parsimony.reduction import reduced
from splitwood.parsimony.swapping import FAR, USUAL, WIDE, Swapper
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

_BASE_ITERATIONS = 5


@dataclass(frozen=True)
class _Base:
    """What solving any subproblem takes. The alignment is there only for a function."""

    problem: Problem
    method: str | BaseMethod
    alignment: Alignment | None


def boosted_runs(
    problem: Problem,
    states: Sequence[State],
    executor: Executor,
    iterations: float,
    options: Options,
    alignment: Alignment,
) -> Steps:
    """Decompose, solve, merge and climb in each run, until it has made ``iterations``."""
    base = _Base(problem, options.base or "ratchet", alignment if callable(options.base) else None)
    active = [state for state in states if state.current is not None]
    with contextlib.suppress(OutOfTime):
        while active := [state for state in active if state.iterations < iterations]:
            for place, state in enumerate(active):
                found = _boosted(base, state, executor, options.method, options.max_subproblem)
                active[place] = replace(
                    state, iterations=state.iterations + 1, current=found.across
                )
                yield Step(active[place], found, time.time())


def rec_i_dcm3(problem: Problem, state: State, executor: Executor) -> Found:
    """The tree that one iteration, with the default base and bound, makes of ``state.current``."""
    return _boosted(_Base(problem, "ratchet", None), state, executor, "rec-i-dcm3", None)


def _boosted(
    base: _Base, state: State, executor: Executor, method: str, bound: int | None
) -> Found:
    problem, task = base.problem, (state.run, state.iterations)

    def solve(subproblems: list[Subproblem]) -> list[Tree]:
        numbered = [((*task, number), part) for number, part in enumerate(subproblems)]
        return list(executor.map(_solve, base, numbered))

    problem.deadline.enforce()
    swapper = problem.swapper(ITERATION, *task, across=state.current)
    current = problem.found(swapper)
    names = base.alignment.taxa if base.alignment else tuple(map(str, range(problem.taxa)))
    guide = Tree(names, current.nodes, current.lengths)
    merged = boost(
        guide, method, bound, swapper.rng, solve, problem.whole, problem.deadline.enforce
    )
    swapper.load(decode(merged.nodes))
    swapper.climb(USUAL)
    swapper.climb(WIDE, everywhere=True)
    return problem.found(swapper)


def _solve(base: _Base, work: tuple[tuple[int, ...], Subproblem]) -> Tree:
    task, (rows, start) = work
    problem = base.problem
    problem.deadline.enforce()
    if callable(base.method):
        assert base.alignment is not None
        return as_tree(base.method(base.alignment.subset(rows), start))
    characters = reduced(replace(problem.informative, tips=problem.informative.tips[rows]))
    swapper = Swapper(characters, generator(problem.seed, PART, *task), problem.deadline.passed)
    swapper.load(decode(start.nodes))
    swapper.climb(FAR)
    if base.method == "tbr":
        climb_fully(swapper)
    steps, shape = swapper.steps, swapper.shape()
    for _ in range(_BASE_ITERATIONS if base.method == "ratchet" else 0):
        far_ratchet(swapper)
        if swapper.steps <= steps:
            steps, shape = swapper.steps, swapper.shape()
    problem.deadline.enforce()
    return Tree(start.taxa, encode(shape)[0])
