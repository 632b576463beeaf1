"""Common changes over all equally short resolutions, against trying every binary tree."""

import functools
import io
import json
import random
import warnings
from pathlib import Path

import pytest

import splitwood as sw
from splitwood.parsimony.evidence import resolutions
from splitwood.parsimony.evidence.resolutions import Resolver
from splitwood.parsimony.moves import resolving
from splitwood.parsimony.moves.shapes import encode
from tests.support import naive
from tests.support.cases import INPUTS
from tests.support.enumeration import enumerated
from tests.support.settings import OTHERS, any_gaps, coded

pytestmark = [any_gaps, pytest.mark.filterwarnings("ignore:.*no informative character")]

KINDS = ["binary", "nearly identical", "weighted and ordered"]
KINDS += [kind for kind in OTHERS if kind != "implied blocks"]
SEEDS = range(2)
TAXA = 6


@pytest.fixture(params=["listed", "walked"])
def either_way(request, monkeypatch):
    """Small trees are always listed, unless there is no allowance for that."""
    if request.param == "walked":
        monkeypatch.setattr(resolutions, "_LISTING_WORK", 0)
        monkeypatch.setattr(resolutions, "_MOST_TREES", 1500)


def small(seed, kind):
    """So few characters leave many branches without support."""
    return enumerated(seed, TAXA, kind, 9 if kind.startswith("mixed") else 3)


def states_of(text, continuous):
    if continuous:
        low, _, high = text[1:].partition("-")
        return {float(text[0] + low), float(high or text[0] + low)}
    return set(text.strip("{}"))


def as_table(alignment, found):
    """For each clade and character, the sets of states at both ends; of ranges, their ends."""
    continuous = alignment.continuous
    return {
        row[:2]: [states_of(text, continuous[row.character - 1]) for text in row[2:4]]
        for row in found.rows
    }


