import io
import itertools
import json
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw
from tests.support import naive
from tests.support.cases import INPUTS, P, Q, R
from tests.support.islands import islands, lines, texts

MEASURES = ("between_rf_rate", "pooled_rf_rate", "strict_resolution", "majority_resolution")


def plain_matrices(groups, possible, rooted=False):
    def mean(pairs):
        distances = [len(a ^ b) * 50 / possible for a, b in pairs]
        return np.mean(distances) if distances else np.nan

    splits = [[naive.splits(tree, rooted) for tree in group] for group in groups]
    cells = np.full((4, len(groups), len(groups)), np.nan)
    for (i, a), (j, b) in itertools.product(enumerate(splits), repeat=2):
        if a and b:
            union = a if i == j else a + b
            counts = np.array(list(Counter(itertools.chain(*union)).values()))
            pooled = mean(itertools.combinations(union, 2))
            cells[:2, i, j] = pooled if i == j else mean(itertools.product(a, b)), pooled
            cells[2:, i, j] = np.sum(counts == len(union)), np.sum(2 * counts > len(union))
    cells[2:] *= 100 / possible
    return cells


def matrices(found):
    return np.array([getattr(found, measure) for measure in MEASURES])


@pytest.mark.parametrize("seed", range(6))
def test_matrices_with_empty_and_one_tree_groups(seed):
    trees, rooted = islands([16, 8], taxa=10, seed=seed, polytomies=0.15), seed % 2 == 1
    whole, parts = sw.TreeSet.from_newick(texts(trees)), [(0, 8), (8, 8), (8, 9), (9, 20), (20, 24)]
    found = sw.compare({f"g{a}-{b}": whole[a:b] for a, b in parts}, rooted=rooted)
    expected = plain_matrices([trees[a:b] for a, b in parts], 7 + rooted, rooted)
    assert matrices(found) == pytest.approx(expected, nan_ok=True)
    assert found.sizes.tolist() == [8, 0, 1, 11, 4]


def test_a_weight_counts_as_copies_and_is_no_chain():
    weighted = replace(sw.TreeSet.from_newick([P, Q, R] * 3), weights=np.array([3.0, 2, 1] * 3))
    found = sw.compare({"a": weighted, "b": [Q, R]}, window=2)
    copies = sw.compare({"a": [P, P, P, Q, Q, R] * 3, "b": [Q, R]})
    assert matrices(found) == pytest.approx(matrices(copies))
    assert found.asdsf == pytest.approx(copies.asdsf)
    assert math.isnan(found.runs[0].ess)
    assert [curve.group for curve in found.entropy] == ["b"]


def test_asdsf_takes_each_run_whatever_its_group():
    runs = [sw.TreeSet.from_newick(trees) for trees in ([P, P], [P, Q])]
    for groups in ({"a": runs[0], "b": runs[1]}, {"both": runs}, runs):
        found = sw.compare(groups)
        assert found.asdsf == pytest.approx(0.2357, abs=1e-4)
        assert len(found.ess) == 2
        assert found.agree is False
    assert list(sw.compare({"a": runs, "b": [P]}).ess) == ["a", "a (2)", "b"]
    assert sw.compare([P, Q]).agree is None
    assert sw.compare({"a": [P, Q] * 200, "b": [Q, P] * 200}).verdict.startswith(
        "The topologies agree:"
    )


def test_one_contradicted_split_is_not_hidden_by_many_certain_ones():
    rest = naive.newick(islands([1], taxa=200)[0])[:-1]
    found = sw.compare({"a": [f"((A,B),C,{rest});"] * 5, "b": [f"((A,C),B,{rest});"] * 5})
    assert found.asdsf < 0.01
    assert found.agree is False


@pytest.mark.filterwarnings("ignore:the steps leave out 1 tree")
def test_steps_are_counted_from_the_best_of_all(write):
    trees, scores = islands([12], taxa=9, swaps=3), [7, 5, 5, 6, 9, 7, 6, 6, 8, 7, 6.5, 9]
    groups = {
        "a": write("a", lines(trees[:6], scores[:6])),
        "b": write("b", lines(trees[6:], scores[6:])),
    }
    found = sw.compare(groups)
    assert found.steps.best == 5
    assert found.steps.counts.tolist() == [[2, 1, 2], [0, 2, 1]]
    cells = [
        [trees[i] for i in part if scores[i] == s]
        for part in (range(6), range(6, 12))
        for s in (5, 6, 7)
    ]
    assert matrices(found.steps) == pytest.approx(plain_matrices(cells, 6), nan_ok=True)
    assert found.runs[0].best.tolist() == [7, 5, 5, 5, 5, 5]
    assert sw.compare(groups, steps=0).steps.groups == ("a step 0", "b step 0")

    with pytest.raises(sw.InputError, match="--alignment"):
        sw.compare([P], steps=2)
    with pytest.warns(sw.SplitwoodWarning, match="has no score"):
        assert sw.compare({**groups, "c": texts(trees)}).steps is None


