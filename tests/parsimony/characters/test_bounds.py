"""The least steps of each character, against all trees."""

from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw
from splitwood.parsimony.characters.bounds import UNKNOWN, least_steps
from tests.support.criteria import KINDS, Judge, random_alignment
from tests.support.parsimony_search import alignment_of, all_trees
from tests.support.settings import coded


def least_of(alignment, **options):
    coding = coded(alignment, **options)
    return [int(steps) * coding.step_size(site) for site, steps in enumerate(least_steps(coding))]


def by_shortcuts(costs):
    for _ in costs:
        costs = (costs[:, :, None] + costs).min(axis=1)
    return costs


@pytest.mark.parametrize("seed", range(12))
def test_some_tree_has_the_least_steps_and_none_has_fewer(seed):
    alignment = random_alignment(seed, 6, 3 * len(KINDS), change=0.8)
    metric = replace(alignment, step_matrices=tuple(map(by_shortcuts, alignment.step_matrices)))
    options = {"gaps": ["missing", "state"][seed % 2], "root": seed % 6}
    judge = Judge(metric, **options)
    best = np.min([judge.steps(tree) for tree in all_trees(alignment.taxa)], axis=0).tolist()
    assert least_of(alignment, **options) == best == Judge(alignment, **options).least


@pytest.mark.parametrize("seed", range(4))
def test_many_taxa_and_inapplicable_cells(seed):
    alignment = random_alignment(seed, 15, 2 * len(KINDS), states=5, change=0.8)
    judge = Judge(alignment, gaps="inapplicable")
    assert least_of(alignment, gaps="inapplicable") == judge.least == least_of(alignment)


def test_too_many_states_under_a_step_matrix():
    alignment = replace(
        alignment_of(1 << np.arange(20)[:, None]),
        step_matrices=(1 - np.eye(20),),
        gap_in_matrix=(-1,),
        step_matrix_of=np.zeros(1, np.int32),
    )
    assert least_of(alignment) == [UNKNOWN]
    assert least_of(alignment.subset(range(14))) == [13]
    with pytest.raises(sw.InputError, match=r"--implied.*character 1 has a step matrix"):
        least_of(alignment, implied=3)
