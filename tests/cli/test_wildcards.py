"""On Windows, patterns of files and ``~`` are expanded as a Unix shell would have."""

import os

import pytest

import splitwood as sw
from splitwood.cli import wildcards
from splitwood.cli.main import splitwood


@pytest.fixture(autouse=True)
def files(write, tmp_path, monkeypatch):
    for name in ("run2.t", "run1.t", "run[1].tre", "run1.tre", "Homo.nex"):
        write(name, "((Homo,Pan),Gorilla,Pongo);")
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, "home")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("run*.t --burnin 0.25", "run1.t run2.t --burnin 0.25"),
        ("--json run?.t", "--json run1.t run2.t"),
        ("run[1].*", "run[1].tre"),
        ("run1.t --exclude-taxa Homo*", "run1.t --exclude-taxa Homo*"),
        ("run1.t --exclude-taxa=Homo*", "run1.t --exclude-taxa=Homo*"),
        ("~/a.t @~/list -o ~/b --output=~/c", "home/a.t @home/list -o home/b --output=home/c"),
        ("~a.t RUN~1.T $HOME %HOME% -", "~a.t RUN~1.T $HOME %HOME% -"),
        (r"\\?\C:\a.t", r"\\?\C:\a.t"),
    ],
)
def test_expansion(typed, meant):
    command = splitwood.get_command(None, "convert")
    assert list(wildcards.expanded(command, typed.split())) == meant.split()


def test_a_pattern_that_matches_nothing():
    with pytest.raises(sw.InputError, match=r"no file matches chain\*\.t"):
        list(wildcards.expanded(splitwood.get_command(None, "info"), ["chain*.t"]))


@pytest.mark.skipif(os.name != "nt", reason="elsewhere the shell expands them")
def test_a_command_reads_all_that_match(cli):
    assert cli("convert", "run*.t").out.count(";") == 2
