"""Given trees on published matrices, against TNT, TreeSearch and PCG."""

import csv
import re
from collections import Counter

import numpy as np
import pytest

import splitwood as sw
from tests.support import naive, public_data

pytestmark = [
    public_data.required,
    pytest.mark.filterwarnings("ignore::splitwood.SplitwoodWarning"),
]

DATA = public_data.DATA
MORPHOLOGY = DATA / "morphology"
TREES = [row for row in public_data.expected("criteria.tsv") if row["kind"] == "tree"]


@pytest.mark.parametrize("row", TREES, ids=lambda row: f"{row['tree']} {row['options']}")
def test_scores_of_given_trees(row, cli):
    options = [DATA / word if "/" in word else word for word in row["options"].split()]
    done = cli("score", *map(str, [DATA / row["file"], DATA / row["tree"], *options]))
    assert done.status == 0, done.err
    best = min(float(line.split("\t")[1]) for line in done.out.splitlines()[1:])
    decimals = len(row["value"].partition(".")[2])
    allowed = 0.005 if "conifers" in row["file"] else 2e-9 if decimals > 5 else 5.1e-6
    assert best == pytest.approx(float(row["value"]), abs=allowed)


def test_steps_of_inapplicable_characters():
    with (MORPHOLOGY / "bgs39.tsv").open() as stream:
        steps = [int(row["steps"]) for row in csv.DictReader(stream, delimiter="\t")]
    given = MORPHOLOGY / "bgs39.nex", MORPHOLOGY / "trees" / "bgs39.nwk"
    for outgroup in sw.read_alignment(given[0]).taxa:
        found = sw.characters(*given, gaps="inapplicable", outgroup=outgroup)
        assert found.steps[0].tolist() == steps


def test_indices_of_a_published_analysis():
    given = MORPHOLOGY / "canale_2022.nex", MORPHOLOGY / "trees" / "canale.nwk"
    scores, fits = sw.score(*given), sw.characters(*given)
    assert scores.scores[0] == 328
    assert scores.ci[0].round(3) == 0.619
    assert scores.ri[0].round(3) == 0.741
    assert fits.steps[0].sum() == 328
    assert fits.min.sum() == scores.min_length
    for optimisation in ("acctran", "deltran"):
        rows = sw.changes(given[0], sw.read_trees(given[1])[0], optimisation=optimisation).rows
        assert sum(map(amount, rows, [sw.read_alignment(given[0])] * len(rows))) == 328


def amount(row, alignment):
    """The least that a change can cost."""
    if alignment.continuous[row.character - 1]:
        ends = [[float(end) for end in states.split("-")] for states in (row.before, row.after)]
    elif alignment.ordered[row.character - 1]:
        ends = [[int(state) for state in states.strip("{}")] for states in (row.before, row.after)]
    else:
        return 1
    return np.abs(np.subtract.outer(*ends)).min()


def test_least_change_on_each_branch():
    """TNT's file has the consensus, with each branch's least length in each of four trees."""
    alignment = sw.read_alignment(MORPHOLOGY / "conifers.tnt")
    text = (MORPHOLOGY / "conifers_blength.tre").read_text()
    for index, tree in enumerate(sw.read_trees(MORPHOLOGY / "conifers_mpts.tre")):
        own = re.sub(r":([\d.?/]+)", lambda m, i=index: ":" + m[1].split("/")[i], text)
        theirs = sw.Tree.from_newick(own.replace(":?", ""))
        ours = Counter()
        for row in sw.changes(alignment, tree).rows:
            ours[frozenset(row.clade)] += amount(row, alignment)
        known = ~np.isnan(theirs.lengths)
        found = np.array([ours[clade] for clade in naive.node_clades(theirs)])
        assert known.sum() > 50
        assert found[known] == pytest.approx(theirs.lengths[known], abs=0.0015)
