import re

import pytest

import splitwood as sw
from tests.support.cases import P, Q, R, S
from tests.support.simulated import split_counts, strict_and_majority


def trees_of(outcome):
    assert outcome.status == 0, outcome.err
    return sw.TreeSet.from_newick(outcome.out.splitlines())


def test_the_command_prints_what_the_function_returns(cli, write):
    sources = {"strict_tree": write("s.nwk", S), "majority_tree": write("m.nwk", P)}
    files = ["--strict-tree", "s.nwk", "--majority-tree", "m.nwk"]
    done = cli("simulate", "--trees", 7, *files, "--lengths", "--seed", 3)
    trees = sw.simulate(7, **sources, lengths=True, seed=3)
    assert done.out.splitlines() == [tree.to_newick() for tree in trees]
    assert "Simulated 7 trees of 5 taxa by the combined method; seed 3.\n" in done.err


def test_the_reported_seed_repeats_the_run(cli):
    first = cli("simulate", "--trees", 5, "--taxa", 20)
    seed = re.search(r"seed (\d+)", first.err)[1]
    assert cli("simulate", "--trees", 5, "--taxa", 20, "--seed", seed).out == first.out


def test_like_takes_several_files_standard_input_and_reading_options(cli, write):
    write("run1.t", f"{R}\n{P}\n")
    arguments = ["--like", "run1.t", "--like", "-", "--burnin", 1]
    done = cli("simulate", "--trees", 2, *arguments, stdin=f"{R}\n{Q}\n".encode())
    assert split_counts(trees_of(done)) == split_counts(sw.TreeSet.from_newick([P, Q]))


def test_weak_splits_can_be_collapsed_out_of_the_majority_tree(cli, write):
    write("m.nwk", "((A,B)40,C,(D,E)90);")
    arguments = ["simulate", "--trees", 10, "--majority-tree", "m.nwk", "--method", "calibrated"]
    assert "--collapse-support 50" in cli(*arguments).err
    trees = trees_of(cli(*arguments, "--collapse-support", 50))
    assert strict_and_majority(trees) == (set(), {frozenset("DE")})


def test_awkward_names_survive_in_any_format(cli, write):
    write("s.nwk", "(('a:1','b,(2)'),'c''s',D,E);")
    for name in ("out.nwk.gz", "out.nex"):
        assert cli("simulate", "--trees", 3, "--strict-tree", "s.nwk", "-o", name).status == 0
        assert set(sw.read_trees(name).taxa) == {"a:1", "b,(2)", "c's", "D", "E"}


@pytest.mark.parametrize(
    ("rates", "method", "expected"),
    [
        ((0, 0), "random", [0, 0]),
        ((0.5, 0.5), "strict", [10, 10]),
        ((0, 0.75), "majority", [0, 15]),
        ((0.25, 0.9), "combined", [5, 18]),
    ],
)
def test_treesim_chooses_the_method_by_the_rates(cli, rates, method, expected):
    done = cli("treesim", 23, 30, *rates, "--seed", 1)
    trees = trees_of(done)
    assert f"{method} method" in done.err
    assert set(trees.taxa) == {str(number) for number in range(1, 24)}
    assert [len(splits) for splits in strict_and_majority(trees)] == expected


def test_treesim_files_take_the_place_of_the_rates(cli, write):
    write("s", S), write("m", P)
    done = cli("treesim", 5, 9, 0.1, 0.2, "-s", "s", "-m", "m", "-w", "-o", "out")
    trees = sw.read_trees("out")
    assert "rates, which are not used" in done.err
    assert [len(splits) for splits in strict_and_majority(trees)] == [1, 2]
    assert trees.lengths is not None


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("simulate --trees 5 --taxa 9 --strict-rate 0.5", 2, "percent sign"),
        ("simulate --trees 5 --taxa 9 --strict-rate 60% --majority-rate 50%", 2, "above"),
        ("simulate --trees 5 --strict-tree p --burnin 1", 2, "--burnin means nothing"),
        ("simulate --trees 5 --taxa 9 --collapse-length 0", 2, "--collapse-length means nothing"),
        ("simulate --trees 5 --strict-tree - --majority-tree -", 2, "standard input"),
        ("simulate --trees 5 --like p -o p", 2, "one of the inputs"),
        ("simulate --trees 5 --strict-tree q --majority-tree p -o out", 1, "(q) is not contained"),
        ("simulate --trees 9 --majority-tree p --mean-rate 99% -o out", 1, "cannot be met"),
        ("simulate --trees 5 --strict-tree absent", 1, "absent"),
        ("treesim 9 5 0.6 0.5", 2, "above the majority rate"),
        ("treesim 9 5 0.6 0", 2, "above the majority rate"),
        ("treesim 9 5 0 85", 2, "MAJORITY"),
        ("treesim 9 5 0 0 -m p", 1, "5 taxa, but NTAXA is 9"),
        ("treesim 5 5 0 0 -m p -o p", 2, "one of the inputs"),
    ],
)
def test_errors(cli, write, tmp_path, line, status, message):
    write("p", P), write("q", Q)
    done = cli(*line.split())
    assert done.status == status
    assert done.out == ""
    assert message in done.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"p": P, "q": Q}


@pytest.mark.parametrize(
    ("tree", "options", "said"),
    [
        ("((A,B)0.9,C,(D,E)0.6);", [], "supports were not used"),
        ("((A,B)0.9,C,(D,E));", ["--method", "calibrated"], "for 1 split without a support"),
        ("((A,B)0.9,C,D,E);", ["--method", "calibrated"], "polytomies were taken as conflict"),
        ("((A,B),C,(D,E));", ["--lengths"], "no branch lengths"),
    ],
)
def test_the_summary_says_what_was_assumed(cli, write, tree, options, said):
    command = ["simulate", "--trees", 20, "--seed", 1, "--majority-tree"]
    [_, assumption] = cli(*command, write("majority", tree), *options).err.splitlines()
    assert said in assumption
