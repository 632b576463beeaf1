import json
import random
from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw
from splitwood.analysis.clustering import bisection, choice
from tests.support import naive
from tests.support.cases import P, Q, R, S
from tests.support.islands import islands, lines, texts


def i2(similarity, labels, weights):
    inside = [weights * (labels == label) for label in np.unique(labels)]
    return sum(np.sqrt(w @ similarity @ w) for w in inside)


@pytest.mark.parametrize("seed", range(8))
def test_no_move_of_one_tree_raises_i2(seed):
    rooted, k = seed % 2 == 1, 2 + seed % 3
    trees = islands([14, 10], taxa=12, seed=seed, swaps=4, polytomies=0.2)
    weights = np.random.default_rng(seed).integers(1, 5, 24) * 1.0 if seed > 3 else np.ones(24)
    given = replace(sw.TreeSet.from_newick(texts(trees)), weights=weights)
    labels = sw.cluster(given, k=k, rooted=rooted, seed=seed).labels
    splits = [naive.splits(tree, rooted) for tree in trees]
    similarity = np.array([[len(a & b) for b in splits] for a in splits])
    assert sorted(set(labels)) == list(range(1, k + 1))
    reached = i2(similarity, labels, weights)
    for tree in range(len(trees)):
        for label in range(1, k + 1):
            moved = np.where(np.arange(len(trees)) == tree, label, labels)
            assert i2(similarity, moved, weights) <= reached + 1e-7


@pytest.mark.parametrize("rooted", [False, True])
def test_each_cluster_is_described_as_its_trees_are(rooted, write):
    trees = islands([20, 13, 9], taxa=14, swaps=3, polytomies=0.1)
    files = write("a.nwk", lines(trees[:25])), write("b.nwk", lines(trees[25:]))
    found = sw.cluster(files, k=3, rooted=rooted, seed=1)
    splits, possible = [naive.splits(tree, rooted) for tree in trees], 11 + rooted
    matrix, widths = naive.symmetric_matrix(trees, trees, rooted), []
    for label, cluster in enumerate(found.clusters, 1):
        inside = found.labels == label
        shares = {
            split: [
                np.mean([split in splits[i] for i in np.flatnonzero(m)]) for m in (inside, ~inside)
            ]
            for split in set().union(*splits)
        }
        strict = {split for split, (share, _) in shares.items() if share == 1}
        majority = {split: share for split, (share, _) in shares.items() if share > 0.5}
        assert naive.splits(cluster.strict, rooted) == strict
        assert naive.edge_supports(cluster.majority, rooted) == pytest.approx(majority)
        assert cluster.strict_resolution == pytest.approx(100 * len(strict) / possible)
        assert cluster.majority_resolution == pytest.approx(100 * len(majority) / possible)
        assert cluster.files == {"a.nwk": inside[:25].sum(), "b.nwk": inside[25:].sum()}

        sums = matrix[inside][:, inside].sum(axis=1)
        assert cluster.medoid_index == np.flatnonzero(inside)[sums.argmin()]
        assert naive.splits(cluster.medoid, rooted) == splits[cluster.medoid_index]
        assert cluster.mean_rf_rate == pytest.approx(
            sums.mean() / (cluster.size - 1) * 50 / possible
        )
        everyone = naive.tips(trees[0])
        apart = {
            naive.side(frozenset(s.taxa), everyone, rooted): [s.inside, s.outside]
            for s in cluster.splits
        }
        assert apart == {
            s: pair for s, pair in shares.items() if round(abs(pair[0] - pair[1]), 9) >= 0.25
        }

        own = sums / (cluster.size - 1)
        others = [matrix[inside][:, found.labels == o].mean(axis=1) for o in {1, 2, 3} - {label}]
        widths += list(
            (np.min(others, axis=0) - own) / np.max([np.min(others, axis=0), own], axis=0)
        )
    assert found.silhouette == pytest.approx(np.mean(widths))


@pytest.mark.parametrize("sizes", [[60, 40], [10, 10], [50, 40, 30, 20, 10], [30] * 12])
def test_auto_finds_islands(sizes):
    found = sw.cluster(texts(islands(sizes, taxa=60)), seed=1)
    assert found.labels.tolist() == [n for n, size in enumerate(sizes, 1) for _ in range(size)]


