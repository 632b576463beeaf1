"""Searches in which most taxa are copies, against the same with every copy swapped."""

import io
import random

import pytest

import splitwood as sw
from splitwood.heuristics import core
from splitwood.heuristics.runs.driver import Driver


def copied(seed):
    """40 taxa with 6 distinct rows, one of which may be too poorly known to have one place."""
    rng = random.Random(seed)
    rows = ["".join(rng.choices("01", k=8)) for _ in range(6)]
    rows[0] = rows[0][: seed % 2 * 7 + 1].ljust(8, "?")
    text = "".join(f"t{taxon} {rows[taxon % 6]}\n" for taxon in range(40))
    return sw.read_alignment(io.StringIO(f"40 8\n{text}"))


@pytest.mark.parametrize("seed", range(2))
def test_the_consensus_is_that_of_all_the_copies(seed, monkeypatch):
    matrix = copied(seed)
    monkeypatch.setattr("splitwood.heuristics.runs.capacity.COLLAPSED_TREES", 200)
    usual = sw.search(matrix, seed=1, threads=1, iterations=3)
    monkeypatch.setattr(core, "_MANY_TAXA", 0)
    monkeypatch.setattr(core, "_SMALL_PART", 0.5)
    quick = sw.search(matrix, seed=1, threads=1, iterations=3)
    assert quick.score == usual.score
    assert set(sw.score(matrix, quick.best).scores) == {quick.score}
    assert quick.support["split"] == usual.support["split"]
    assert quick.consensus_checked
    assert quick.more_collapsed == usual.more_collapsed
    if not usual.more_collapsed:
        assert len(quick.collapsed) == len(usual.collapsed)


def test_a_second_count_does_not_trust_the_swapping_of_a_few_copies(monkeypatch):
    """These copies can part, so there are far more trees than two of each row show."""
    check = Driver._check_without_copies

    def check_and_count_again(driver, executor):
        check(driver, executor)
        driver._collection = None  # as when a later check meets another tree

    usual = sw.search(copied(8), seed=1, threads=1, iterations=3)
    monkeypatch.setattr(core, "_MANY_TAXA", 0)
    monkeypatch.setattr(core, "_SMALL_PART", 0.5)
    monkeypatch.setattr(Driver, "_check_without_copies", check_and_count_again)
    result = sw.search(copied(8), seed=1, threads=1, iterations=3)
    assert len(result.collapsed) == len(usual.collapsed) == 129
    assert not result.more_collapsed
