"""The default search reaches the best known lengths of public alignments."""

import re
from pathlib import Path

import pytest

import splitwood as sw
from tests.support import public_data

pytestmark = [
    public_data.required,
    pytest.mark.filterwarnings("ignore:the .* kept cannot show"),
]

RECORDS = [r for r in public_data.expected("best-scores.tsv") if "not a record" not in r["source"]]


def default_search_until(score, file, **options):
    """The default search with its own stopping rule, but interrupted if it gets to a score.

    ``target=`` would allow it ten times the effort.
    """

    def watch(event):
        best = re.search(r"best ([\d,.]+)", event.detail or "")
        if best and float(best[1].replace(",", "")) <= score:
            raise KeyboardInterrupt

    try:
        return sw.search(file, progress=watch, **options)
    except KeyboardInterrupt as interruption:
        return interruption.result


@pytest.mark.parametrize("row", RECORDS, ids=lambda row: row["file"])
def test_the_best_known_length_is_reached(row):
    file, length = public_data.DATA / row["file"], int(row["score"])
    result = default_search_until(length, file, ignore_assumptions=True, seed=20)
    assert result.score == length
    assert set(sw.score(file, result.best, ignore_assumptions=True).scores) == {length}


PLATEAU = public_data.DATA / "published-analyses" / "Horovitz_et_MacPhee_1999a.tnt"


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_wide_plateau_above_the_best_length_is_crossed(seed):
    assert default_search_until(280, PLATEAU, seed=seed).score == 280


def test_more_attempts_cross_that_plateau_too():
    assert default_search_until(280, PLATEAU, iterations=100, check=False, seed=1).score == 280


QUICK = ("Wortley2006", "m_zhu2013_islands", "project4230")
GROUPS = public_data.expected("consensus-groups.tsv")
BEST = [row for row in public_data.expected("criteria.tsv") if row["kind"] == "best"]
BEST = [row for row in BEST if "project3763" not in row["file"]]  # too slow with bounds checks


@pytest.mark.parametrize(
    "row", [row for row in GROUPS if Path(row["file"]).stem in QUICK], ids=lambda row: row["file"]
)
def test_the_consensus_has_no_false_group(row):
    result = sw.search(public_data.DATA / row["file"], ignore_assumptions=True, seed=20)
    assert result.score == int(row["score"])
    assert result.consensus_checked
    assert result.record["groups"] == int(row["groups_at_most"])


@pytest.mark.filterwarnings("ignore:--extended counts each")
@pytest.mark.parametrize("row", BEST, ids=lambda row: f"{row['file']} {row['options']}")
def test_the_best_known_score_is_reached_under_each_criterion(row):
    options = {}
    for flag in row["options"].split("--")[1:]:
        name, _, value = flag.strip().partition(" ")
        options[name.replace("-", "_")] = float(value) if name == "implied" else value or True
    score = float(row["value"]) + 1e-5
    result = default_search_until(score, public_data.DATA / row["file"], seed=20, **options)
    assert result.score <= score


def test_bremer_support_is_no_higher_than_the_least_known():
    file = "morphology/gam0001.nex"
    result = sw.search(public_data.DATA / file, bremer=True, ignore_assumptions=True, seed=20)
    sides = (frozenset(split.split(",")) for split in result.support["split"])
    ours = dict(zip(sides, result.support["bremer"], strict=True))
    for row in public_data.expected("parsimony-support.tsv"):
        if row["file"] == file:
            group = frozenset(row["group"].split(","))
            side = group if group in ours else frozenset(result.best.taxa) - group
            assert 0 < ours[side] <= float(row["bremer_at_most"])


@pytest.mark.parametrize("name", ["m_nemesiid84.tnt", "tb_prot_M8175.phy"])
@pytest.mark.parametrize("gaps", ["missing", "state"])
def test_search_and_score_agree_under_declared_assumptions(name, gaps):
    file = public_data.DATA / "alignments" / name
    result = sw.search(file, gaps=gaps, iterations=2, keep=5, seed=20)
    assert set(sw.score(file, result.best, gaps=gaps).scores) == {result.score}