def test_trees_beyond_the_sample_are_placed_too(monkeypatch):
    monkeypatch.setattr(bisection, "SAMPLE", 40)
    monkeypatch.setattr(choice, "SAMPLE", 40)
    for k in ("auto", 2):
        found = sw.cluster(texts(islands([300, 200], taxa=60)), k=k, seed=1)
        assert found.labels.tolist() == [1] * 300 + [2] * 200
    assert sw.cluster([P] * 500 + [R], k=2, seed=1).labels.tolist() == [1] * 500 + [2]


@pytest.mark.parametrize(("count", "taxa"), [(30, 12), (500, 12), (30, 60), (500, 60)])
def test_auto_answers_one_without_structure(count, taxa):
    trees = sw.simulate(count, taxa=taxa, strict_rate=34, majority_rate=85, seed=count)
    found = sw.cluster(trees, seed=1)
    assert found.k == 1
    assert np.isnan(found.silhouette)


@pytest.mark.parametrize("outliers", [[2], [1] * 6])
def test_outliers_neither_make_a_cluster_nor_hide_one(outliers):
    base = sw.simulate(200, taxa=40, strict_rate=50, majority_rate=90, seed=3)
    taxa, rng = list(base.taxa), random.Random(1)
    plain = [tree.to_newick() for tree in base]
    odd = [t for size in outliers for t in [naive.newick(naive.random_tree(rng, taxa))] * size]
    assert sw.cluster(plain + odd, seed=1).k == 1

    exchanged = replace(base[100:], taxa=(*taxa[1::-1], *taxa[3:1:-1], *taxa[4:]))
    found = sw.cluster(plain[:100] + [tree.to_newick() for tree in exchanged] + odd, seed=1)
    assert found.k == 2
    assert len({*found.labels[:100]}) == len({*found.labels[100:200]}) == 1


def test_a_weight_counts_as_copies():
    weighted = replace(sw.TreeSet.from_newick([P, Q, R, R]), weights=np.array([30.0, 10, 60, 0]))
    found, copies = (sw.cluster(t, k=2, seed=1) for t in (weighted, [P] * 30 + [Q] * 10 + [R] * 60))
    assert found.labels.tolist() == [2, 2, 1, 1]
    assert found.silhouette == pytest.approx(copies.silhouette)
    for a, b in zip(found.clusters, copies.clusters, strict=True):
        assert a.majority.to_newick() == b.majority.to_newick()
        assert a.share == pytest.approx(b.share)
        assert a.mean_rf_rate == pytest.approx(b.mean_rf_rate)
    assert sw.cluster(weighted, seed=1).k == sw.cluster([P] * 30 + [Q] * 10 + [R] * 60, seed=1).k


@pytest.mark.parametrize("trees", [[P], [P] * 9, ["(A,B,C);"] * 5, ["(A,B,C,D,E);"] * 5])
def test_one_topology_is_one_cluster(trees):
    assert sw.cluster(trees).labels.tolist() == [1] * len(trees)
    with pytest.raises(sw.InputError, match="only 1 topology"):
        sw.cluster(trees, k=2)


def test_k_may_reach_the_number_of_topologies():
    labels = sw.cluster([P, Q, R, S, "(A,B,C,D,E);"] * 2, k=5, seed=1).labels
    assert labels.tolist() == [1, 2, 3, 4, 5] * 2


@pytest.mark.parametrize("k", [0, 1.5, "2", True, None])
def test_a_bad_k_is_refused(k):
    with pytest.raises(sw.OptionError, match="-k must be"):
        sw.cluster([P, Q], k=k)


def test_the_seed_decides_and_threads_do_not():
    trees = sw.simulate(300, taxa=30, strict_rate=30, majority_rate=80, seed=1)
    first = sw.cluster(trees, k=4, threads=1)
    assert np.array_equal(first.labels, sw.cluster(trees, k=4, seed=first.seed, threads=3).labels)


def test_the_command(cli, write, tmp_path):
    write("t.nwk", lines(islands([8, 6])))
    done = cli("cluster", "t.nwk", "--seed", 5, "-o", "out", "--figure-format", "svg")
    assert done.out.splitlines()[:2] == ["tree\tcluster", "t.nwk:1\t1"]
    assert done.err.endswith("seed 5.\n")
    trees = {
        f"{c}.{t}.nwk"
        for c in ("all", "cluster1", "cluster2")
        for t in ("strict", "majority", "medoid")
    }
    tables = {"labels.tsv", "clusters.tsv", "files.tsv", "splits.tsv", "map.svg", "files.svg"}
    assert {path.name for path in (tmp_path / "out").iterdir()} == trees | tables
    assert "earlier clustering" in cli("cluster", "t.nwk", "-k", 1, "-o", "out").err

    record = json.loads(cli("cluster", "t.nwk", "-k", 2, "--json").out)
    assert record["k"] == 2
    assert record["labels"] == [1] * 8 + [2] * 6
    assert [cluster["size"] for cluster in record["clusters"]] == [8, 6]
    assert cli("cluster", "t.nwk", "-k", "many").status == 2
    assert cli("cluster", "t.nwk", "--figure-format", "pdf").status == 2
    assert "not a folder" in cli("cluster", "t.nwk", "-o", "t.nwk").err
    assert "one of the inputs" in cli("cluster", "out/all.strict.nwk", "-o", "out").err


