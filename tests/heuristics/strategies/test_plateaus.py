"""Telling a plateau from a narrow optimum, and crossing it."""

import numpy as np
import pytest

import splitwood as sw
from splitwood.heuristics import tuning
from splitwood.heuristics.strategies.plateaus import cross_plateau, is_on_plateau
from splitwood.heuristics.support import probes
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.addition import add_taxa
from splitwood.parsimony.moves.swapping import LONG_REACH, Swapper
from tests.support import parsimony_search as plain
from tests.support.settings import packed

NARROW = plain.random_alignment(1, 12, 400)
WIDE = plain.random_alignment(1, 50, 15, states=2, change=0.15)


def at_an_optimum(alignment, seed):
    swapper = Swapper(reduced(packed(alignment)), np.random.default_rng(seed))
    add_taxa(swapper)
    swapper.climb(LONG_REACH)
    return swapper


def test_few_characters_make_a_plateau_and_many_do_not():
    assert is_on_plateau(at_an_optimum(WIDE, 1))
    assert not is_on_plateau(at_an_optimum(NARROW, 1))


def test_a_crossing_never_climbs_and_finds_ways_down_that_swapping_lacks():
    judge, gains = plain.Judge(WIDE), []
    for seed in range(10):
        swapper = at_an_optimum(WIDE, seed)
        before = judge.length(plain.of_shape(swapper.shape()))
        cross_plateau(swapper)
        gains.append(before - judge.length(plain.of_shape(swapper.shape())))
    assert min(gains) >= 0
    assert sum(gain > 0 for gain in gains) >= 5


@pytest.mark.filterwarnings("ignore:the .* kept cannot show")
@pytest.mark.parametrize("alignment", [NARROW, WIDE], ids=["narrow", "wide"])
def test_the_check_crosses_only_where_there_are_too_many_trees_to_hold(alignment, monkeypatch):
    crossings = []
    monkeypatch.setattr(tuning, "CROSSING_TASKS", 12)
    monkeypatch.setattr(tuning, "RESTART_TASKS", {4: 0})
    monkeypatch.setattr(tuning, "CHALLENGES", {None: (1,)})
    monkeypatch.setattr(tuning, "HITS", 1)
    monkeypatch.setattr(probes, "cross_plateau", crossings.append)
    sw.search(alignment, seed=1)
    assert bool(crossings) == (alignment is WIDE)
