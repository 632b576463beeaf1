"""The exact search: a few heuristic attempts for a bound, and then branch and bound, in rounds.

The partial trees are dealt to a fixed number of stacks, each of which is a task in every round. So
the number of threads changes nothing, and a round's end is a checkpoint.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.problem import ITERATION, Found, OutOfTime, Problem
from splitwood.heuristics.strategies.auto import attempt
from splitwood.heuristics.strategies.steps import State, Step, Steps
from splitwood.heuristics.support.shortest import Shortest
from splitwood.parsimony.moves.enumeration import Frontier, explore, first_frontier, is_waiting
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.runtime.arrays import Array
from splitwood.runtime.executors import Executor

_ATTEMPTS = 4
_STACKS = 16
_FIRST_EFFORT, _MOST_EFFORT = (
    2**20,
    2**27,
)  # the words that a task compares: few, while work spreads


class _Task(NamedTuple):
    frontier: Frontier
    bound: int
    effort: int
    room: int


def exact_run(
    problem: Problem, states: Sequence[State], executor: Executor, options: SearchOptions
) -> Steps:
    """Find all the shortest trees. The run's one iteration ends when that is proven."""
    (state,) = states
    with contextlib.suppress(OutOfTime):
        numbers = [(state.run, number) for number in range(state.attempts, _ATTEMPTS)]
        for _, found in executor.map(attempt, problem, numbers):
            state = _with(replace(state, attempts=state.attempts + 1), found)
            yield Step(state, found, time.time())
    while state.attempts == _ATTEMPTS and not state.iterations and not problem.deadline.passed():
        assert state.current is not None
        best = problem.found(problem.swapper(ITERATION, across=state.current))
        stacks = _shared_out(
            _stacks(state.frontier) if state.frontier else [_beginning(problem, best)]
        )
        effort = min(_FIRST_EFFORT << state.rounds, _MOST_EFFORT) // problem.informative.width
        tasks = [_Task(stack, state.record, effort + 1, options.keep + 1) for stack in stacks]
        stacks = []
        for stack, trees in executor.map(_explore, problem, tasks):
            stacks += [stack] * bool(len(stack.taxa))
            for found in trees:
                state, best = _with(state, found), min(best, found, key=lambda tree: tree.score)
                yield Step(state, found, time.time())
        state = replace(
            state, rounds=state.rounds + 1, frontier=_stored(stacks), iterations=int(not stacks)
        )
        yield Step(state, best, time.time())


def share_done(state: State) -> float:
    """Roughly how much of the search is over, from 0 to 1."""
    if state.frontier is None:
        return float(state.iterations)
    return 1 - sum(stack.remaining() for stack in _stacks(state.frontier))


def is_frontier(stored: dict[str, Array], taxa: int) -> bool:
    """Whether arrays from outside are stacks of partial trees, and so safe to give to a kernel."""
    stacks = _stacks(stored)
    rows = (row for stack in stacks for row in zip(*stack[:3], strict=True))
    return all(len(stack.taxa) for stack in stacks) and all(is_waiting(*row, taxa) for row in rows)


def _with(state: State, found: Found) -> State:
    if state.current is not None and state.record <= found.score:
        return state
    return replace(state, current=found.across, record=found.score)


def _beginning(problem: Problem, best: Found) -> Frontier:
    """Start from the root, if there is one, and from the taxa on the longest branches."""
    tips = best.nodes >= 0
    longest = best.nodes[tips][np.argsort(-best.lengths[tips], kind="stable")]
    first = np.argsort(longest != problem.informative.root, kind="stable")[:3]
    return first_frontier(problem.taxa, longest[first].astype(np.int64))


def _shared_out(stacks: list[Frontier]) -> list[Frontier]:
    """Make more stacks, each of the most work that one of the others can spare."""
    while len(stacks) < _STACKS:
        spare = [stack.shares[0] * (stack.untried.sum() > 1) for stack in stacks]
        if not any(spare):
            break
        giver = stacks[place := int(np.argmax(spare))]
        given, untried = np.zeros_like(giver.untried[:1]), giver.untried.copy()
        given[0, np.flatnonzero(untried[0])[::2]] = True
        untried[0] &= ~given[0]
        emptied = int(not untried[0].any())
        stacks[place] = giver._replace(untried=untried).rows(slice(emptied, None))
        stacks.append(giver.rows(slice(1))._replace(untried=given))
    return stacks


def _stored(stacks: list[Frontier]) -> dict[str, Array] | None:
    arrays = dict(
        zip(Frontier._fields, map(np.concatenate, zip(*stacks, strict=True)), strict=False)
    )
    return arrays | {"sizes": np.array([len(stack.taxa) for stack in stacks])} if stacks else None


def _stacks(stored: dict[str, Array]) -> list[Frontier]:
    cuts = np.cumsum(stored["sizes"])[:-1]
    parts = (np.split(stored[name], cuts) for name in Frontier._fields)
    return [Frontier(*arrays) for arrays in zip(*parts, strict=True)]


def _explore(problem: Problem, task: _Task) -> tuple[Frontier, list[Found]]:
    """Relaxed scores bound the search, and the trees that it lets through are scored truly."""
    assert problem.relaxed is not None
    if problem.deadline.passed():
        return task.frontier, []
    swapper, shortest = problem.swapper(ITERATION), Shortest(task.room)
    relaxed = Swapper(problem.relaxed, swapper.rng, splits=problem.splits)
    present, root = task.frontier.shapes[0, : problem.taxa] >= 0, problem.relaxed.root
    tip = int(present.argmax()) if root is None else root
    bound = task.bound - problem.relaxed.constant
    frontier, leaves = explore(relaxed, task.frontier, tip, bound, task.effort)
    for leaf in leaves:
        swapper.load(leaf)
        if problem.score_of(swapper) <= task.bound and swapper.is_permitted():
            shortest.offer(problem.candidate(swapper))
    trees = []
    for tree in shortest.trees.values():
        swapper.load(tree.across)
        trees.append(problem.found(swapper))
    return frontier, trees
