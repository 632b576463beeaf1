"""Scores and the fits of characters under every criterion, against the plain versions."""

import io
import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw
from splitwood.parsimony.evidence import blocks, steps
from tests.support import naive
from tests.support.criteria import KINDS, Judge, random_alignment
from tests.support.parsimony_search import all_trees
from tests.support.settings import any_gaps

GAPPED = "8 2\nA 00\nB 0-\nC 0-\nD 01\nE 1-\nF 1-\nG 10\nH 10\n"


def floats(values):
    return pytest.approx(np.array(values, float), abs=2e-9)


def with_matrix(text, costs):
    plain = sw.read_alignment(io.StringIO(text))
    return replace(
        plain,
        step_matrices=(np.array(costs, float),),
        gap_in_matrix=(-1,),
        step_matrix_of=np.zeros(plain.sites, np.int32),
    )


@pytest.mark.parametrize("seed", range(36))
@any_gaps
def test_mixed_matrices(seed):
    rng = random.Random(seed)
    alignment = random_alignment(seed, rng.randint(2, 13), 27, weighted=seed % 2)
    gaps, root = ["missing", "state", "inapplicable"][seed % 3], rng.randrange(len(alignment.taxa))
    options = rng.choice([{}, {"implied": 3}, {"implied": 7.5, "extended": True}]) | {"gaps": gaps}
    judge = Judge(alignment, root=root, **options)
    polytomies = (0, 0, 0) if gaps == "inapplicable" else (0, 0.3, 0.8)
    trees = [naive.rerooted(rng, naive.random_tree(rng, alignment.taxa, p)) for p in polytomies]
    given = alignment, [*map(naive.newick, trees)]

    scores = sw.score(*given, outgroup=alignment.taxa[root], **options)
    assert scores.scores == floats([*map(judge.score, trees)])
    assert scores.table().get("length", scores.scores) == floats([*map(judge.length, trees)])
    assert scores.min_length == floats(np.dot(judge.least, judge.weights))

    fits = sw.characters(*given, outgroup=alignment.taxa[root], **options)
    sites = np.flatnonzero(alignment.weights)
    assert fits.characters.tolist() == (sites + 1).tolist()
    assert fits.steps == floats(np.array([*map(judge.steps, trees)])[:, sites])
    assert fits.min == floats(np.array(judge.least)[sites])
    assert scores.max_length == floats(fits.max @ alignment.weights[sites])
    if gaps != "inapplicable":
        assert fits.max == floats(np.array(judge.steps(alignment.taxa))[sites])
    if "implied" in options:
        k = np.array([judge.concavity(site) for site in sites], float)
        assert fits.fit == floats(k / (k + fits.steps - fits.min))


@pytest.mark.parametrize("seed", range(3))
def test_inapplicable_steps_lie_between_their_bounds_on_all_trees(seed):
    alignment = random_alignment(seed, 7, 30, "inapplicable", states=2 + seed, change=0.9)
    trees = all_trees(alignment.taxa)
    fits = sw.characters(alignment, [*map(naive.newick, trees)], gaps="inapplicable")
    judge = Judge(alignment, gaps="inapplicable")
    assert fits.steps[::9].tolist() == [*map(judge.steps, trees[::9])]
    assert (fits.min <= fits.steps).all() and (fits.steps <= fits.max).all()
    assert np.mean(fits.steps.max(axis=0) == fits.max) > 0.5


def test_many_blocks_and_slices_of_trees(monkeypatch):
    alignment, rng = random_alignment(1, 9, 40 * len(KINDS)), random.Random(1)
    trees = [naive.newick(naive.random_tree(rng, alignment.taxa)) for _ in range(7)]
    options = [{"gaps": "inapplicable", "implied": k} for k in (None, 3)]
    whole = [sw.score(alignment, trees, **chosen).scores.tolist() for chosen in options]
    monkeypatch.setattr(blocks, "_CACHED_COSTS", 1)
    monkeypatch.setattr(blocks, "_CELLS_AT_ONCE", 2900)
    monkeypatch.setattr(steps, "_STEPS_AT_ONCE", 800)
    assert [sw.score(alignment, trees, **chosen).scores.tolist() for chosen in options] == whole


def test_a_second_applicable_region_costs_a_step():
    tree = "((A,D),(B,(C,(E,(F,(G,H))))));"
    assert sw.score(io.StringIO(GAPPED), tree).scores[0] == 2
    assert sw.score(io.StringIO(GAPPED), tree, gaps="inapplicable").scores[0] == 3
    with pytest.raises(sw.InputError, match=r"tree 2 has a polytomy.*--gaps inapplicable"):
        sw.score(io.StringIO(GAPPED), [tree, "(A,D,B,(C,(E,(F,(G,H)))));"], gaps="inapplicable")


