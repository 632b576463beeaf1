"""``timetree``, ``support`` and ``rogues``."""

import json

import pytest

import splitwood as sw
from splitwood.analysis.consensus import cautions
from splitwood.formats import tables
from tests.support.cases import INPUTS, P, Q

DATED = "".join(
    f"[&R] (({a}[&rate=1]:1,{b}[&rate=3]:1):{age - 1},{c}[&rate=2]:{age});\n"
    for (a, b, c), age in (("ABC", 2), ("ABC", 3), ("ACB", 4), ("BCA", 3), ("ACB", 3), ("ABC", 3))
)
WANDERER = "(((A,X),B),C,(D,E));\n((A,B),C,((D,X),E));\n"


def test_timetree_writes_nexus_and_says_how_credible_it_is(cli, write):
    status, out, err = cli("timetree", write("dated.trees", DATED))
    assert status == 0
    assert out.startswith("#NEXUS") and "rate_95%_HPD={1.0,3.0}" in out
    assert "root height 3 (95% HPD 2 to 4); log credibility -0.6931; no clade" in err
    assert sw.Tree.from_newick(out.splitlines()[-2].partition("] ")[2]).supports[2] == 0.5


def test_timetree_names_weak_clades_and_compares_runs(cli, write, tmp_path):
    runs = write("a.trees", DATED), write("b.trees", "((B:1,C:1):2,A:3);\n" * 2)
    status, out, err = cli("timetree", *runs, "--json", "-o", "tree.nwk", "--method", "mcc")
    record = json.loads(out)
    assert status == 0
    assert record["root_height"] == 3
    assert record["root_hpd"] == [2, 4]
    assert [clade["posterior"] for clade in record["weak_clades"]] == [0.375]
    assert (tmp_path / "tree.nwk").read_text() == record["newick"] + "\n"
    assert "posterior below 0.5 for 1 of 1 clade: (" in err
    assert record["agree"] is False and "The topologies do not agree" in err


@pytest.mark.parametrize(("youngest", "tick"), [("2020.5", "Jan 2019"), ("1066-07-02", "Jan 1065")])
def test_timetree_plots_dates(cli, write, tmp_path, youngest, tick):
    trees = write("dated.trees", "((A:1,B:1):1,C:2);\n((A:1,B:1):2,C:3);")
    assert cli("timetree", trees, "--plot", "tree.svg", "--youngest", youngest).status == 0
    assert tick in (tmp_path / "tree.svg").read_text()


def test_timetree_takes_an_anchor_and_states(cli):
    fossils = cli("timetree", INPUTS / "fossils_only.trees", "--anchor", "Cus=80", "--json")
    record = json.loads(fossils.out)
    assert record["root_height"] == 81
    assert record["anchor"] == {"taxon": "Cus", "age": 80}
    demes = cli("timetree", INPUTS / "states_as_integers.trees", "--discrete", "deme")
    assert 'deme="1",deme.prob=0.6' in demes.out
    assert "Warning" not in fossils.err + demes.err


def test_timetree_says_where_the_interval_of_one_tree_is_from(cli, write):
    said = cli("timetree", INPUTS / "mcmctree_figtree.tre").err
    assert "root height 1 (95% HPD 0.8 to 1.3, as the file gives it)" in said
    status, out, err = cli("timetree", write("one.nwk", "((A:1,B:1):1,C:2);"), "--json")
    assert status == 0
    assert "root height 2 (no interval)" in err
    assert json.loads(out)["root_hpd"] == [None, None]


@pytest.mark.parametrize("command", ["consensus", "splits", "rogues", "merge", "support r.nwk"])
def test_trees_marked_as_rooted_point_to_rooted(cli, write, command):
    write("r.nwk", "((A,B),(C,D));")
    arguments = [*command.split(), INPUTS / "marked_rooted.nex"]
    assert cli(*arguments).err.count("--rooted") == 1
    assert "Warning" not in cli(*arguments, "--rooted").err


@pytest.mark.parametrize("command", ["consensus", "splits", "rogues", "merge", "support r.nwk"])
def test_the_binary_trees_of_a_search_point_to_the_collapsed_ones(cli, write, command):
    write("r.nwk", P)
    write("s.best.nwk", "(A:0,(C:0,(E:0,D:0):1):1,B:0);")
    assert "Warning" not in cli(*command.split(), "s.best.nwk").err  # it is no search's
    write("s.collapsed.nwk", "(A,B,(C,D,E));")
    assert cli(*command.split(), "s.best.nwk").err.count("Use s.collapsed.nwk instead") == 1
    write("s.collapsed.nwk", P)
    assert "Warning" not in cli(*command.split(), "s.best.nwk").err


def test_a_real_search_is_recognised_in_its_file_a_pipe_and_memory(cli, tmp_path):
    matrix = INPUTS / "one_character.tnt"
    assert cli("search", matrix, "-o", "s", "--seed", 1).status == 0
    assert "s.collapsed.nwk" in cli("consensus", "s.best.nwk").err
    piped = cli("consensus", "-", stdin=(tmp_path / "s.best.nwk").read_bytes())
    assert "PREFIX.collapsed.nwk" in piped.err
    result = sw.search(matrix, seed=1)
    for summarise in (sw.consensus, sw.split_frequencies, sw.rogues):
        with pytest.warns(sw.SplitwoodWarning, match="collapsed trees") as caught:
            summarise(result.best[:])
        assert len(caught) == 1
    assert sw.split_frequencies(result.collapsed).splits == (("A", "B"),)


