"""No weight or cost makes a score wrong in silence."""

import io
from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw
from splitwood.parsimony.characters.step_matrices import step_matrix
from tests.support.settings import packed

TREES = ["((A,B),(C,D));", "((A,C),(B,D));"]


def weighted(*weights):
    """Character 1 costs the same on both trees, and character 2 prefers the second."""
    alignment = sw.read_alignment(io.StringIO("4 2\nA 00\nB 01\nC 00\nD 11\n"))
    return replace(alignment, weights=np.array(weights, float))


def continuous(values, weight=1):
    rows = "\n".join(f"t{taxon} {value} {taxon % 2}" for taxon, value in enumerate(values))
    alignment = sw.read_alignment(io.StringIO(f"xread 2 {len(values)}\n&[cont]\n{rows};"))
    return replace(alignment, weights=np.array([weight, 1], float))


def test_weights_far_apart_stay_exact():
    assert sw.score(weighted(4e9, 1), TREES).scores.tolist() == [4e9 + 2, 4e9 + 1]
    assert sw.search(weighted(4e9, 1), seed=1).score == 4e9 + 1


@pytest.mark.parametrize("implied", [None, 3])
@pytest.mark.parametrize("weights", [(1e12, 1), (1e9, 0.01)])
def test_a_character_is_not_rounded_away(weights, implied):
    with pytest.raises(sw.InputError, match=r"character 2 counts.*closer together"):
        sw.score(weighted(*weights), TREES, implied=implied)
    with pytest.raises(sw.InputError, match="character 2 counts"):
        sw.search(weighted(*weights), implied=implied)


def test_a_weight_that_is_rounded_a_little_is_named():
    with pytest.warns(sw.SplitwoodWarning, match="character 2 counts 0.1234567.*taken as 0.123"):
        scores = sw.score(weighted(1e6, 0.1234567), TREES).scores
    assert scores[1] < scores[0]


@pytest.mark.parametrize("weight", [1e308, np.inf, np.nan])
def test_absurd_weights_are_refused(weight):
    with pytest.raises(sw.InputError):
        packed(replace(weighted(1, 1), weights=np.array([weight, 2.0])))


def test_implied_terms_do_not_overflow():
    with pytest.raises(sw.InputError, match="too large to add up exactly"):
        sw.score(weighted(4e9, 1), TREES, implied=999_999.123457)


def test_wide_continuous_characters_do_not_overflow_a_search():
    values = [0, 500_000] * 10
    assert packed(continuous(values)).taxa == 20
    with pytest.raises(sw.InputError, match=r"character 1 could cost too much.*larger unit"):
        packed(continuous(values), implied=3)
    with pytest.raises(sw.InputError, match="too large to add up exactly"):
        packed(continuous(values, weight=1e7))


def test_a_cost_is_not_rounded_away():
    with pytest.raises(sw.InputError, match="too many decimals"):
        step_matrix(np.array([[0, 1e-7], [1, 0]]), 4, "character 1")
