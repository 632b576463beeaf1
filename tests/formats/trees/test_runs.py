"""The runs in a file, the burn-in of each, and what is said about them."""

import json

import pytest

import splitwood as sw
from splitwood.formats.trees import chunks
from splitwood.model import streams
from tests.formats.trees.test_dialects import LOG, NEXUS
from tests.support.cases import INPUTS, P, Q, R

RUNS = ("log#replicate0", "log#replicate1")


def log(rows, line_end="\n"):
    lines = [f"{at}\t{run}\t-9\t{tree}\t0.5" for at, (run, tree) in enumerate(rows)]
    return line_end.join(["Iteration\tReplicate_ID\tPosterior\ttree\trate", *lines, ""])


@pytest.mark.parametrize("piece", [50, 1 << 20])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mixed", [False, True])
def test_each_replicate_is_a_run(write, monkeypatch, mixed, line_end, piece):
    monkeypatch.setattr(chunks, "PIECE_BYTES", piece)
    runs = [(0, tree) for tree in [R] * 50 + [P] * 150], [(1, t) for t in [R] * 50 + [P, Q] * 75]
    rows = [row for pair in zip(*runs, strict=True) for row in pair] if mixed else runs[0] + runs[1]
    path = write("log", log(rows, line_end))
    trees = sw.read_trees(path, burnin=0.25)
    assert trees.files == RUNS
    assert [tree.to_newick() for tree in trees] == [P] * 150 + [P, Q] * 75
    assert trees.positions[[0, 150]].tolist() == ([101, 102] if mixed else [51, 251])
    assert sw.consensus(sw.scan_trees(path, burnin=0.25)).asdsf == pytest.approx(0.2357, abs=1e-4)
    assert sw.describe(sw.scan_trees(path, burnin=101, thin=2)).files == dict.fromkeys(RUNS, 50)


def test_one_replicate_keeps_the_name_of_its_file(write):
    assert sw.read_trees(write("log", log([(3, P), (3, Q)]))).labels == ("log:1", "log:2")


def test_a_log_that_was_saved_with_commas(write):
    path = write("log.csv", log([(0, f'"{P}"'), (1, f'"{Q}"')]).replace("\t", ","))
    with pytest.warns(sw.SplitwoodWarning, match="Replicate_ID is not read"):
        assert len(sw.read_trees(path)) == 2


def test_a_damaged_row_keeps_its_place_in_its_run(write):
    path = write("log", log([(0, R), (1, "lost"), (0, P), (1, Q), (1, "((A,B")]))
    with pytest.warns(sw.SplitwoodWarning, match="skipped log, tree 5"):
        trees = sw.read_trees(path, burnin=1, skip_damaged=True)
    assert [tree.to_newick() for tree in trees] == [P, Q]


def test_the_commands_that_compare_runs(cli, write):
    dated = sw.timetree(sw.scan_trees(INPUTS / "two_runs_one_log.trees", burnin="25%"))
    assert dated.heights[-1] == 2
    assert len(dated.files) == 2
    write("log", log([(0, P), (1, P), (0, P), (1, Q)]))
    write("other", R + R)
    assert all(run in cli("compare", "log", "other").out for run in RUNS)
    assert "replicate" not in cli("compare", "a=log", "b=other").out
    assert json.loads(cli("cluster", "log", "-k", "2", "--json").out)["clusters"]
    assert cli("report", "log", "-o", "page.html").status == 0


@pytest.mark.parametrize("command", ["info", "convert", "consensus", "splits", "distance", "merge"])
def test_commands_say_what_burn_in_dropped(cli, write, command):
    write("a", P * 10)
    assert "Burn-in dropped 2 of 10 trees.\n" in cli(command, "a", "--burnin", "0.25").err
    assert "Burn-in" not in cli(command, "a").err


def test_what_is_said_of_several_runs(cli, write):
    write("a", P * 10)
    write("b", P * 20)
    assert cli("info", "a", "a", "--burnin", "3", "--thin", "2").err == (
        "Burn-in dropped 6 of 20 trees (3 of 10 in each of 2 runs), and thinning kept 8 of the "
        "rest.\n"
    )
    said = cli("info", "a", "b", "--burnin", "0.5").err
    assert said == "Burn-in dropped 15 of 30 trees (5 of 10 in a, 10 of 20 in b).\n"


def test_a_count_that_looks_like_a_percentage(cli, write):
    write("a", P * 1001)
    warning = "drops only 25 of the 1,001 trees of a. If you meant 25%, write --burnin 0.25"
    assert warning in cli("consensus", "a", "--burnin", "25", "--quiet").err
    for burnin in ("1", "250", "25%"):
        assert cli("consensus", "a", "--burnin", burnin, "--quiet").err == ""


@pytest.mark.parametrize(("typed", "meant"), [("0,25", "0.25"), (",1", "0.1"), ("12,5%", "12.5%")])
def test_a_decimal_comma(typed, meant):
    with pytest.raises(sw.OptionError, match=f"decimal comma; write {meant}$"):
        sw.scan_trees("a", burnin=typed)


@pytest.mark.parametrize("read", [sw.read_trees, sw.scan_trees])
def test_the_warning_of_root_marks(write, read):
    marked, plain = read(INPUTS / "marked_rooted.nex"), read(write("plain", f"[&U]{P}{Q}"))
    for trees in (marked, plain):
        streams.collect(trees)
    streams.warn_of_root_marks(plain)
    with pytest.warns(sw.SplitwoodWarning, match=r"in 'marked_rooted.nex' are marked .* --rooted"):
        streams.warn_of_root_marks(plain, marked)


def test_reading_again_without_pruning(write):
    stream = sw.scan_trees(write("a", R + P + Q), burnin=1, exclude_taxa="E")
    held = streams.collect(stream)
    assert "E" not in held.taxa
    assert [tree.to_newick() for tree in streams.collect(streams.unpruned(stream))] == [P, Q]
    assert streams.unpruned(held) is held
    assert [run.dropped for run in streams.original_runs(held)] == [1]
    assert streams.original_reading(held[:1]).exclusion.names == ("E",)


@pytest.mark.parametrize("text", [NEXUS, LOG])
def test_a_burn_in_of_files_that_were_joined(write, text):
    path = write("both", text + text)
    assert len(sw.read_trees(path)) == 4
    with pytest.warns(sw.SplitwoodWarning, match="several files joined into one"):
        sw.read_trees(path, burnin=1)


@pytest.mark.parametrize("command", [["info"], ["simulate", "--trees", "3", "--like"]])
def test_commands_warn_of_root_marks(cli, command):
    path = INPUTS / "marked_rooted.nex"
    assert "treated as unrooted" in cli(*command, path).err
    assert "Warning" not in cli(*command, path, "--rooted").err


def test_equal_shares_of_a_posterior_are_no_chain(cli, write):
    write("in", "[&W 0.5] ((A,B),C,D);\n[&W 0.5] ((A,C),B,D);")
    assert "weights below 1" in cli("convert", "in", "--burnin", "1").err