def plain_entropy(values):
    shares = [count / len(values) for count in Counter(values).values()]
    entropy = -sum(p * math.log(p) for p in shares)
    return 100 * entropy / math.log(len(shares)) if len(shares) > 1 else 0, entropy, len(shares)


def test_entropy_is_the_mean_over_the_runs_that_reach_a_window(write):
    trees = islands([40], taxa=12, swaps=3) + islands([10], taxa=12, swaps=0)
    scores = np.random.default_rng(1).integers(20, 24, 50).tolist()
    files = [write("a", lines(trees[:20], scores[:20])), write("b", lines(trees[20:], scores[20:]))]
    of_rf, of_scores = sw.compare({"g": files}, window=9).entropy

    def distances(start):
        window = trees[start : start + 9]
        return naive.symmetric_matrix(window, window)[np.triu_indices(9, 1)].tolist()

    for curve, values in ((of_rf, distances), (of_scores, lambda start: scores[start : start + 9])):
        windows = [[0, 20], [9, 29], [38]]
        expected = [np.mean([plain_entropy(values(s)) for s in w], axis=0) for w in windows]
        assert np.transpose([curve.relative, curve.entropy, curve.classes]) == pytest.approx(
            np.array(expected)
        )
        assert curve.ends.tolist() == [9, 18, 27]
    assert sw.compare([P] * 4, window=4).entropy[0].relative.tolist() == [0]


def sticky_chain(count, stay, seed):
    """Each tree repeats the last with chance ``stay``, so the correlation at lag s is stay ** s."""
    fresh = sw.simulate(count, taxa=20, strict_rate=20, majority_rate=80, seed=seed)
    moves = np.random.default_rng(seed).random(count) >= stay
    return fresh[np.maximum.accumulate(np.arange(count) * moves)]


@pytest.mark.parametrize("stay", [0, 0.5, 0.9, 0.99])
def test_ess_of_chains_with_a_known_autocorrelation(stay):
    count = 100_000 if stay > 0.9 else 20_000  # a thousand moves at least, to tame chance
    ess = sw.compare(sticky_chain(count, stay, 1), window=count + 1).runs[0].ess
    assert ess == pytest.approx(count * (1 - stay) / (1 + stay), rel=0.15)


@pytest.mark.parametrize(("count", "stay", "tolerance"), [(60, 0.6, 1e-9), (300, 0.985, 0.02)])
def test_ess_equals_the_formula_on_the_matrix(count, stay, tolerance):
    chain = sticky_chain(count, stay, 2)
    splits = [naive.splits(tree) for tree in chain]
    squared = np.array([[len(a ^ b) for b in splits] for a in splits])

    def correlation(lag):
        n = count - lag
        head, tail = (
            block.sum() / (2 * n * (n - 1)) for block in (squared[:n, :n], squared[lag:, lag:])
        )
        covariance = (head + tail - np.diagonal(squared, lag).mean()) / 2
        return covariance / math.sqrt(head * tail) if head * tail else 1

    pairs = np.minimum.accumulate(
        [correlation(s) + correlation(s + 1) for s in range(0, count - 6, 2)]
    )
    expected = count / (2 * pairs[pairs > 0].sum() - 1)
    assert sw.compare(chain).runs[0].ess == pytest.approx(expected, rel=tolerance)
    assert math.isnan(sw.compare([P] * 50).runs[0].ess)


def test_traces_run_from_the_majority_tree_or_from_a_reference():
    assert sw.compare([P, P, Q, P, R]).runs[0].distances.tolist() == [0, 0, 1, 0, 2]
    assert sw.compare([P, Q], reference="((B,C),A,(D,E));").runs[0].distances.tolist() == [1, 1]
    with pytest.warns(sw.SplitwoodWarning, match="pruned"):
        found = sw.compare([P, Q], reference="((A,(X,C)),B,(D,E));")
    assert found.runs[0].distances.tolist() == [1, 0]
    with pytest.raises(sw.InputError, match="lacks 'E'"):
        sw.compare([P, Q], reference="((A,B),C,D);")


