"""The command that a result records."""

from pathlib import Path

import pytest

from splitwood.runtime.invocations import Repeated, Unnamed, command_that_made

DEFAULTS = {"check": True, "keep": 100, "bremer": False}


def made(*arguments, **options):
    return command_that_made("search", arguments, options, DEFAULTS)


def test_each_kind_of_value_has_its_flag():
    command = made(
        "-m.nex",
        check=False,
        bremer=True,
        keep=100,
        start=None,
        time=60.0,
        k=2,
        max_subproblem=0,
        implied=[3, 4.5],
        monophyletic=Repeated([("A", "B"), ("C", "D")]),
        output=Path("s"),
    )
    assert command == (
        "splitwood search ./-m.nex --no-check --bremer --time 60 -k 2 --max-subproblem 0 "
        "--implied 3,4.5 --monophyletic A,B --monophyletic C,D -o s"
    )


@pytest.mark.parametrize(
    ("platform", "words"),
    [
        ("linux", r"""'my data\m.nex' --outgroup 'O'"'"'Brien'"""),
        ("win32", r""""my data\m.nex" --outgroup O'Brien"""),
    ],
)
def test_words_are_quoted_for_the_platforms_shell(platform, words, monkeypatch):
    monkeypatch.setattr("sys.platform", platform)
    assert made(r"my data\m.nex", outgroup="O'Brien") == f"splitwood search {words}"


@pytest.mark.parametrize(
    ("argument", "options", "call"),
    [
        (Unnamed("alignment"), {"keep": 5}, "alignment, keep=5"),
        ("m.nex", {"start": object()}, "'m.nex', start=start"),
        ("m.nex", {"exclude_taxa": ["A,B"]}, "'m.nex', exclude_taxa=['A,B']"),
    ],
)
def test_what_cannot_be_typed_gives_the_python_call(argument, options, call):
    assert made(argument, **options) == f"splitwood.search({call})"
