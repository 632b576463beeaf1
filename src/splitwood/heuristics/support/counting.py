"""Collect up to thousands of collapsed trees, so that they can be counted.

All workers swap, but the neighbours are taken in tree by tree, so the result is that of swapping on
one after another. Islands that swapping does not reach are often mixtures of known ones, which
exchanging clades finds.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from splitwood.heuristics import tuning
from splitwood.heuristics.problem import ITERATION, Candidate, Problem
from splitwood.heuristics.support.shortest import Shortest
from splitwood.heuristics.support.ties import visit_ties, words_of_a_pass
from splitwood.parsimony.moves.exchanging import with_a_clade_of
from splitwood.parsimony.moves.swapping import LONGER_REACH, Swapper
from splitwood.runtime.executors import Executor

_TIPS_OF_A_TASK = 1000
_TASKS_AT_ONCE = 16
_EXCHANGES_OF_A_PAIR = 10  # at most, on average


class _Task(NamedTuple):
    trees: list[Candidate]
    known: frozenset[int]  # the keys of the trees that are held already
    room: int  # for those and the new ones


class _Neighbourhood(NamedTuple):
    """What swapping on one tree gave."""

    key: int
    new: list[Candidate]  # equally short, except that the last may be shorter
    words: int  # of rows that it went through, roughly


def collect_ties_in_parallel(
    problem: Problem, shortest: Shortest, executor: Executor, stop: Callable[[], bool]
) -> None:
    """Swap on the trees until there is no room or no new tree, going on from any shorter one."""
    is_finished = False
    while not (is_finished or shortest.overflowed or stop()):
        is_finished = _swap_on_all(problem, shortest, executor, stop, math.inf) > 0


def collect_all(
    problem: Problem, shortest: Shortest, executor: Executor, stop: Callable[[], bool]
) -> None:
    """Offer ``shortest`` all the trees that its own lead to, and that are no longer.

    It ends early at a shorter tree, when there is no room, and after ``COLLECTING_WORDS`` of work.
    If the search proves to have missed an island, it may have missed more, so ``shortest`` is left
    ``overflowed``. ``stop`` must say yes once the problem's deadline has passed.
    """
    score, swapper = shortest.score, problem.swapper(ITERATION)
    words = _swap_on_all(problem, shortest, executor, stop, tuning.COLLECTING_WORDS)
    missed_an_island = False
    while words > 0 and (tree := _new_mixture(problem, swapper, shortest)):
        missed_an_island = True
        shortest.offer(tree)
        if shortest.overflowed or shortest.score < score:
            return
        words = _swap_on_all(problem, shortest, executor, stop, words)
    shortest.overflowed |= missed_an_island


def _new_mixture(problem: Problem, swapper: Swapper, shortest: Shortest) -> Candidate | None:
    """A tree that is not held and is no longer, made of parts of two that are held."""
    trees = list(shortest.trees.values())
    pairs = len(trees) * (len(trees) - 1)
    for _ in range(min(tuning.IDLE_EXCHANGES, _EXCHANGES_OF_A_PAIR * pairs)):
        if swapper.stop():
            break
        one, other = swapper.rng.choice(len(trees), 2, replace=False)
        shape = with_a_clade_of(trees[one].shape, trees[other].shape, swapper.rng)
        if shape is None:
            continue
        swapper.load(shape)
        if problem.score_of(swapper) <= shortest.score and swapper.is_permitted():
            tree = problem.candidate(swapper)
            if tree.score < shortest.score or tree.key not in shortest.trees:
                return tree
    return None


def _swap_on_all(
    problem: Problem, shortest: Shortest, executor: Executor, stop: Callable[[], bool], words: float
) -> float:
    """Returns how many of the ``words`` of work are left, or 0 if it ended early."""
    score = shortest.score
    while tasks := _next_tasks(shortest, max(_TIPS_OF_A_TASK // problem.taxa, 1)):
        with contextlib.closing(executor.map(_swap_on_each, problem, tasks)) as results:
            for neighbourhood in itertools.chain.from_iterable(results):
                for tree in neighbourhood.new:
                    shortest.offer(tree)
                    if shortest.overflowed or shortest.score < score:
                        return 0
                if stop():  # the task may have been cut short
                    return 0
                shortest.swapped.add(neighbourhood.key)
                words -= neighbourhood.words
                if words <= 0:
                    return 0
    return words


def _next_tasks(shortest: Shortest, size: int) -> list[_Task]:
    known = frozenset(shortest.trees)
    waiting = [tree for key, tree in shortest.trees.items() if key not in shortest.swapped]
    firsts = range(0, len(waiting), size)[:_TASKS_AT_ONCE]
    return [_Task(waiting[first : first + size], known, shortest.room) for first in firsts]


def _swap_on_each(problem: Problem, task: _Task) -> list[_Neighbourhood]:
    """It ends with the tree whose neighbours will end the whole collection."""
    swapper, seen, found = problem.swapper(ITERATION), set(task.known), []
    for tree in task.trees:
        found.append(_neighbourhood(problem, swapper, tree, seen, task.room))
        if len(seen) > task.room or problem.score_of(swapper) < tree.score:
            break
    return found


def _neighbourhood(
    problem: Problem, swapper: Swapper, tree: Candidate, seen: set[int], room: int
) -> _Neighbourhood:
    """``seen`` gains the keys of the new trees. The swapper is left at any shorter tree."""
    swapper.load(tree.shape)
    before, new = swapper.score, []

    def take(key: int) -> bool:
        new.append(problem.candidate(swapper))
        seen.add(key)
        return len(seen) <= room

    tried = visit_ties(swapper, seen, take)
    if swapper.score < before:
        swapper.climb(LONGER_REACH)
        new.append(problem.candidate(swapper))
    listing = len(tree.shape) // 4  # the passes that take as long as finding the moves
    return _Neighbourhood(tree.key, new, words_of_a_pass(swapper) * (listing + 2 * tried))
