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

from splitwood.heuristics import tuning
from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.problem import ITERATION, Found, OutOfTime, Problem
from splitwood.heuristics.strategies.attempts import attempt
from splitwood.heuristics.strategies.states import ExactState, Update, Updates
from splitwood.heuristics.support.shortest import Shortest
from splitwood.parsimony.moves.enumeration import Frontier, explore, first_frontier
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.runtime.arrays import Int64s
from splitwood.runtime.executors import Executor


class _Branch(NamedTuple):
    """The task of one stack in one round."""

    stack: Frontier
    hosts: Int64s
    bound: int
    joins: int
    room: int


def exact_run(
    problem: Problem, state: ExactState, executor: Executor, options: SearchOptions
) -> Updates:
    """Find all the shortest trees. The run's one iteration ends when that is proven."""
    with contextlib.suppress(OutOfTime):
        numbers = [(state.run, number) for number in range(state.attempts, tuning.EXACT_ATTEMPTS)]
        for _, found in executor.map(attempt, problem, numbers):
            state = _offer(replace(state, attempts=state.attempts + 1), found)
            yield Update(state, found, time.time())
    hosts = np.arange(problem.taxa)
    while not state.iterations and not problem.deadline.passed():
        assert state.best is not None
        best = problem.found_of_shape(state.best)
        stacks = _shared_out(state.stacks or [_beginning(problem, best)])
        first_words, most_words = tuning.EXACT_WORDS
        joins = min(first_words << state.rounds, most_words) // problem.informative.width + 1
        tasks = [_Branch(s, hosts, state.best_score, joins, options.keep + 1) for s in stacks]
        left = []
        for stack, trees in executor.map(_explore, problem, tasks):
            if len(stack.taxa):
                left.append(stack)
            for found in trees:
                state = _offer(state, found)
                best = min(best, found, key=lambda tree: tree.score)
                yield Update(state, found, time.time())
        iterations = 0 if left else 1
        state = replace(state, rounds=state.rounds + 1, stacks=tuple(left), iterations=iterations)
        yield Update(state, best, time.time())


def share_done(state: ExactState) -> float:
    """Roughly how much of the search is over, from 0 to 1."""
    if not state.stacks:
        return float(state.iterations)
    return 1 - sum(stack.remaining() for stack in state.stacks)


def _offer(state: ExactState, found: Found) -> ExactState:
    if state.best is not None and state.best_score <= found.score:
        return state
    return replace(state, best=found.shape, best_score=found.score)


def _beginning(problem: Problem, best: Found) -> Frontier:
    """Start from the root, if there is one, and from the taxa on the longest branches."""
    tips = best.nodes >= 0
    longest = best.nodes[tips][np.argsort(-best.lengths[tips], kind="stable")]
    first = np.argsort(longest != problem.informative.root, kind="stable")[:3]
    return first_frontier(problem.taxa, longest[first].astype(np.int64))


def _shared_out(given: Sequence[Frontier]) -> list[Frontier]:
    """Make more stacks, each of the most work that one of the others can spare."""
    stacks = list(given)
    while len(stacks) < tuning.EXACT_STACKS:
        spare = [stack.shares[0] if stack.untried.sum() > 1 else 0 for stack in stacks]
        if not any(spare):
            break
        place = int(np.argmax(spare))
        stacks[place], half = stacks[place].halved()
        stacks.append(half)
    return stacks


def _explore(problem: Problem, task: _Branch) -> tuple[Frontier, list[Found]]:
    """Relaxed scores bound the search, and the trees that it lets through are scored truly."""
    assert problem.relaxed is not None
    if problem.deadline.passed():
        return task.stack, []
    swapper, shortest = problem.swapper(ITERATION), Shortest(task.room)
    relaxed = Swapper(problem.relaxed, swapper.rng, splits=problem.splits)
    bound = task.bound - problem.relaxed.constant
    stack, leaves, _ = explore(relaxed, task.stack, task.hosts, bound, task.joins)
    for leaf in leaves:
        swapper.load(leaf)
        if problem.score_of(swapper) <= task.bound and swapper.is_permitted():
            shortest.offer(problem.candidate(swapper))
    trees = []
    for tree in shortest.trees.values():
        swapper.load(tree.shape)
        trees.append(problem.found(swapper))
    return stack, trees
