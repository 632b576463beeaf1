"""What the commands that take a matrix and trees have in common."""

from pathlib import Path

import pytest

MATRIX = "4 3\nA 000\nB 001\nC 110\nD 111\n"


@pytest.mark.parametrize("command", ["score", "characters", "changes"])
def test_the_list_of_the_outgroup_is_not_replaced(command, cli, write):
    write("m.phy", MATRIX)
    write("t.nwk", "((A,B),(C,D));")
    write("names.txt", "A\n")
    done = cli(command, "m.phy", "t.nwk", "--outgroup", "@names.txt", "-o", "names.txt")
    assert "one of the inputs" in done.err
    assert Path("names.txt").read_text(encoding="utf-8") == "A\n"


def test_homoplasy_on_only_some_trees_is_counted(cli, write):
    write("m.phy", MATRIX)
    write("t.nwk", "((A,B),(C,D));\n((A,C),(B,D));")
    summary = cli("characters", "m.phy", "t.nwk").err
    assert "homoplasy in 0 on every tree, and in 3 more on only some." in summary
