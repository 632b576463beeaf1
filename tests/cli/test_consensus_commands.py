import json
import shutil
import subprocess
from pathlib import Path

import dendropy
import pytest

from tests.support.cases import P, Q, R

CLOCK = "(((A:{0},{1}:{0}):1,{2}:{3}):1,('D d':1,E:1):{3});\n"
RUN1 = CLOCK.format(1, "B", "C", 2) + CLOCK.format(3, "B", "C", 4)
RUN2 = CLOCK.format(2, "B", "C", 3) + CLOCK.format(2, "C", "B", 3)


@pytest.fixture
def runs(write):
    return write("a.t", RUN1), write("b.t", RUN2)


def test_the_tree_and_its_summary_line(cli):
    status, out, err = cli("consensus", "-", stdin=(P + P + P + Q).encode())
    assert status == 0
    assert out == "(A,B,(C,(D,E)1)0.75);\n"
    assert "Majority tree of 4 trees on 5 taxa: 2 splits, resolution 100.00%." in err


@pytest.mark.parametrize(("threshold", "splits"), [("0.75", 2), ("75%", 2), ("75.1%", 1)])
def test_threshold(cli, write, threshold, splits):
    out = cli("consensus", write("t", P * 3 + Q), "--threshold", threshold, "--json").out
    assert json.loads(out)["splits"] == splits


def test_json_beside_a_file(cli, runs):
    record = json.loads(cli("consensus", *runs, "--json", "-o", "out.nwk").out)
    assert record.pop("newick") + "\n" == Path("out.nwk").read_text()
    assert record.pop("asdsf") == pytest.approx(0.2357, abs=5e-5)
    assert record == {
        "method": "majority",
        "trees": 4,
        "taxa": 5,
        "rooted": False,
        "splits": 2,
        "resolution": 100,
    }


@pytest.mark.parametrize("method", ["majority", "greedy", "mcc", "hipstr"])
def test_burnin_is_as_if_the_rest_were_alone_even_from_a_pipe(cli, method):
    rest, options = (RUN1 + RUN2) * 25, ["--method", method, "--format", "nexus", "-q"]
    early = "((A:9,'D d':9):9,C:9,(B:9,E:9):9);\n" * 900
    whole = cli("consensus", "-", "--burnin", 900, *options, stdin=(early + rest).encode())
    assert whole.status == 0
    assert whole.out == cli("consensus", "-", *options, stdin=rest.encode()).out


def test_dendropy_reads_the_annotations(cli, runs):
    assert cli("consensus", *runs, "--rooted", "-o", "out.nex").status == 0
    tree = dendropy.Tree.get(path="out.nex", schema="nexus")
    assert tree.is_rooted
    node = tree.mrca(taxon_labels=["A", "B"])
    notes = node.annotations.values_as_dict()
    assert notes.pop("height_95%_HPD") == ["1.0", "3.0"]
    assert notes.pop("length_95%_HPD") == ["1.0", "1.0"]
    assert {name: float(value) for name, value in notes.items()} == pytest.approx(
        {
            "support": 0.75,
            "support_sd": 0.125**0.5,
            "support_min": 0.5,
            "support_max": 1,
            "length_mean": 1,
            "length_median": 1,
            "height_mean": 2,
            "height_median": 2,
        }
    )
    assert node.label == "0.75"
    assert node.edge.length == 1
    assert tree.seed_node.annotations.get_value("height_mean") == "4.0"


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_ape_reads_both_formats(cli, runs):
    for name in ("out.nex", "out.nwk"):
        cli("consensus", *runs, "--outgroup", "E", "-o", name)
    script = """
        if (!requireNamespace("ape", quietly = TRUE)) quit(status = 77)
        for (t in list(ape::read.nexus("out.nex"), ape::read.tree("out.nwk")))
            cat(length(t$tip.label), sum(t$edge.length), sort(as.numeric(t$node.label)), "")
    """
    done = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("ape is not installed")
    assert done.stdout.split() == ["5", "14", "0.75", "1"] * 2, done.stderr


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--plot", "tree.jpg"], 2, ".png, .svg or .pdf"),
        (["--plot", "absent/tree.png"], 1, "no folder"),
        (["--plot", "x.svg", "-o", "x.svg"], 2, "the same file"),
        (["--threshold", "95"], 2, "0.95 or 95%"),
        (["--threshold", "0.2"], 2, "greedy"),
        (["--json", "--format", "nexus"], 2, "--format means nothing"),
        (["--onto", "best.nwk", "-o", "best.nwk"], 2, "one of the inputs"),
        (["--onto", "best.nwk", "--method", "strict"], 2, "--onto"),
    ],
)
def test_refusals_come_before_reading(cli, write, options, status, words):
    write("best.nwk", P)
    outcome = cli("consensus", write("bad.t", "not a tree"), *options)
    assert outcome.status == status
    assert outcome.out == ""
    assert words in outcome.err


def test_onto_and_plot(cli, write):
    arguments = write("t", P * 3 + Q), "--onto", write("best.nwk", R), "--plot", "tree.svg"
    done = cli("consensus", *arguments, "--width", "2in")
    assert done.out == "((A,D)0,C,(B,E)0);\n"
    assert "Caption: A given tree, annotated from 4 trees" in done.err
    assert 'width="144pt"' in Path("tree.svg").read_text(encoding="utf-8")


def test_the_splits_table(cli, write):
    status, out, err = cli("splits", write("a.t", P + P), write("b.t", P + Q))
    assert status == 0
    assert [line.split("\t") for line in out.splitlines()] == [
        ["split", "size", "trees", "frequency", "sd", "frequency:a.t", "frequency:b.t"],
        ["D,E", "2", "4", "1", "0", "1", "1"],
        ["A,B", "2", "3", "0.75", "0.353553390593", "1", "0.5"],
        ["A,C", "2", "1", "0.25", "0.353553390593", "0", "0.5"],
    ]
    assert "3 splits in 4 trees on 5 taxa; ASDSF 0.2357." in err


def test_splits_as_json_and_csv(cli, write):
    trees = write("t", (P * 3 + Q).replace("A", "'=A'"))
    record = json.loads(cli("splits", trees, "--min-frequency", "30%", "--json", "-o", "s.csv").out)
    assert record["splits"] == [["D", "E"], ["=A", "B"]]
    assert record["sd"] == [None, None]
    assert Path("s.csv").read_text().splitlines()[2] == '"\'=A,B",2,3,0.75,NA,0.75'
