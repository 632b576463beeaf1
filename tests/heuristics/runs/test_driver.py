"""A search with a limit on time leaves enough of it for writing its results."""

import io

import pytest

import splitwood as sw
from splitwood.heuristics.runs import driver

MATRIX = "6 5\nA 00000\nB 10000\nC 11001\nD 11100\nE 11110\nF 11111\n"


def deadline_of(monkeypatch, **options):
    """The seconds that a search with ``time=1000`` gives itself for finding trees."""
    allowed, advance = [], driver.Driver._advance

    def watching(self, problem, *arguments):
        allowed.append(problem.deadline.moment - self._origin)
        return advance(self, problem, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(driver.Driver, "_advance", watching)
        sw.search(io.StringIO(MATRIX), method="tbr", time=1000, target=99, keep=50, **options)
    return allowed[0]


def test_time_is_kept_for_the_collapsed_trees_only_if_they_are_written(monkeypatch, tmp_path):
    monkeypatch.setattr(driver, "_SECONDS_A_TIP", 0.01)
    with_files = deadline_of(monkeypatch, output=tmp_path / "s")
    assert deadline_of(monkeypatch) - with_files == pytest.approx(50 * 6 * 0.01, abs=1e-3)
