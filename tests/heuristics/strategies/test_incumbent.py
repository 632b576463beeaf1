"""Fusing attempts into an incumbent and its runners-up."""

import numpy as np
import pytest

from splitwood.heuristics.problem import Problem
from splitwood.heuristics.runs.stored_states import restored, stored_arrays, stored_counters
from splitwood.heuristics.strategies.incumbent import count_iteration, fuse_with_incumbent
from splitwood.heuristics.strategies.states import AttemptsState
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.constraints import unconstrained
from tests.support import parsimony_search as plain
from tests.support.settings import packed


def fusing(seed, runners_up):
    """The problem, and the state after each of some poor attempts, with that attempt's score."""
    whole = packed(plain.random_alignment(seed, 60, 60, change=0.6))
    problem = Problem(whole, reduced(whole), unconstrained(whole.taxa), seed)
    state, steps = AttemptsState(run=0), []
    for attempt in range(12):
        found = problem.found(problem.first_tree(0, attempt))
        state = count_iteration(fuse_with_incumbent(problem, state, found, runners_up)[0])
        steps.append((state, found.score))
    return problem, steps


@pytest.mark.parametrize("seed", range(3))
def test_the_runners_up_are_ever_longer_than_the_incumbent(seed):
    problem, steps = fusing(seed, runners_up=2)
    for count, (state, _) in enumerate(steps, 1):
        shapes = [state.incumbent, *([] if state.runners_up is None else state.runners_up)]
        scores = [problem.score_of_shape(shape) for shape in shapes]
        assert scores == sorted(set(scores))
        assert scores[0] == state.incumbent_score <= min(score for _, score in steps[:count])
    assert max(len(s.runners_up) for s, _ in steps if s.runners_up is not None) == 2


def test_fused_trees_that_tie_are_handed_back_beside_the_incumbent():
    whole = packed(plain.random_alignment(0, 60, 40, states=2, change=0.2))
    problem = Problem(whole, reduced(whole), unconstrained(whole.taxa), seed=0)
    state, others = AttemptsState(run=0), 0
    for attempt in range(12):
        given = problem.found(problem.first_tree(0, attempt))
        state, found, ties = fuse_with_incumbent(problem, state, given, runners_up=3)
        assert all(problem.score_of_shape(tie.shape) == state.incumbent_score for tie in ties)
        known = {found.candidate.key, problem.found_of_shape(state.incumbent).candidate.key}
        others += len({tie.key for tie in ties} - known)
    assert others > 0


def test_a_checkpoint_keeps_the_runners_up():
    problem, steps = fusing(0, runners_up=3)
    state = steps[-1][0]
    again = restored(AttemptsState(run=0), stored_counters(state), stored_arrays(state), problem)
    assert state.runners_up is not None
    assert np.array_equal(again.runners_up, state.runners_up)
