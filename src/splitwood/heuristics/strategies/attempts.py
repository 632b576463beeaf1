"""The default search on small data: attempts, fused into an incumbent, until they agree.

An attempt is one task, a walk from an addition tree, and attempts run side by side. Large data are
left to :mod:`splitwood.heuristics.strategies.population`.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import time
from collections.abc import Iterator, Sequence

from splitwood.heuristics import tuning
from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.problem import Found, OutOfTime, Problem
from splitwood.heuristics.strategies.incumbent import (
    count_attempt,
    count_iteration,
    fuse_with_incumbent,
    goes_on,
    in_turn,
)
from splitwood.heuristics.strategies.perturbations import Perturbation, walk
from splitwood.heuristics.strategies.plateaus import cross_plateau, is_on_plateau
from splitwood.heuristics.strategies.states import AttemptsState, Update, Updates
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.runtime.executors import Executor


def attempt_runs(
    problem: Problem, states: Sequence[AttemptsState], executor: Executor, options: SearchOptions
) -> Updates:
    """Make attempts in each run until enough of them agree, or it has reached a limit."""
    latest = {state.run: state for state in states}

    def is_active(run: int) -> bool:
        state = latest[run]
        return goes_on(state, options, _hits_needed(state, problem), _idle_limit(state, problem))

    # Attempts are begun ahead of need. Those past a run's end are dropped, so that the number of
    # threads changes nothing.
    numbers = {state.run: itertools.count(state.attempts) for state in states}
    work = ((run, next(numbers[run])) for run in in_turn(list(latest), is_active))
    with contextlib.suppress(OutOfTime):
        for run, found in executor.map(attempt, problem, work):
            if is_active(run):
                state, shown, ties = fuse_with_incumbent(
                    problem, latest[run], found, tuning.RUNNERS_UP
                )
                latest[run] = count_attempt(count_iteration(state), found.score)
                yield Update(latest[run], shown, time.time(), ties)


def _hits_needed(state: AttemptsState, problem: Problem) -> float:
    """It takes more where more attempts have disagreed."""
    hits = tuning.HITS_ON_MANY_TAXA if problem.taxa > tuning.ROAMING_TAXA else tuning.HITS
    return hits * math.sqrt(max(state.attempts, 1) / max(state.hits, 1))


def _idle_limit(state: AttemptsState, problem: Problem) -> int:
    usual = tuning.for_taxa(tuning.IDLE_ATTEMPTS, problem.taxa)
    is_in_doubt = state.hits < tuning.HITS_WITHOUT_DOUBT
    return max(usual, tuning.IDLE_ATTEMPTS_IN_DOUBT) if is_in_doubt else usual


def attempt(problem: Problem, work: tuple[int, int]) -> tuple[int, Found]:
    """One attempt of a run, from its first tree."""
    run, number = work
    best = problem.first_tree(run, number)
    cycles = tuning.for_taxa(tuning.ATTEMPT_CYCLES, problem.taxa)
    _descend(best, cycles[number % len(cycles)], problem.enough)
    if finishing := tuning.for_taxa(tuning.FINISHING_CYCLES, problem.taxa):
        _descend(best, finishing, problem.enough)
    if problem.taxa <= tuning.PLATEAU_TAXA and best.score > problem.enough:
        _look_for_way_down(best)
    return run, problem.found(best)


def _look_for_way_down(best: Swapper) -> None:
    """Cross the plateau that the tree is on, if any. The tree stays unless that finds a shorter."""
    shape, score = best.shape(), best.score
    if is_on_plateau(best):
        cross_plateau(best)
    if best.score >= score:
        best.load(shape)


def _descend(best: Swapper, cycle: Sequence[Perturbation], enough: int) -> None:
    """Walk until the score is ``enough``, or several cycles in a row have gained nothing.

    It ends at the first tree of the final score. Later ones tend to have wandered to the largest
    island of such trees, and would leave the small islands unseen.
    """
    patience = tuning.IDLE_CYCLES + best.characters.taxa // 100
    firsts = {best.score: best.shape()}

    def cycles() -> Iterator[Perturbation]:
        idle = 0
        while idle < patience:
            before = best.score
            for perturbation in cycle:
                yield perturbation
                firsts.setdefault(best.score, best.shape())
            idle = idle + 1 if best.score == before else 0

    walk(best, cycles(), enough)
    best.load(firsts[best.score])