@pytest.mark.parametrize("command", ["splits t.nwk", "support t.nwk t.nwk"])
@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_a_long_table_is_announced_and_written_in_pieces(cli, write, monkeypatch, command, flags):
    write("t.nwk", "(((((A,B),C),D),E),F,G);")
    whole = cli(*command.split(), *flags).out
    monkeypatch.setattr(cautions, "LONG_TABLE", 10)
    monkeypatch.setattr(tables, "_CHARACTERS_AT_ONCE", 1)
    monkeypatch.setattr(tables, "_NAMES_AT_ONCE", 1)
    _, out, err = cli(*command.split(), *flags)
    assert out == whole
    assert "these 4 splits take about" in err
    if flags:
        assert out == tables.json_text(json.loads(out))


def test_mcc_of_rooted_trees_points_to_rooted(cli, write):
    trees = write("dated.trees", DATED)
    assert "--rooted" in cli("consensus", trees, "--method", "mcc").err
    assert "--rooted" not in cli("consensus", trees, "--method", "mcc", "--rooted").err
    assert "--rooted" not in cli("consensus", write("plain.nwk", P), "--method", "mcc").err


def test_support_table_and_trees(cli, write, tmp_path):
    inputs = write("best.nwk", P), write("trees.nwk", P + Q)
    assert cli("support", *inputs, "--tree", "all.nex").out.splitlines() == [
        "split\tsize\tfrequency\ttransfer\tgcf\tgdf1\tgdf2\tgdfp\tdecisive\tic",
        "A,B\t2\t0.5\t0.5\t0.5\t0.5\t0\t0\t2\t0",
        "D,E\t2\t1\t1\t1\t0\t0\t0\t2\t1",
    ]
    assert "[&frequency=0.5,transfer=0.5,gcf=0.5," in (tmp_path / "all.nex").read_text()
    record = json.loads(cli("support", *inputs, "--tree", "ic.nwk", "--label", "ic", "--json").out)
    assert record["splits"] == [["A", "B"], ["D", "E"]]
    assert record["ic"] == [0, 1]
    assert (tmp_path / "ic.nwk").read_text() == "((A,B)0,C,(D,E)1);\n"


def test_support_from_trees_that_lack_taxa(cli, write):
    inputs = write("best.nwk", P), write("genes.nwk", P + "((A,C),B,D);")
    _, out, err = cli("support", *inputs)
    assert out.splitlines()[1] == "A,B\t2\tNA\tNA\t0.5\t0.5\t0\t0\t2\tNA"
    assert "1 lacks taxa" in err
    _, out, _ = cli("support", *inputs, "--exclude-taxa", "E")
    assert out.splitlines()[1:] == ["A,B\t2\t0.5\t0.5\t0.5\t0.5\t0\t0\t2\t0"]


def test_support_matches_names_that_a_program_changed(cli, write):
    best, trees = write("best.nwk", P.replace("A", "a_1")), write("all.nwk", P.replace("A", "a|1"))
    status, out, err = cli("support", best, trees)
    assert status == 0
    assert out.splitlines()[1][:9] == "B,a|1\t2\t1"
    assert err.count("Warning") == 1


def test_rogues(cli, write, tmp_path):
    trees = write("trees.nwk", WANDERER)
    status, out, err = cli("rogues", trees, "--threshold", "100%", "--tree", "pruned.nwk")
    assert status == 0
    assert out == "taxa\tgain\tscore\nX\t0.666666666667\t0.666666666667\n"
    assert "1 rogue taxon in 2 trees on 6 taxa" in err
    assert (tmp_path / "pruned.nwk").read_text() == "(A,B,(C,(D,E)1)1);\n"
    record = json.loads(cli("rogues", trees, "--json").out)
    assert record["before"] == 0
    assert record["after"] == pytest.approx(2 / 3)
    assert record["taxa"] == ["X"]
    kept = cli("rogues", trees, "--json", "--keep", f"@{write('names.txt', 'X')}")
    assert "X" not in json.loads(kept.out)["taxa"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("timetree t.nwk --youngest 2020", "means nothing without --plot"),
        ("timetree t.nwk --plot t.pdf --youngest soon", "is not a year"),
        ("timetree t.nwk --onto t.nwk --method mcc", "means nothing with --onto"),
        ("timetree t.nwk --anchor A", "needs a tip and its age"),
        ("timetree t.nwk --anchor A=-1", "needs a tip and its age"),
        ("timetree t.nwk --anchor A=5 --plot t.pdf --youngest 2020", "conflicts with an --anchor"),
        ("timetree t.nwk -o t.nwk", "one of the inputs"),
        ("support t.nwk t.nwk --label gcf", "means nothing without --tree"),
        ("support t.nwk t.nwk --tree t.nwk", "one of the inputs"),
        ("support t.nwk t.nwk --tree -", "cannot take both"),
        ("rogues t.nwk --threshold 0.3", "from 0.5 to 1"),
        ("rogues t.nwk --tree t.nwk", "one of the inputs"),
    ],
)
def test_misuse(cli, write, arguments, message):
    write("t.nwk", P)
    status, _, err = cli(*arguments.split())
    assert status == 2 and message in err