def test_the_outgroup_roots_asymmetric_costs_whatever_the_root_of_the_tree():
    alignment = with_matrix("4 1\nA 0\nB 1\nC 1\nD 1\n", [[0, 1], [math.inf, 0]])
    trees = ["((A,B),(C,D));", "(D,(C,(A,B)));"]
    assert sw.score(alignment, trees).scores.tolist() == [1, 1]
    written = sw.score(alignment, trees[::-1])
    assert written.scores.tolist() == [3, 3]
    assert written.root == "D"
    assert sw.score(alignment, trees[::-1], outgroup="A").scores.tolist() == [1, 1]
    assert sw.score(alignment, trees, outgroup="D,A").scores.tolist() == [3, 3]
    assert sw.score(alignment, "(A,B,D);", outgroup="D", missing_taxa="prune").scores[0] == 2
    with pytest.raises(sw.InputError, match="--outgroup names 'X'"):
        sw.score(alignment, trees, outgroup="X")


def test_a_tree_of_infinite_cost():
    never = math.inf
    stepwise = [[0, 1, never, never], [1, 0, 1, never], [never, 1, 0, 1], [never, never, 1, 0]]
    alignment = with_matrix("4 1\nA 0\nB 0\nC 3\nD 3\n", stepwise)
    scores = sw.score(alignment, "((A,B),(C,D));")
    assert scores.scores[0] == 5 and math.isnan(scores.max_length) and math.isnan(scores.ri[0])
    for function in (sw.score, sw.characters, sw.changes):
        with pytest.raises(sw.InputError, match=r"tree 2 has no finite length.*character 1"):
            function(alignment, ["((A,B),(C,D));", "((A,C),(B,D));"])


def test_a_gap_that_is_no_state_is_no_shortcut():
    costs = "0 1 -\n0 9 1\n9 0 1\n1 1 0\n"
    with pytest.warns(sw.SplitwoodWarning, match="triangle"):
        alignment = sw.read_alignment(io.StringIO("3 1\nA 0\nB 1\nC 1\n"), costs=io.StringIO(costs))
    assert sw.score(alignment, "(A,B,C);").scores[0] == 9
    assert sw.score(alignment, "(A,B,C);", gaps="state").scores[0] == 3


def test_commands(cli, write):
    write("m.phy", GAPPED)
    write("t.nwk", "((A,G),(B,(C,(E,(F,(D,H))))));")
    done = cli("score", "m.phy", "t.nwk", "--implied", "2")
    assert done.out.splitlines() == [
        "tree\tscore\tci\tri\tlength",
        "t.nwk:1\t0.5\t0.5\t0.333333333333\t4",
    ]
    assert "score 0.50000 (length 4). The 4 cells with '-' (25%) were read as missing" in done.err
    assert "missing" not in cli("score", "m.phy", "t.nwk", "--gaps", "inapplicable").err
    assert "needs --implied" in cli("score", "m.phy", "t.nwk", "--extended").err

    done = cli("characters", "m.phy", "t.nwk", "--implied", "2", "--exclude-characters", "2")
    assert [line.split("\t") for line in done.out.splitlines()] == [
        ["tree", "character", "steps", "min", "max", "ci", "ri", "rc", "fit"],
        ["t.nwk:1", "1", "3", "1", "4", *["0.333333333333"] * 2, "0.111111111111", "0.5"],
    ]
    assert json.loads(cli("characters", "m.phy", "t.nwk", "--json").out)["ri"][1] is None


@any_gaps
@pytest.mark.filterwarnings("ignore:the steps leave out")
def test_trees_are_scored_alike_wherever_an_alignment_is_given(cli, write):
    alignment, rng = random_alignment(3, 7, 18), random.Random(3)
    trees = [naive.newick(naive.random_tree(rng, alignment.taxa)) for _ in range(6)]
    options = {"gaps": "inapplicable", "implied": 4, "extended": True, "outgroup": "t3"}
    expected = sw.score(alignment, trees, **options).scores
    assert sw.embed(trees, alignment=alignment, **options).scores.tolist() == expected.tolist()
    assert sw.compare(trees, alignment=alignment, **options).steps.best == expected.min()
    write("t.nwk", "\n".join(trees))
    for command in ("map", "compare"):
        assert "--implied means nothing without" in cli(command, "t.nwk", "--implied", "3").err
