"""What ``-o`` promises in every command: nothing of the user's is lost."""

import json
import os
import sys
from pathlib import Path

import pytest

from splitwood.cli.main import run

TREES = "((A,B),C,(D,E));\n((A,C),B,(D,E));\n"
ALIGNMENT = ">A\nAAC\n>B\nAAC\n>C\nACC\n>D\nCCA\n>E\nCCA\n"


@pytest.mark.parametrize(
    "line",
    [
        "convert - --burnin 1 -o t.best.nwk",
        "distance - -o t.best.nwk",
        "search a.fasta --start - -o t",
    ],
)
def test_a_file_on_standard_input_is_not_overwritten(line, write, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    write("a.fasta", ALIGNMENT)
    text = TREES.splitlines()[0]
    with write("t.best.nwk", text).open() as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        assert run(line.split()) == 2
    assert "one of the inputs" in capsys.readouterr().err
    assert Path("t.best.nwk").read_text() == text


def test_a_zarr_array_that_holds_other_files_is_not_replaced(cli, write):
    write("t", TREES)
    assert [cli("distance", "t", "-o", "d.zarr").status for _ in range(2)] == [0, 0]
    inside = write("d.zarr/trees.nwk", TREES)
    done = cli("distance", inside, "-o", "d.zarr")
    assert done.status == 1
    assert "trees.nwk" in done.err
    assert inside.read_text() == TREES


@pytest.mark.parametrize("name", ["trees.data", "my-job.json"])
def test_other_files_in_the_partial_folder_are_kept(cli, write, name):
    inside = write(f"d.npy.part/{name}", TREES)
    done = cli("distance", inside, "-o", "d.npy")
    assert done.status == 1
    assert "in the way" in done.err
    assert inside.read_text() == TREES


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
def test_a_redirected_descriptor_is_added_to(cli, write):
    log = write("log", "earlier\n")
    with log.open("a") as stream:
        assert cli("convert", write("t", TREES), "-o", f"/dev/fd/{stream.fileno()}").status == 0
    assert log.read_text() == "earlier\n" + TREES


@pytest.mark.parametrize(
    "line", ["info t", "merge t", "score a.fasta t", "splits t", "consensus t"]
)
def test_json_is_printed_while_the_result_goes_to_its_file(cli, write, line):
    write("t", TREES)
    write("a.fasta", ALIGNMENT)
    both = cli(*line.split(), "--json", "-o", "out")
    assert json.loads(both.out) == json.loads(cli(*line.split(), "--json").out)
    assert Path("out").read_text() == cli(*line.split()).out


def test_hashrf_advises_its_own_option(cli, write):
    done = cli("hashrf", write("t", TREES), 0, "-w")
    assert done.status == 1
    assert done.out == ""
    assert "Leave out -w" in done.err
