"""A program that was written against any release keeps working."""

from pathlib import Path

import pytest

import splitwood as sw
from tests.support import surface

RELEASES = Path(__file__).parent / "releases"


def promised(version):
    return (RELEASES / f"{version}.txt").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("version", sorted(path.stem for path in RELEASES.glob("*.txt")))
def test_the_surface_of_a_release_is_kept(version):
    assert surface.broken(promised(version), surface.facts(internal=True)) == []


def test_the_current_version_is_frozen():
    assert "read_trees exists" in promised(sw.__version__)


def renamed_keyword(source, *, kind=None): ...


def changed_default(source, *, datatype="dna"): ...


def moved_argument(*, source, datatype=None): ...


def new_demand(source, name, *, datatype=None): ...


def additions(source=None, datatype=None, *, more=1): ...


@pytest.mark.parametrize(
    ("successor", "fact"),
    [
        (renamed_keyword, "takes the keyword datatype"),
        (changed_default, "has the default datatype=None"),
        (moved_argument, "takes source at position 0"),
        (new_demand, "requires name"),
        (additions, None),
    ],
)
def test_a_break_is_noticed_and_an_addition_is_none(successor, fact, monkeypatch):
    def original(source, *, datatype=None): ...

    monkeypatch.setattr(sw, "__all__", ["example"])
    monkeypatch.setattr(sw, "example", original, raising=False)
    before = list(surface.facts())
    monkeypatch.setattr(sw, "example", successor)
    found = surface.broken(before, surface.facts())
    if fact is None:
        assert found == []
    else:
        assert f"example {fact}" in found
