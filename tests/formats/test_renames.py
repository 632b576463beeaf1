"""``--rename`` reaches every input of a command."""

import io

import pytest

import splitwood as sw

TREE = "((A:1,B:1):1,(C:1,D:1):1);"
MATRIX = ">A\nAA\n>B\nAA\n>C\nCC\n>D\nCC\n"


@pytest.mark.parametrize(
    "table",
    ["A\tHomo sapiens\n", "\ufeffOld name;New name\r\nA;Homo sapiens\r\n", 'A,"Homo sapiens"'],
)
def test_a_table_as_a_spreadsheet_saves_it(cli, write, table):
    write("in", TREE)
    write("names", table)
    done = cli("convert", "in", "--rename", "names", "-q")
    assert done.out == TREE.replace("A", "'Homo sapiens'") + "\n"
    assert done.err == ""


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("A B", "line 1: a row needs an old name and a new one"),
        ("A,X\nA,Y", "line 2: 'A' already has the new name 'X'"),
        ("A,B", "in, tree 1: with names, both 'A' and 'B' would be 'B'"),
        ("B,X\na,Y", "no input has: 'a' ('a' and 'A' differ only in case"),
        ("Sample_7,X\nA,Y", "no input has: 'Sample_7'"),
        ("old,new", "--rename has no effect: names has only a header"),
        ("X,A", "the old name comes first"),
    ],
)
def test_faults_are_named(cli, write, table, said):
    write("in", TREE)
    write("names", table)
    assert said in cli("convert", "in", "--rename", "names").err


def test_a_header_may_say_which_columns_are_which():
    table = io.StringIO("new name,host,old name\nZ,bat,A")
    assert sw.Tree.from_newick("(A,B,C);").rename(table).taxa == ("Z", "B", "C")


def test_names_are_swapped_and_merged_across_trees():
    assert sw.Tree.from_newick("(A,B,C);").rename({"A": "B", "B": "A"}).to_newick() == "(B,A,C);"
    text = io.StringIO("((A1,B),C,(D,E));((A2,B),C,(D,E));")
    trees = sw.read_trees(text, rename={"A1": "A", "A2": "A", "E": "F"}, exclude_taxa="F")
    assert trees.taxa == ("A", "B", "C", "D")
    assert sw.describe(trees).topologies == 1


@pytest.mark.parametrize(
    "command",
    [
        "consensus in --onto one",
        "support one in",
        "timetree in --onto one",
        "splits in",
        "changes matrix one",
        "search matrix --start one --constraint one --outgroup Z --seed 1",
    ],
)
def test_every_input_is_renamed(cli, write, command):
    for name, text in {"in": TREE * 2, "one": TREE, "matrix": MATRIX}.items():
        write(name, text)
    write("names", "A,Z\nC,Y")
    done = cli(*command.split(), "--rename", "names")
    assert done.status == 0
    assert "Z" in done.out or "Y" in done.out
    assert "no input has" not in done.err


def test_a_matrix():
    alignment = sw.read_alignment(io.StringIO(MATRIX), rename={"A": "Z"}, exclude_taxa="B")
    assert alignment.taxa == ("Z", "C", "D")
    with pytest.raises(sw.InputError, match="both 'A' and 'B'"):
        sw.read_alignment(io.StringIO(MATRIX), rename={"A": "B"})


def test_the_table_is_never_overwritten(cli, write):
    write("in", TREE)
    write("names", "A,Z")
    assert "one of the inputs" in cli("convert", "in", "--rename", "names", "-o", "names").err