def test_times_come_from_the_log_of_a_search(write):
    run = write("s.run2.trees", lines(islands([3]), [9, 8, 8]))
    rows = "run\titeration\tseconds\tscore\tbest\n1\t1\t5\t7\t7\n2\t1\t.1\t9\t9\n2\t2\t.2\t8\t8\n"
    write("s.log.tsv", rows + "2\t3\t.4\t8\t8\n")
    assert sw.compare(sw.scan_trees(run, burnin=1)).runs[0].seconds.tolist() == [0.2, 0.4]
    write("s.log.tsv", rows + "2\t3\t.4\t6\t6\n")
    with pytest.warns(sw.SplitwoodWarning, match="not the log"):
        assert sw.compare(run).runs[0].seconds is None


def test_the_command(cli, write, tmp_path):
    write("a.nwk", f"{P}\n{P}\n")
    write("b.nwk", f"{P}\n{Q}\n")
    write("c=d.nwk", R)
    write(
        "a.fa", "".join(f">{name}\n{base}\n" for name, base in zip("ABCDE", "AACCC", strict=True))
    )
    flags = "--alignment a.fa --steps 1 --window 2 --json -o out --figure-format svg"
    record = json.loads(cli("compare", "x=a.nwk,b.nwk", "c=d.nwk", *flags.split()).out)
    assert record["groups"] == ["x", "c=d.nwk"]
    assert record["between_rf_rate"] == [[25, 100], [100, None]]
    assert record["steps"]["counts"] == [[3, 1], [0, 1]]
    assert record["ess"] == {"a.nwk": None, "b.nwk": None, "c=d.nwk": None}
    assert (tmp_path / "out/steps.tsv").read_text(encoding="utf-8").splitlines()[
        1
    ] == "x\t3\t1\t4\t100"
    heatmap = (tmp_path / "out/steps_pooled_rf_rate.svg").read_text(encoding="utf-8")
    assert ">empty<" in heatmap
    assert ">1 tree<" in heatmap
    assert cli("compare", "a.nwk", "c=d.nwk").out.splitlines()[-1].split("\t")[4:6] == ["NA", "NA"]
    for wrong in (
        ["x=a.nwk", "x=b.nwk"],
        ["x="],
        ["a.nwk", "a.nwk=b.nwk"],
        ["a.nwk", "--gaps", "state"],
    ):
        assert cli("compare", *wrong).status == 2


def test_pruning_covers_all_groups(cli, write):
    write("a.nwk", "((A,B),(C,X),(D,E));")
    write("b.nwk", "((A,C),(B,Y),(D,E));")
    assert "--missing-taxa prune" in cli("compare", "a.nwk", "b.nwk").err
    done = cli("compare", "a.nwk", "b.nwk", "--missing-taxa", "prune", "--json")
    assert json.loads(done.out)["between_rf_rate"][0][1] == 50


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_that_a_spreadsheet_sorted_and_saved(write, tmp_path, encoding):
    run, log = write("s.run1.trees", lines(islands([2]), [8, 8])), tmp_path / "s.log.tsv"
    text = "run\titeration\tseconds\tscore\r\n1\t2\t0.5\t8\r\n1\t1\t0.25\t8\r\n\t\t\t\r\n"
    log.write_bytes(text.encode(encoding))
    assert sw.compare(run).runs[0].seconds.tolist() == [0.25, 0.5]
    log.write_bytes(text.replace("0.25", "0,25").encode(encoding))
    with pytest.warns(sw.SplitwoodWarning, match="line 3 lacks a plain number"):
        assert sw.compare(run).runs[0].seconds is None


def test_runs_with_one_seed_are_pointed_out():
    first, again, other = (sw.simulate(20, taxa=10, seed=seed) for seed in (1, 1, 2))
    with pytest.warns(sw.SplitwoodWarning, match="a and c have the same topologies") as warned:
        sw.compare({"a": first, "b": other, "c": again})
    assert len(warned) == 1


def test_steps_have_a_limit():
    with pytest.raises(sw.OptionError, match="--steps can be at most 100"):
        sw.compare([P, Q], steps=100_000)