def common_to(alignment, trees, options):
    """The definition, from the changes of each binary tree by itself."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*--resolutions all")
        each = [
            as_table(alignment, sw.changes(alignment, naive.newick(t), **options)) for t in trees
        ]
    common = {}
    for place in set.intersection(*map(set, each)):
        ends = [set.union(*(table[place][end] for table in each)) for end in (0, 1)]
        is_range = alignment.continuous[place[1] - 1]
        common[place] = [{min(end), max(end)} for end in ends] if is_range else ends
    return common


def assert_agree(case, permitted=lambda splits: True, **constraints):
    alignment, options = case.alignment, {"outgroup": "t0"} | case.options
    least, _ = case.best(permitted)
    shortest = [t for t, s in case.scores.items() if s == least and permitted(case.splits[t])]
    expected = common_to(alignment, shortest, options)
    result = sw.search(alignment, method="exact", keep=1000, seed=1, **options, **constraints)
    for trees in (result.best, result.collapsed):
        found = sw.changes(alignment, trees, resolutions="all", **options, **constraints)
        assert found.resolutions == len(shortest)
        assert as_table(alignment, found) == expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_trees_and_their_collapsed_forms_give_the_definition(seed, kind, either_way):
    assert_agree(small(seed, kind))


@pytest.mark.parametrize("kind", ["binary", "mixed and extended"])
@pytest.mark.parametrize("seed", SEEDS)
def test_constraints_restrict_the_resolutions(seed, kind, either_way):
    case = small(seed, kind)
    pair, everyone = frozenset(["t2", "t5"]), frozenset(case.alignment.taxa)
    assert_agree(case, lambda splits: pair in splits, monophyletic=sorted(pair))
    usual = min(case.best()[1][0], key=sorted)
    assert_agree(case, lambda splits: usual not in splits, not_monophyletic=sorted(usual))

    def has_backbone(splits):
        sides = [*splits, *(everyone - split for split in splits)]
        return any(pair <= side and not side & {"t0", "t3"} for side in sides)

    assert_agree(case, has_backbone, constraint="(t0,t3,(t2,t5));")


@pytest.mark.parametrize("kind", ["binary", "asymmetric", "mixed and extended"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_polytomy_stands_for_its_shortest_resolutions(seed, kind, either_way):
    case = small(seed, kind)
    star = f"({','.join(case.alignment.taxa)});"
    found = sw.changes(case.alignment, star, resolutions="all", **case.options)
    assert found.resolutions == len(case.best()[1])


@pytest.mark.parametrize("seed", range(6))
def test_a_longer_tree_stands_for_equally_long_ones_and_never_for_shorter(seed, either_way):
    case = small(seed % 2, "binary")
    given = random.Random(seed).choice(sorted(case.scores, key=naive.newick))
    trees = sw.TreeSet.from_newick(f"({','.join(case.alignment.taxa)});" + naive.newick(given))
    found = Resolver(coded(case.alignment)).resolve(trees[1:], 2000)
    splits = [frozenset(naive.splits(tree)) for tree in found.trees]
    scores = {case.splits[tree]: score for tree, score in case.scores.items()}
    assert {scores[own] for own in splits} == {case.scores[given]}
    assert found.sampled or case.splits[given] in splits


def test_each_number_is_another_resolution():
    tree = sw.Tree.from_newick("(t0,t1,(t2,t3,t4,t5),(t6,(t7,t8,t9)));")
    count = resolving.resolution_count(tree.nodes)
    codes = [encode(resolving.resolution(tree.nodes, number))[0] for number in range(count)]
    each = {frozenset(naive.splits(sw.Tree(tree.taxa, nodes))) for nodes in codes}
    assert len(each) == count == 3 * 15 * 3
    assert all(len(splits) == 7 and splits > naive.splits(tree) for splits in each)


def test_a_sample_says_so_and_depends_on_the_collapsed_trees_alone(monkeypatch):
    monkeypatch.setattr(resolutions, "_MOST_TREES", 100)
    rows = [f"t{row} {'1' if row > 14 else '0'}{'1' if row > 27 else '0'}" for row in range(32)]
    alignment = sw.read_alignment(io.StringIO("\n".join(["32 2", *rows])))
    resolver, samples = functools.partial(Resolver, coded(alignment)), []
    for seed in (1, 2):
        result = sw.search(alignment, method="tbr", check=False, seed=seed)
        samples += [resolver().resolve(trees, 50) for trees in (result.best, result.collapsed)]
    assert all(sample.sampled and len(sample.trees) == 50 for sample in samples)
    assert len({sample.trees.nodes.tobytes() for sample in samples}) == 1
    other = resolver(seed=1).resolve(result.best, 50)
    assert other.trees.nodes.tobytes() != samples[0].trees.nodes.tobytes()
    assert sw.changes(alignment, result.best, resolutions="all").sampled


def test_the_command_warns_and_then_gives_the_common_change(cli):
    matrix = str(INPUTS / "change_in_some_trees.tnt")
    cli("search", matrix, "--method", "exact", "--outgroup", "A", "-o", "s")
    assert "--resolutions all" in cli("changes", matrix, "s.best.nwk").err
    done = cli("changes", matrix, "s.best.nwk", "--resolutions", "all")
    assert cli("changes", matrix, "s.collapsed.nwk", "--resolutions", "all").out == done.out
    assert [line for line in done.out.splitlines() if line.startswith("C,E\t")] == [
        "C,E\t2\t1\t0\t1"
    ]
    assert "Warning" not in done.err
    record = json.loads(cli("changes", matrix, "s.best.nwk", "--resolutions", "all", "--json").out)
    assert record["resolutions"] > record["trees"]
    assert record["sampled"] is False


def test_best_trees_that_are_fewer_than_the_collapsed_ones(cli, write):
    write("m.phy", "4 2\nA 00\nB 01\nC 10\nD 11\n")
    cli("search", "m.phy", "--keep", "1", "-o", "s")
    done = cli("changes", "m.phy", "s.best.nwk", "--resolutions", "all")
    assert "only 1 of the 2 best trees in s.collapsed.nwk" in done.err
    assert "Warning" not in cli("changes", "m.phy", "s.collapsed.nwk", "--resolutions", "all").err


def test_only_doubtful_trees_draw_the_warning():
    alignment = sw.read_alignment(io.StringIO("5 2\nA 00\nB 00\nC 10\nD 11\nE 11\n"))
    for options in ({}, {"optimisation": "acctran"}, {"outgroup": "A,B"}):
        assert sw.changes(alignment, "((A,B),(C,(D,E)));", **options).rows
    with pytest.warns(sw.SplitwoodWarning, match="tree 2 has unsupported .*--resolutions all"):
        sw.changes(alignment, ["(A,B,(C,(D,E)));", "(A,B,(D,(C,E)));"])
    with pytest.warns(sw.SplitwoodWarning, match="tree 1 has a polytomy.*--resolutions all"):
        sw.changes(alignment, "(A,B,(C,D,E));")


def test_inapplicable_characters_need_a_polytomy_to_be_resolved():
    alignment = sw.read_alignment(io.StringIO("6 1\nA -\nB -\nC -\nD 0\nE 1\nF 1\n"))
    given = alignment, "(A,B,C,(D,(E,F)));"
    with pytest.raises(sw.InputError, match="binary trees only; --resolutions all"):
        sw.changes(*given, gaps="inapplicable")
    assert sw.changes(*given, gaps="inapplicable", resolutions="all").resolutions >= 3


def test_a_shorter_resolution_is_reported_and_not_used(either_way):
    alignment = sw.read_alignment(io.StringIO("4 1\nA 0\nB 0\nC 1\nD 1\n"))
    with pytest.warns(sw.SplitwoodWarning, match="tree 1 has a shorter resolution"):
        found = sw.changes(alignment, "(A,C,(B,D));", resolutions="all")
    assert found.resolutions == 2
    assert not found.rows


def test_an_outgroup_that_some_resolutions_lack():
    alignment = sw.read_alignment(io.StringIO("5 1\nA 0\nB 0\nC 0\nD 1\nE 1\n"))
    with pytest.warns(sw.SplitwoodWarning, match="not a clade of every resolution"):
        found = sw.changes(alignment, "((A,B),(C,(D,E)));", outgroup="B,A", resolutions="all")
    assert found.outgroup == ("B",)


def test_refusals(cli, write, either_way):
    write("m.phy", "5 1\nA 0\nB 0\nC 0\nD 1\nE 1\n")
    write("binary.nwk", "(A,B,(C,(D,E)));")
    write("collapsed.nwk", "(A,B,C,(D,E));")
    for flag, value in (("--seed", "1"), ("--monophyletic", "D,E")):
        assert "without --resolutions all" in cli("changes", "m.phy", "binary.nwk", flag, value).err
    options = "--resolutions", "all", "--monophyletic", "A,D"
    assert "tree 1 breaks the constraints" in cli("changes", "m.phy", "binary.nwk", *options).err
    assert "no resolution of" in cli("changes", "m.phy", "collapsed.nwk", *options).err
    write("keep.txt", "(A,B,(D,E));")
    options = "--resolutions", "all", "--constraint", "keep.txt", "-o", "keep.txt"
    assert cli("changes", "m.phy", "binary.nwk", *options).status != 0
    assert Path("keep.txt").read_text(encoding="utf-8") == "(A,B,(D,E));"


def test_whole_weights_decide_which_resolutions_are_shortest(cli, write):
    write("m.tnt", "xread 2 4\nA 00\nB 01\nC 10\nD 11\n;\nccode /1.5 1;\n")
    write("star.nwk", "(A,B,C,D);")
    counts = {}
    for weights in ("decimal", "whole"):
        options = "--resolutions", "all", "--tnt-weights", weights, "--json"
        counts[weights] = json.loads(cli("changes", "m.tnt", "star.nwk", *options).out)[
            "resolutions"
        ]
    assert counts == {"decimal": 1, "whole": 2}


def test_three_taxa_have_one_resolution():
    found = sw.changes(io.StringIO("3 1\nA 0\nB 0\nC 1\n"), "(A,B,C);", resolutions="all")
    assert [row[:4] for row in found.rows] == [(("C",), 1, "0", "1")]
