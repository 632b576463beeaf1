"""The disk-covering methods as searches: their iterations, and the base method that they boost."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from splitwood.formats.trees.coercion import as_tree
from splitwood.heuristics import tuning
from splitwood.heuristics.options import BaseMethod, SearchOptions
from splitwood.heuristics.problem import ITERATION, PART, Found, OutOfTime, Problem
from splitwood.heuristics.strategies.dcm.plans import Subproblem
from splitwood.heuristics.strategies.dcm.rounds import boost
from splitwood.heuristics.strategies.states import ChainState, Update, Updates
from splitwood.model.alignment import Alignment
from splitwood.model.editing import restrict_tree
from splitwood.model.trees import Tree
from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.neighbours import climb_fully
from splitwood.parsimony.moves.shapes import decode, encode
from splitwood.parsimony.moves.swapping import LONG_REACH, LONGER_REACH, USUAL_REACH, Swapper
from splitwood.runtime.arrays import Bools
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
    states: Sequence[ChainState],
    executor: Executor,
    iterations: float,
    options: SearchOptions,
    alignment: Alignment,
) -> Updates:
    """Decompose, solve, merge and climb in each run, until it has made ``iterations``."""
    base = _Base(problem, options.base or "ratchet", alignment if callable(options.base) else None)
    active = [state for state in states if state.current is not None]
    with contextlib.suppress(OutOfTime):
        while active := [state for state in active if state.iterations < iterations]:
            for place, state in enumerate(active):
                found = _boosted(base, state, executor, options.method, options.max_subproblem)
                active[place] = replace(state, iterations=state.iterations + 1, current=found.shape)
                yield Update(active[place], found, time.time())


def _boosted(
    base: _Base, state: ChainState, executor: Executor, method: str, bound: int | None
) -> Found:
    problem, task = base.problem, (state.run, state.iterations)

    def solve(subproblems: list[Subproblem]) -> list[Tree]:
        tasks = (
            _task(base, swapper, guide, (*task, number), part)
            for number, part in enumerate(subproblems)
        )
        return list(executor.map(_solve, base, tasks))

    problem.deadline.enforce()
    swapper = problem.swapper(ITERATION, *task, shape=state.current)
    current = problem.found(swapper)
    names = base.alignment.taxa if base.alignment else tuple(map(str, range(problem.taxa)))
    guide = Tree(names, current.nodes, current.lengths)
    merged = boost(
        guide, method, bound, swapper.rng, solve, problem.whole, problem.deadline.enforce
    )
    problem.load_permitted(swapper, decode(merged.nodes), current.shape)
    swapper.climb(USUAL_REACH)
    swapper.climb(LONGER_REACH, everywhere=True)
    return problem.found(swapper)


class _Subtask(NamedTuple):
    stream: tuple[int, ...]
    subproblem: Subproblem
    own: Bools  # which of its taxa were asked for
    characters: Characters | None  # None for a base method that is a function


def _task(
    base: _Base, swapper: Swapper, guide: Tree, stream: tuple[int, ...], subproblem: Subproblem
) -> _Subtask:
    """Where costs are reckoned from a root, every subproblem needs it."""
    asked, root = subproblem.rows, swapper.characters.root
    if callable(base.method):
        return _Subtask(stream, subproblem, np.ones(len(asked), bool), None)
    if root is not None and root not in asked:
        rows = np.union1d(asked, [root])
        subproblem = Subproblem(rows, restrict_tree(guide, np.isin(range(len(guide.taxa)), rows)))
    characters = swapper.part(subproblem.rows, decode(subproblem.start.nodes))
    return _Subtask(stream, subproblem, np.isin(subproblem.rows, asked), characters)


def _solve(base: _Base, task: _Subtask) -> Tree:
    problem, (rows, start) = base.problem, task.subproblem
    problem.deadline.enforce()
    if task.characters is None:
        assert base.alignment is not None and callable(base.method)
        return as_tree(base.method(base.alignment.subset(rows), start))
    rng, splits = generator(problem.seed, PART, *task.stream), problem.splits.of_taxa(rows)
    swapper = Swapper(reduced(task.characters), rng, problem.deadline.passed, splits)
    swapper.load(decode(start.nodes))
    swapper.climb(LONG_REACH)
    if base.method == "tbr":
        climb_fully(swapper)
    score, shape = swapper.score, swapper.shape()
    if base.method == "ratchet":
        for _ in range(_BASE_ITERATIONS):
            tuning.RATCHET(swapper)
            if swapper.score <= score:
                score, shape = swapper.score, swapper.shape()
    problem.deadline.enforce()
    solved = Tree(start.taxa, encode(shape)[0])
    return solved if task.own.all() else restrict_tree(solved, task.own)
