"""The table of kinds is all that the rest needs to know of a criterion."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import splitwood as sw
from splitwood.parsimony import kinds
from splitwood.parsimony.characters.step_matrices import step_matrix
from splitwood.parsimony.criteria.lanes import Number, exhaustive
from splitwood.parsimony.evidence.phrases import kind_phrases
from tests.support import naive
from tests.support.criteria import Judge, random_alignment
from tests.support.parsimony_search import all_trees
from tests.support.settings import OTHERS, coded, matrix

SQUARES = (np.arange(4.0)[:, None] - np.arange(4.0)) ** 2


def test_the_property_tests_reach_every_kind():
    reached = set()
    for name in OTHERS:
        alignment, options, _ = matrix(1, 10, name)
        coding = coded(alignment, **options)
        reached |= {kind for kind, _ in coding.by_kind(coding.sites())}
    assert reached == set(kinds.KINDS)


def test_a_new_row_is_scored_searched_and_described(monkeypatch):
    squared = replace(
        kinds.STEP_MATRIX,
        name="squared",
        phrase="costed by squared change",
        takes=lambda coding: coding.sites(kinds.UNORDERED),
        gap_states=None,
        matrix=lambda coding, _: step_matrix(SQUARES, len(coding.alignment.taxa), "here"),
    )
    monkeypatch.setattr(kinds, "KINDS", (*kinds.KINDS, squared))
    alignment = random_alignment(1, 6, 12, "unordered", states=4, change=0.8)
    everywhere = np.zeros(alignment.sites, np.int32)
    judge = Judge(
        replace(alignment, step_matrices=(SQUARES,), gap_in_matrix=(-1,), step_matrix_of=everywhere)
    )
    tree = naive.random_tree(random.Random(1), alignment.taxa)
    assert judge.length(tree) != Judge(alignment).length(tree)
    assert sw.score(alignment, naive.newick(tree)).scores[0] == judge.length(tree)
    shortest = min(map(judge.length, all_trees(alignment.taxa)))
    assert sw.search(alignment, method="exact", seed=1).score == shortest
    assert list(kind_phrases(coded(alignment))) == ["costed by squared change"]


def test_a_step_size_counts_in_bit_planes_too(monkeypatch):
    alignment = random_alignment(1, 6, 12, "unordered", change=0.8)
    shortest = min(map(Judge(alignment).length, all_trees(alignment.taxa)))
    monkeypatch.setattr(kinds, "KINDS", (replace(kinds.UNORDERED, step_size=Fraction(3)),))
    found = sw.search(alignment, seed=1)
    assert found.score == 3 * shortest
    assert sw.score(alignment, found.best).scores[0] == 3 * shortest


def test_a_function_that_forgets_a_recursion_is_refused():
    def forgetful(number):
        return number in (Number.INTERVALS, Number.STEP_MATRICES)

    with pytest.raises(NotImplementedError, match=r"forgetful has no branch for Number\.REGIONS"):
        exhaustive(forgetful)


def test_a_kind_must_say_how_it_is_searched():
    with pytest.raises(TypeError, match="needs a recursion"):
        replace(kinds.CONTINUOUS, recursion=None)