@pytest.mark.parametrize("rooted", [False, True])
def test_trees_keep_their_lengths(write, rooted):
    made = [
        sw.simulate(15, taxa=9, strict_rate=30, majority_rate=90, lengths=True, seed=s, rooted=True)
        for s in (1, 2)
    ]
    texts = [f"[&W {1 + i % 3}]{t.to_newick()}" for part in made for i, t in enumerate(part)]
    path = write("t.nwk", "\n".join(texts))
    trees = sw.read_trees(path, rooted=rooted)
    found = sw.cluster(sw.scan_trees(path), k=2, rooted=rooted, seed=1)
    members = [trees, trees[found.labels == 1], trees[found.labels == 2]]
    for cluster, own in zip((found.whole, *found.clusters), members, strict=True):
        assert cluster.medoid.to_newick() == trees[cluster.medoid_index].to_newick()
        for method in ("strict", "majority"):
            tree, expected = getattr(cluster, method), sw.consensus(own, method=method)
            assert tree.rooted == cluster.medoid.rooted == rooted
            np.testing.assert_allclose(tree.lengths, expected.lengths)


def test_a_medoid_is_written_as_it_was_read(cli, write, tmp_path):
    own = "((E:1,D:2)88/91:3,(C:4,(B:5,A:6)crown:7):8);"
    write("t.nwk", f"{own}\n{P}\n{Q}\n")
    assert "some trees lack branch lengths" in cli("cluster", "t.nwk", "-o", "out").err
    assert (tmp_path / "out/all.medoid.nwk").read_text(encoding="utf-8") == own + "\n"


def test_a_tree_without_weight_is_no_medoid():
    trees = replace(sw.TreeSet.from_newick(["(A,B,C,D,E);", P, R]), weights=np.array([0, 1.0, 1]))
    assert sw.cluster(trees, k=1).whole.medoid_index == 1


def test_the_order_of_many_splits_changes_no_cluster(monkeypatch):
    trees = texts(islands([20, 12, 8]))
    expected = sw.cluster(trees, k=3, seed=1).labels
    monkeypatch.setattr("splitwood.analysis.space.points._CACHED_SPLITS", 0)
    assert np.array_equal(sw.cluster(trees, k=3, seed=1).labels, expected)


@pytest.mark.filterwarnings("ignore:skipped", "ignore:some trees lack")
@pytest.mark.parametrize("measured", [0, 0.1, 1])
@pytest.mark.parametrize("options", [{}, {"burnin": 3, "thin": 2}, {"exclude_taxa": "E"}])
def test_files_give_the_clusters_of_trees_in_memory(write, monkeypatch, measured, options):
    monkeypatch.setattr("splitwood.formats.trees.chunks.PIECE_BYTES", 100)
    monkeypatch.setattr("splitwood.formats.trees.chunks._HEAD_BYTES", 100)
    rng = random.Random(1)

    def line(number):
        a, b, c, d, e, f = rng.choice(["ABCDEF", "BADCFE", "FDBCAE", "CBEFDA"])
        drawn = f":{rng.random()}"
        length = drawn if rng.random() < measured else ""
        end = ";" if number == 9 else ");"  # one tree is damaged
        return f"(({a}{length},{b})n{number}{length},({c},{d}),({e},{f}){end}\n"

    files = [write(f"{name}.nwk", "".join(map(line, range(40)))) for name in "abc"]
    streamed, held = (
        sw.cluster(read(*files, files[0], skip_damaged=True, **options), k=3, seed=1)
        for read in (sw.scan_trees, sw.read_trees)
    )
    for ours, plain in zip(streamed.clusters, held.clusters, strict=True):
        assert ours.medoid.to_newick() == plain.medoid.to_newick()
        assert (ours.majority.lengths is None) == (not measured)
        if measured:
            np.testing.assert_allclose(ours.majority.lengths, plain.majority.lengths)
