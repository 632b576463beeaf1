"""Constrained searches, against enumeration and with every method."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pytest

import splitwood as sw
from splitwood.heuristics import tuning
from splitwood.heuristics.options import METHODS
from tests.support import naive
from tests.support import parsimony_search as plain
from tests.support.enumeration import as_tuples, enumerated
from tests.support.settings import any_gaps, matrix, search_options

pytestmark = pytest.mark.filterwarnings("ignore:the .* kept cannot show")


def has(splits, taxa, one, other=None):
    """Whether some split has ``one`` on a side, and ``other``, or all the rest, on the other."""
    one, other = set(one), set(taxa) - set(one) if other is None else set(other)
    return any((one <= s and not other & s) or (other <= s and not one & s) for s in splits)


ignoring_the_outgroup = pytest.mark.filterwarnings(
    "ignore:.*neither a root nor the outgroup", "ignore:.*of the outgroup with other taxa"
)


@ignoring_the_outgroup
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["tbr", "exact"])
@pytest.mark.parametrize("kind", ["binary", "implied", "mixed"])
def test_the_best_permitted_trees_are_those_of_enumeration(kind, method, seed):
    known = enumerated(3, 7, kind, 12)
    taxa = known.alignment.taxa
    a, b, c, d, e = np.random.default_rng(seed).permutation(taxa).tolist()[:5]
    forbidden = [sorted(split) for split in sorted(known.best()[1][0], key=sorted)[seed:][:2]]
    cases = [
        (
            {"monophyletic": [[a, b], [a, b, c]]},
            lambda s: has(s, taxa, [a, b]) and has(s, taxa, [a, b, c]),
        ),
        (
            {"constraint": f"(({a},{b}),({c},{d}),{e});"},
            lambda s: has(s, taxa, [a, b], [c, d, e]) and has(s, taxa, [c, d], [a, b, e]),
        ),
        ({"not_monophyletic": forbidden}, lambda s: not any(has(s, taxa, g) for g in forbidden)),
    ]
    for constraints, permitted in cases:
        least, shortest = known.best(permitted)
        result = sw.search(known.alignment, method=method, seed=1, **known.options, **constraints)
        assert result.score == pytest.approx(float(least), abs=1e-9)
        assert all(permitted(naive.splits(tree)) for tree in result.best)
        assert naive.splits(result.consensus) == frozenset.intersection(*shortest)


@ignoring_the_outgroup
@any_gaps
@pytest.mark.parametrize("kind", ["dna", "mixed and extended"])
@pytest.mark.parametrize("method", [*METHODS[:-1], "large"])
def test_every_tree_of_every_method_keeps_to_them(method, kind, monkeypatch):
    if method == "large":
        monkeypatch.setattr(tuning, "LARGE_TAXA", 10)
    alignment, options, judge = matrix(1, 28, kind)
    options, taxa = search_options(alignment, options), alignment.taxa
    natural = sorted(
        naive.splits(sw.search(alignment, method="tbr", check=False, seed=1, **options).best[0]),
        key=sorted,
    )
    forbidden = [sorted(split) for split in natural[-3:]]
    result = sw.search(
        alignment,
        method="auto" if method == "large" else method,
        iterations=None if method == "tbr" else 9 if method == "large" else 2,
        constraint="((t1,t20),(t2,t21),(t3,(t22,t4)));",
        monophyletic="t9,t15,t27",
        not_monophyletic=forbidden,
        seed=1,
        jackknife=2,
        keep=3,
        **options,
    )
    for trees in (result.best, result.history):
        assert trees.scores == pytest.approx(
            [float(judge.score(t)) for t in as_tuples(trees)], abs=1e-9
        )
        for splits in map(naive.splits, trees):
            assert has(splits, taxa, ["t9", "t15", "t27"])
            assert has(splits, taxa, ["t1", "t20"], ["t2", "t21", "t3", "t22", "t4"])
            assert has(splits, taxa, ["t22", "t4"], ["t2", "t21", "t3", "t1", "t20"])
            assert not any(has(splits, taxa, group) for group in forbidden)


def test_a_forced_group_stays_in_the_consensus_and_has_no_bremer_value():
    result = sw.search(plain.columns("00011"), monophyletic=["t0", "t1"], bremer=True, iterations=1)
    assert dict(
        zip(result.support["split"], np.nan_to_num(result.support["bremer"], nan=-1), strict=True)
    ) == {"t0,t1": -1, "t3,t4": 1}


def test_a_start_that_breaks_them_is_mended_with_a_warning():
    with pytest.warns(sw.SplitwoodWarning, match="--start tree breaks"):
        result = sw.search(
            plain.columns("00011"),
            start="((t0,t1),t2,(t3,t4));",
            monophyletic="t1,t3",
            method="tbr",
        )
    assert all(has(naive.splits(tree), result.best.taxa, ["t1", "t3"]) for tree in result.best)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"monophyletic": ["t0,t1", "t1,t2"]}, "no tree has both"),
        (
            {"monophyletic": "t0,t2", "constraint": "((t0,t1),(t2,t3));"},
            "contradicts the --constraint",
        ),
        ({"monophyletic": "t0,t1", "not_monophyletic": "t2,t3,t4"}, "required by another"),
        ({"constraint": "((t0,t1),t2,t3,t4);", "not_monophyletic": "t0,t1"}, "required by another"),
        ({"not_monophyletic": "t0"}, "every unrooted tree has"),
        ({"monophyletic": "t0,t1", "not_monophyletic": ["t2,t3", "t2,t4", "t3,t4"]}, "contradict"),
        ({"monophyletic": "t0,Aus"}, "names 'Aus'"),
        ({"constraint": "((t0,t1),(t2,Aus));"}, "tree has 'Aus'"),
    ],
)
def test_impossible_constraints_are_refused(constraints, message):
    with pytest.raises(sw.SplitwoodError, match=message):
        sw.search(plain.columns("00011"), **constraints)


def test_the_flags_repeat_and_a_checkpoint_knows_them(cli, write):
    write("m.fa", ">A\nAA\n>B\nAA\n>C\nCA\n>D\nCC\n>E\nCC\n>F\nCC\n")
    write("names.txt", "A\nD\n")
    command = "search", "m.fa", "--iterations", 1, "-o", "x", "--monophyletic", "@names.txt"
    assert cli(*command, "--monophyletic", "B,E").status == 0
    assert has(naive.splits(sw.read_trees("x.consensus.nwk")[0]), "ABCDEF", "BE")
    assert "other constraints" in cli(*command, "--resume").err


# The characters put the outgroup O between A and B, and make D and E sisters.
AGAINST = "6 5\nA 00000\nO 00000\nB 11000\nC 11100\nD 11111\nE 11111\n"


def searched(text=AGAINST, **options):
    return sw.search(io.StringIO(text), **{"method": "exact", "seed": 1} | options)


def clades(tree):
    """The clades of a tree as it is rooted, each as a sorted text."""
    found, stack = set(), []
    for node in tree.nodes.tolist():
        if node >= 0:
            stack.append(tree.taxa[node])
        else:
            stack[node:] = ["".join(sorted("".join(stack[node:])))]
            found.add(stack[-1])
    return found


@pytest.mark.parametrize(
    ("backbone", "outgroup", "wanted"),
    [
        ("((A,B),(C,(D,E)));", "O", {"AB", "CDE", "DE"}),
        ("(E,(D,(C,(A,B))));", "O", {"ABCD", "ABC", "AB"}),
        ("(D,(A,B));", "O", set()),
        ("((A,B),(C,D));", "O,E", {"AB", "CD"}),
        ("(E,((A,B),(C,D)));", "O,E", {"ABCD", "AB", "CD"}),
    ],
)
@pytest.mark.filterwarnings("ignore:the outgroup is not a clade")
def test_a_rooted_backbone_keeps_its_clades_from_an_outgroup_that_it_lacks(
    backbone, outgroup, wanted
):
    result = searched(constraint=backbone, outgroup=outgroup)
    for tree in result.best:
        splits = naive.splits(tree)
        assert all(has(splits, tree.taxa, clade) for clade in wanted)
        assert has(splits, tree.taxa, "AB", "DO")


def test_the_outgroup_of_the_file_roots_the_backbone_and_the_trees():
    rows = "\n".join(AGAINST.splitlines()[1:])
    text = f"xread\n5 6\n{rows}\n;\noutgroup O;\nproc/;\n"
    result = searched(text, constraint="((A,B),(C,(D,E)));")
    assert {"AB", "CDE", "ABCDE"} <= clades(result.consensus)
    assert result.record["options"]["outgroup"] == ["O"]
    assert "ABCDO" in clades(searched(text, outgroup="E").consensus)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraint": "((O,B),(C,(D,E)));"}, "is rooted, but no outgroup is named"),
        ({"constraint": "((A,B),C,(D,E));", "outgroup": "O"}, "neither a root nor the outgroup"),
        ({"monophyletic": "O,B", "outgroup": "O"}, "joins 'O' of the outgroup with other taxa"),
        ({"not_monophyletic": "O,B", "outgroup": "O"}, "joins 'O' of the outgroup"),
    ],
)
def test_a_group_that_the_root_may_undo_is_pointed_out(options, message):
    with pytest.warns(sw.SplitwoodWarning, match=message):
        searched(**options)


def test_a_checkpoint_made_with_the_backbone_unrooted_goes_on_so(tmp_path):
    options = {"constraint": "((A,B),(C,(D,E)));", "output": tmp_path / "x", "resume": True}
    unrooted = searched(**options)
    with pytest.warns(sw.SplitwoodWarning, match="was made with the --constraint tree unrooted"):
        resumed = searched(**options, outgroup="O")
    assert resumed.score == unrooted.score < searched(outgroup="O", constraint="((A,B),C);").score


def marks(result):
    return dict(zip(result.support["split"], result.support["forced"], strict=True))


def test_a_forced_group_has_no_support_in_any_output(cli, write):
    matrix = write("m.phy", AGAINST)
    options = ["--monophyletic", "A,C", "--outgroup", "O", "--bootstrap", 5, "--bremer"]
    done = cli("search", matrix, *options, "--seed", 1, "-o", "x", "--json")
    record = json.loads(done.out)
    row = record["support"]["split"].index("A,C")
    for column in ("frequency", "gc", "bremer"):
        assert record["support"][column][row] is None
    assert record["forced_groups"] == 1
    assert "except where it is forced; the constraints force 1 of them" in done.err
    assert "A,C\t2\tNA\tNA\tNA\tyes" in Path("x.support.tsv").read_text(encoding="utf-8")
    assert Path("x.consensus.nex").read_text(encoding="utf-8").count('[&forced="yes"]') == 1
    for ending in ("best", "consensus", "majority"):
        text = Path(f"x.{ending}.nwk").read_text(encoding="utf-8")
        assert re.search(r"\([AC](:[\d.]+)?,[AC](:[\d.]+)?\)[:,)]", text)
        assert re.search(r"\([DE](:[\d.]+)?,[DE](:[\d.]+)?\)\d", text)


def test_a_backbone_forces_its_own_groups_and_partly_those_with_free_taxa():
    result = searched(constraint="(O,((A,B),(C,D)));", outgroup="O", bremer=True)
    assert marks(result) == {"A,B": "yes", "A,B,O": "partly", "D,E": "no"}
    assert np.isnan(result.support["bremer"]).tolist() == [
        mark == "yes" for mark in result.support["forced"]
    ]


def test_a_group_whose_rivals_are_all_forbidden_is_forced():
    result = searched(monophyletic="C,D,E", not_monophyletic=["D,E", "C,D"], outgroup="O")
    assert marks(result)["C,E"] == "yes"
    assert marks(result)["A,O"] == "no"


def test_without_constraints_the_table_has_no_column_for_them():
    assert list(searched(bremer=True).support) == ["split", "size", "frequency", "gc", "bremer"]
