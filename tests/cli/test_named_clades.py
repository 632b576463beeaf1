"""``--clade`` and ``--clades`` in the commands that summarise trees."""

import csv
import io
import json
from pathlib import Path

import pytest

DATED = """(((A:1,B:1):1,C:2):2,(D:3,(E:1,F:1):2):1);
(((A:1,B:1):2,C:3):2,(D:3,(E:1,F:1):2):2);
(((A:1,C:1):3,B:4):2,(D:3,(E:1,F:1):2):3);
"""


@pytest.fixture
def trees(write):
    return write("trees.nwk", DATED)


def named_rows(text):
    table = csv.DictReader(io.StringIO(text), delimiter="\t")
    assert table.fieldnames[-1] == "clade"
    return {row["clade"]: row["split"] for row in table if row["clade"] != "NA"}


@pytest.mark.parametrize("command", ["splits", "timetree", "consensus"])
def test_a_name_goes_to_the_common_ancestor(cli, write, trees, command):
    table = write("clades.csv", "clade,taxon\nFirst,B\nFirst,C\nPair,E\nPair,F\n")
    named = "--clades", table, "--clade", "Twin=E,F"
    assert "Warning" not in cli(command, trees, "--rooted", *named, "-o", "table.tsv").err
    assert named_rows(Path("table.tsv").read_text()) == {"First": "A,B,C", "Twin,Pair": "E,F"}
    assert "taxa" in cli(command, trees, "--clade", "X=A,Z").err
    assert cli(command, trees, *named, "-o", table).status != 0


def test_a_table_of_clades_with_only_a_header_is_refused(cli, write, trees):
    done = cli("splits", trees, "--clades", write("clades.csv", "clade,taxon\n"))
    assert "clades.csv has only a header" in done.err
    assert done.status != 0


def test_a_split_is_named_by_either_side(cli, trees):
    assert named_rows(cli("splits", trees, "--clade", "Most=A,B,C,D").out) == {"Most": "E,F"}


def test_a_rare_split_of_exactly_those_taxa_is_named_with_a_warning(cli, trees):
    outcome = cli("splits", trees, "--rooted", "--clade", "Rare=A,C", "--clade", "All=A,F")
    assert named_rows(outcome.out) == {"Rare": "A,C"}
    assert "frequency is only 0.333. In the majority tree" in outcome.err
    assert "no row is named 'All'" in outcome.err


def test_summary_trees_carry_the_names(cli, trees):
    outcome = cli("timetree", trees, "--clade", "First=B,C")
    assert outcome.out.count('clade="First"') == 1
    assert "First: 3 taxa, posterior 1, height 3 (95% HPD 2 to 4)." in outcome.err
    outcome = cli("consensus", trees, "--outgroup", "E,F", "--clade", "Most=A,D", "--json")
    (row,) = json.loads(outcome.out)["clades"]
    assert row["taxa"] == ["A", "B", "C", "D"]
    assert "Most: 4 taxa, support 1." in outcome.err


def test_no_node_is_named_for_a_clade_across_an_arbitrary_base(cli, trees):
    outcome = cli("consensus", trees, "--clade", "Pair=A,B", "--format", "nexus")
    assert "clade=" not in outcome.out
    assert "give --outgroup" in outcome.err
