"""The exact search: a few heuristic attempts for a bound, and then branch and bound, in rounds.

The partial trees are dealt to a fixed number of stacks, each of which is a task in every round. So
the number of threads changes nothing, and a round's end is a checkpoint.

A bound cannot rule out ties, and there may be billions. So taxa with the same states count as one,
and once too many trees have tied, only shorter ones are sought.
"""

from __future__ import annotations

import contextlib
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics import tuning
from splitwood.heuristics.core import twins_of
from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.problem import ITERATION, Found, OutOfTime, Problem
from splitwood.heuristics.strategies.attempts import attempt
from splitwood.heuristics.strategies.states import ExactState, Update, Updates
from splitwood.heuristics.support.shortest import Shortest
from splitwood.parsimony.moves.enumeration import Frontier, estimate_joins, explore, first_frontier
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.runtime.arrays import Int64s
from splitwood.runtime.errors import warn
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

_FORECAST_TAXA = 30  # above which the forecast comes at once
_FORECAST_ROUND = 6  # and otherwise; a search that is over by then needs none
_LONG, _ENDLESS = 600.0, 100 * 365 * 86_400.0  # seconds


class _Branch(NamedTuple):
    """The task of one stack in one round."""

    stack: Frontier
    twins: Int64s
    bound: int
    joins: int
    room: int


class _Explored(NamedTuple):
    stack: Frontier
    trees: list[Found]  # the best that it came to
    ties: int  # how many binary trees had their score


def exact_run(
    problem: Problem, state: ExactState, executor: Executor, options: SearchOptions
) -> Updates:
    """Prove the best score, and warn as soon as that looks too slow."""
    twins, has_forecast = twins_of(problem), False
    for state_now, found in _outcomes(problem, state, twins, executor, options.keep):
        yield Update(state_now, found, time.time())
        is_due = problem.taxa > _FORECAST_TAXA or state_now.rounds >= _FORECAST_ROUND
        if is_due and not has_forecast and not state_now.iterations:
            has_forecast = True
            _warn_if_slow(_seconds_needed(problem, state_now, twins, executor.workers))
        if state_now.iterations and not lists_ties(state_now):
            warn(
                f"over {tuning.EXACT_TIES:,} binary trees tie, too many to go through, so "
                "--method exact has proven only their score. The groups of the consensus are "
                "challenged as in the default search"
            )


def _outcomes(
    problem: Problem, state: ExactState, twins: Int64s, executor: Executor, keep: int
) -> Iterator[tuple[ExactState, Found]]:
    with contextlib.suppress(OutOfTime):
        numbers = [(state.run, number) for number in range(state.attempts, tuning.EXACT_ATTEMPTS)]
        for _, found in executor.map(attempt, problem, numbers):
            state = _offer(replace(state, attempts=state.attempts + 1), found)
            yield state, found
    while not state.iterations and not problem.deadline.passed():
        assert state.best is not None
        best = problem.found_of_shape(state.best)
        stacks = _shared_out(state.stacks or [_beginning(problem, best, twins)])
        first_words, most_words = tuning.EXACT_WORDS
        joins = min(first_words << state.rounds, most_words) // problem.informative.width + 1
        bound = state.best_score if lists_ties(state) else state.best_score - 1
        tasks = [_Branch(stack, twins, bound, joins, keep + 1) for stack in stacks]
        left, ties = [], Counter({state.best_score: state.ties})
        for explored in executor.map(_explore, problem, tasks):
            if len(explored.stack.taxa):
                left.append(explored.stack)
            if explored.trees:
                ties[explored.trees[0].score] += explored.ties
            for found in explored.trees:
                state = _offer(state, found)
                best = min(best, found, key=lambda tree: tree.score)
                yield state, found
        state = replace(
            state,
            rounds=state.rounds + 1,
            stacks=tuple(left),
            ties=ties[state.best_score],
            iterations=0 if left else 1,
        )
        yield state, best


def lists_ties(state: ExactState) -> bool:
    """Whether no tree of the best score so far has been passed over."""
    return state.ties <= tuning.EXACT_TIES


def share_done(state: ExactState) -> float:
    """Roughly how much of the search is over, from 0 to 1."""
    if not state.stacks:
        return float(state.iterations)
    return 1 - sum(stack.remaining() for stack in state.stacks)


def _offer(state: ExactState, found: Found) -> ExactState:
    if state.best is not None and state.best_score <= found.score:
        return state
    return replace(state, best=found.shape, best_score=found.score, ties=0)


def _beginning(problem: Problem, best: Found, twins: Int64s) -> Frontier:
    """Start from the root, if there is one, and from the taxa on the longest branches."""
    tips = best.nodes >= 0
    longest = best.nodes[tips][np.argsort(-best.lengths[tips], kind="stable")]
    longest = longest[twins[longest] == longest]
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


def _relaxed_swapper(problem: Problem) -> Swapper:
    assert problem.relaxed is not None
    return Swapper(problem.relaxed, generator(problem.seed, ITERATION), splits=problem.splits)


def _explore(problem: Problem, task: _Branch) -> _Explored:
    """Relaxed scores bound the search, and the trees that it lets through are scored truly."""
    if problem.deadline.passed():
        return _Explored(task.stack, [], 0)
    relaxed, swapper = _relaxed_swapper(problem), problem.swapper(ITERATION)
    bound = task.bound - relaxed.characters.constant
    stack, leaves, _ = explore(relaxed, task.stack, task.twins, bound, task.joins)
    shortest, scores = Shortest(task.room), []
    for leaf in leaves:
        swapper.load(leaf)
        if problem.score_of(swapper) <= task.bound and swapper.is_permitted():
            shortest.offer(problem.candidate(swapper))
            scores.append(problem.score_of(swapper))
    trees = []
    for tree in shortest.trees.values():
        swapper.load(tree.shape)
        trees.append(problem.found(swapper))
    return _Explored(stack, trees, scores.count(shortest.score))


def _seconds_needed(problem: Problem, state: ExactState, twins: Int64s, workers: int) -> float:
    """To prove the best score, to within a factor of ten or so."""
    assert state.best is not None
    relaxed = _relaxed_swapper(problem)
    beginning = _beginning(problem, problem.found_of_shape(state.best), twins)
    bound = state.best_score - 1 - relaxed.characters.constant
    joins_a_second = workers * tuning.EXACT_WORDS_A_SECOND / relaxed.characters.width
    joins = estimate_joins(relaxed, beginning, twins, bound, _ENDLESS * joins_a_second)
    return joins / joins_a_second


def _warn_if_slow(seconds: float) -> None:
    if seconds < _LONG:
        return
    verdict = "is unlikely to finish" if seconds > 86_400 else "will be slow"
    warn(
        f"--method exact {verdict}: it may need {_roughly(seconds)}. Ctrl-C keeps the best trees "
        "so far, and without --method the search is quick but proves nothing"
    )


def _roughly(seconds: float) -> str:
    if seconds >= _ENDLESS:
        return "over a century"
    for unit, length in (("years", 365 * 86_400), ("days", 86_400), ("hours", 3600)):
        if seconds >= 2 * length:
            return f"some {seconds / length:.0f} {unit}"
    return f"some {seconds / 60:.0f} minutes"
