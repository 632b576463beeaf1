"""Setting redundant taxa aside must change no score."""

from dataclasses import replace

import numpy as np
import pytest

from splitwood.heuristics.core import core_of
from splitwood.heuristics.problem import Problem
from splitwood.parsimony.characters import redundancy
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.constraints import unconstrained
from tests.support import parsimony_search as plain
from tests.support.settings import every_kind, matrix, packed, random_shape


def problem_of(alignment, **options):
    whole = packed(alignment, **options)
    return Problem(whole, reduced(whole), unconstrained(whole.taxa), seed=1)


def score(problem, shape):
    return problem.score_of(problem.swapper(0, shape=shape))


@pytest.mark.parametrize("seed", range(10))
def test_a_row_has_a_host_just_if_it_covers_another(seed, monkeypatch):
    monkeypatch.setattr(redundancy, "_PAIRS_AT_ONCE", 200)
    rng = np.random.default_rng(seed)
    tips = rng.integers(2**63, size=(8, 32), dtype=np.uint64)[rng.integers(8, size=40)]
    tips[rng.random(tips.shape) < 0.03] = ~np.uint64(0)
    tips[rng.random(tips.shape) < 0.01] ^= np.uint64(1)
    covers = np.array([[not (other & ~row).any() for other in tips] for row in tips])
    hosts = redundancy.find_hosts(tips)
    kept = np.unique(hosts)
    assert covers[np.arange(40), hosts].all()
    assert np.array_equal(hosts[kept], kept)
    assert covers[np.ix_(kept, kept)].sum() == len(kept) < 40


@every_kind
def test_a_completed_tree_scores_as_its_core_does(kind):
    alignment, options, _ = matrix(1, 20, kind, most_sites=600)
    codes = alignment.codes.copy()
    codes[[7, 12, 13, 19]] = codes[[16, 5, 5, 0]]
    problem = problem_of(replace(alignment, codes=codes), **options)
    core = core_of(problem)
    assert core.problem.taxa <= 16 or len(problem.informative.lanes.groups)
    for seed in range(3):
        shape, whole = random_shape(seed, core.problem.taxa), random_shape(seed, 20)
        assert score(problem, core.completed(shape)) == score(core.problem, shape)
        assert score(core.problem, core.restricted(whole)) <= score(problem, whole)


def test_identical_taxa_leave_enough_for_a_tree():
    core = core_of(problem_of(plain.columns("0000000", "1111111")))
    assert core.problem.taxa == 4


def test_under_constraints_no_taxon_is_set_aside():
    problem = problem_of(plain.columns("0000111", "0011111"))
    constrained = replace(problem, splits=problem.splits.without(np.arange(7) > 4))
    assert core_of(problem).problem.taxa < core_of(constrained).problem.taxa == 7
