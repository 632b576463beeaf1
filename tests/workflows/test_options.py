"""Each option of a search reaches its record, its recorded command and its checkpoint."""

import inspect
import json
import shlex
import shutil
import subprocess
import sys
import typing
from dataclasses import dataclass
from pathlib import Path

import pytest

import splitwood as sw
from splitwood.cli.commands.search import run
from splitwood.heuristics.options import SearchOptions
from tests.support.cases import INPUTS

pytestmark = pytest.mark.filterwarnings("ignore:the .* kept cannot show")

SAMPLES = Path(__file__).parents[1] / "samples"
KEYWORDS = sw.search.__kwdefaults__


def test_the_records_have_the_keywords_and_defaults_of_search():
    for name, default in SearchOptions().keywords().items():
        assert KEYWORDS[name] == (None if default == [] else default)
    others = KEYWORDS.keys() - SearchOptions().keywords().keys()
    of_outputs = {"output", "resume", "history", "report", "plot", "plot_changes"}
    assert others == of_outputs | {"seed", "threads", "scheduler", "progress"}


def test_every_keyword_is_a_flag_and_is_in_both_overloads():
    assert KEYWORDS.keys() - {option.name for option in run.params} == {"history", "progress"}
    single, several = map(inspect.signature, typing.get_overloads(sw.search))
    assert (
        list(single.parameters)
        == list(several.parameters)
        == ["alignment", *KEYWORDS, "plot_options"]
    )


def test_the_command_line_gets_its_choices_without_numpy():
    code = "import sys, splitwood.cli.commands.search; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("sample", "options"),
    [
        ("checkpoint-1/format1", {"method": "ratchet", "iterations": 3}),
        ("checkpoint-2/format2", {"implied": 3, "iterations": 2, "symmetric": 4, "keep": 3}),
    ],
)
@pytest.mark.parametrize("default", [7, True, "all"])
def test_a_new_option_at_its_default_lets_old_checkpoints_resume(
    sample, options, default, tmp_path, monkeypatch
):
    def add_option(value):
        @dataclass(frozen=True, kw_only=True)
        class Extended(SearchOptions):
            novelty: object = value

        return Extended

    shutil.copytree((SAMPLES / sample).parent, tmp_path, dirs_exist_ok=True)
    options = options | {"output": tmp_path / Path(sample).name, "resume": True}
    matrix = SAMPLES / "checkpoint-1" / "matrix.fa"
    monkeypatch.setattr("splitwood.heuristics.runs.checkpoints.SearchOptions", add_option(default))
    monkeypatch.setattr("splitwood.workflows.search.SearchOptions", add_option("other"))
    with pytest.raises(sw.OptionError, match="not with --novelty other"):
        sw.search(matrix, **options)
    monkeypatch.setattr("splitwood.workflows.search.SearchOptions", add_option(default))
    assert sw.search(matrix, **options).record["options"]["novelty"] == default


@pytest.mark.skipif(sys.platform == "win32", reason="it splits the command as a Unix shell does")
def test_the_recorded_command_repeats_the_study(cli, write):
    Path("my data").mkdir()
    write("my data/m.phy", "6 5\nA 00000\nB 10000\nC 11001\nD 11100\nE 11110\nF 11111\n")
    write("names.txt", "C\nD\n")
    typed = (
        "search 'my data/m.phy' --iterations 2 --implied 3,4.5 --monophyletic @names.txt "
        "--start '(A,B,C,D,E);' --exclude-taxa F --ordered 1-2 --no-check --report -o 'my data/s'"
    )

    def outcome(command):
        assert cli(*shlex.split(command)).status == 0
        found = {path.name: path.read_bytes() for path in Path("my data").glob("s.*")}
        for name in found:
            Path("my data", name).unlink()
        record = json.loads(found["s.json"])
        trees = {name: text for name, text in found.items() if name.endswith((".nwk", ".trees"))}
        return record["command"], sorted(found), trees, record["searches"][0]["options"]

    first = outcome(typed)
    assert outcome(first[0].removeprefix("splitwood ")) == first


@pytest.mark.filterwarnings("ignore:.*--tnt-weights whole cuts")
def test_tnt_weights_reach_the_search_its_record_and_its_checkpoint(cli):
    command = "search", INPUTS / "tnt_decimal_weight.tnt", "--method", "exact", "-o", "s", "--json"
    decimal = json.loads(cli(*command, "--tnt-weights", "decimal").out)
    assert (
        "other options for its characters" in cli(*command, "--tnt-weights=whole", "--resume").err
    )
    whole = json.loads(cli(*command, "--tnt-weights", "whole").out)
    assert whole["options"]["tnt_weights"] == "whole"
    assert "--tnt-weights whole" in whole["command"]
    assert whole["score"] != decimal["score"]
    assert whole["score"] == sw.score(command[1], "s.best.nwk", tnt_weights="whole").scores[0]


@pytest.mark.parametrize(
    ("options", "remark"),
    [
        ("--start (A,B,C,(D,E));", "polytomies of the --start tree were resolved arbitrarily"),
        ("--start ((A,B),C,(D,E));", "Only the first attempt of a run began at the --start tree"),
        ("--constraint (A,B,(C,D));", "The --constraint tree lacks 1 taxon of the matrix"),
        ("--resume", "There was no checkpoint to resume"),
        ("--bremer", "Bremer values are the least found, and may be too high"),
    ],
)
def test_the_summary_says_what_was_assumed(options, remark, cli):
    command = "search", INPUTS / "one_character.tnt", "--iterations", 1
    assert remark not in cli(*command).err
    assert remark in cli(*command, *options.split(), "-o", "s").err