def test_files_of_an_earlier_comparison_are_pointed_out(cli, write):
    write("a.nwk", P)
    write("out/steps.tsv", "")
    write("out/cluster1.medoid.nwk", P)
    warning = cli("compare", "a.nwk", "-o", "out", "--figure-format", "svg").err
    assert "earlier comparison: 'steps.tsv'\n" in warning


def test_the_verdict_claims_only_the_topologies():
    def run(length):
        return [tree.replace("A", f"A:{length}") for tree in (P, Q)] * 200

    found = sw.compare({"short": run(1), "long": run(1000)})
    assert found.agree is True
    assert found.verdict == (
        "The topologies agree: ASDSF is 0.0000 over 2 runs, within 0.01. "
        "Branch lengths, ages and other parameters were not tested."
    )
    assert "a run of 3 trees is short" in sw.compare({"a": [P] * 3, "b": [P] * 300}).verdict


def test_each_replicate_of_a_revbayes_log_is_a_run(cli, write):
    rows = [f"{i}\t{run}\t{tree}" for i in range(4) for run, tree in enumerate([P, [P, Q][i % 2]])]
    write("log.trees", "\n".join(["Iteration\tReplicate_ID\tpsi", *rows]))
    write("other.nwk", R)
    record = json.loads(cli("compare", "log.trees", "--burnin", 0.5, "--json").out)
    assert record["sizes"] == [2, 2]
    assert record["asdsf"] == pytest.approx(0.2357, abs=1e-4)
    record = json.loads(cli("compare", "both=log.trees", "other.nwk", "--json").out)
    assert record["groups"] == ["both", "other.nwk"]
    assert record["sizes"] == [8, 1]
    assert len(record["ess"]) == 3
    for command in ("cluster", "log.trees", "-o", "out"), ("report", "log.trees"):
        assert cli(*command).status == 0


def test_trees_between_two_steps_are_counted_in_a_warning(write):
    with pytest.warns(sw.SplitwoodWarning, match="leave out 2 trees"):
        found = sw.compare(write("t", lines(islands([5]), [3, 3.25, 4, 4.5, 5.5])))
    assert found.steps.counts.tolist() == [[1, 1, 0]]


def test_weighted_trees_are_said_to_have_no_ess(cli, write):
    write("t.trprobs", f"[&W 0.75]{P}[&W 0.25]{Q}")
    assert "no ESS or entropy for 't.trprobs'" in cli("compare", "t.trprobs").err


@pytest.mark.filterwarnings("ignore:.*--tnt-weights whole cuts")
def test_a_tnt_matrix_is_scored_as_score_does(cli):
    matrix, tree = INPUTS / "tnt_decimal_weight.tnt", INPUTS / "tree.nwk"
    expected = {w: sw.score(matrix, tree, tnt_weights=w).scores[0] for w in ("decimal", "whole")}
    assert expected["decimal"] != expected["whole"]
    for weights, score in expected.items():
        options = {"alignment": matrix, "tnt_weights": weights}
        assert sw.compare(tree, **options).steps.best == score
        assert sw.embed(tree, **options).scores[0] == score
        assert sw.report(tree, io.StringIO(), **options).comparison.steps.best == score
        done = cli("compare", tree, "--alignment", matrix, "--tnt-weights", weights, "--json")
        assert json.loads(done.out)["steps"]["best"] == score
    with pytest.raises(sw.OptionError, match="--tnt-weights means nothing without --alignment"):
        sw.compare(tree, tnt_weights="whole")


def test_the_outgroup_of_the_file_roots_its_step_matrices(write):
    matrix = write(
        "m.nex",
        "#NEXUS begin data; dimensions ntax=5 nchar=1; format symbols=01;"
        "matrix A 0 B 0 C 1 D 1 E 1; end;"
        "begin assumptions; usertype hard (stepmatrix) = 2 01 . 5 1 .; typeset * all = hard: 1;"
        "end; begin paup; outgroup E; end;",
    )
    by_root = {root: sw.score(matrix, P, outgroup=root).scores[0] for root in "AE"}
    assert by_root["A"] != by_root["E"]
    assert sw.compare([P], alignment=matrix).steps.best == by_root["E"]
    assert sw.compare([P], alignment=matrix, outgroup="A").steps.best == by_root["A"]
