"""Maps and clusters under the finer distances, and how far a map can be trusted."""

import itertools
import json
import random

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import splitwood as sw
from splitwood.analysis.clustering import sampled
from splitwood.analysis.space import embedding, metric_space
from splitwood.analysis.space.embedding import trust
from tests.analysis.test_embedding import classical_scaling
from tests.support import naive
from tests.support.cases import P, Q, R
from tests.support.islands import islands, lines, texts


@pytest.fixture
def large(monkeypatch):
    """Make 60 trees too many for a matrix, and return the sizes of those that are planned."""
    from splitwood.metrics import distances, planning

    monkeypatch.setattr(metric_space, "SMALL", 59)
    for module, name in (
        (embedding, "_LANDMARKS"),
        (embedding, "_TRUST_SAMPLE"),
        (sampled, "_SAMPLE"),
    ):
        monkeypatch.setattr(module, name, 40)
    shapes, plan = [], distances.plan

    def watched(*arguments):
        shapes.append((matrix := plan(*arguments)).shape)
        return matrix

    for module in distances, planning:
        monkeypatch.setattr(module, "plan", watched)
    return shapes


@pytest.mark.parametrize("metric", ["clustering-info", "path", "triplet"])
def test_a_small_map_is_classical_scaling(metric):
    trees = texts(islands([12, 9, 5], taxa=14, swaps=3))
    values, expected = classical_scaling(sw.distances(trees, metric=metric) ** 2)
    found = sw.embed(trees, dimensions=3, metric=metric)
    signs = np.sign(np.sum(found.coordinates * expected[:, :3], axis=0))
    assert found.coordinates == pytest.approx(expected[:, :3] * signs, abs=1e-8)
    assert found.explained == pytest.approx(100 * values[:3] / values.clip(0).sum())
    assert found.metric == metric
    assert found.landmarks is None


def test_landmarks_that_span_the_space_give_every_euclidean_distance(large):
    trees = texts(islands([60, 40], taxa=6, swaps=4))
    found = sw.embed(trees, dimensions=15, metric="path")
    assert found.landmarks == 40
    assert max(shape[1] for shape in large) == 40
    expected = sw.distances(trees, metric="path", condensed=True)
    assert pdist(found.coordinates) == pytest.approx(expected, abs=1e-7)


def test_rf_is_the_same_map_by_either_method():
    trees = texts(islands([12, 9, 5], taxa=14, swaps=3))
    sparse, dense = sw.embed(trees), sw.embed(trees, missing_taxa="pairwise")
    assert dense.coordinates == pytest.approx(sparse.coordinates)
    assert dense.explained == pytest.approx(sparse.explained)
    trustworthiness, continuity = trust(sw.distances(trees), sparse.coordinates)
    assert sparse.trustworthiness == trustworthiness
    assert sparse.continuity == continuity


def test_trust_by_its_definition():
    def kept(near, true, k=10):
        ranks, n = true.argsort().argsort(), len(near)
        excess = np.take_along_axis(ranks, near.argsort()[:, 1 : k + 1], 1) - k
        return 1 - 2 * excess.clip(0).sum() / (n * k * (2 * n - 3 * k - 1))

    points = np.random.default_rng(1).normal(size=(50, 6))
    true, flat = squareform(pdist(points)), squareform(pdist(points[:, :2]))
    assert trust(true, points[:, :2]) == pytest.approx((kept(flat, true), kept(true, flat)))
    assert trust(true, points) == (1, 1)
    assert np.isnan(trust(true[:2, :2], points[:2])).all()


@pytest.mark.parametrize("count", [1, 5])
def test_trees_that_do_not_vary(count):
    found = sw.embed([P] * count, metric="quartet")
    assert not found.coordinates.any()
    assert np.isnan(found.explained).all()
    assert sw.cluster([P] * count, metric="quartet").k == 1


def dispersion(distances, weights, labels):
    parts = [weights * (labels == label) for label in set(labels)]
    return sum(part @ distances @ part / part.sum() for part in parts)


@pytest.mark.parametrize("seed", range(4))
def test_two_small_clusters_are_the_best_of_all(seed):
    rng = random.Random(seed)
    weights = np.array([rng.randint(1, 3) for _ in range(9)])
    shapes = texts(islands([9], taxa=10, swaps=4, seed=seed))
    trees = [f"[&W {weight}] {text}" for weight, text in zip(weights, shapes, strict=True)]
    distances = sw.distances(trees, metric="nye")
    found = sw.cluster(trees, k=2, metric="nye", seed=seed)
    every = map(np.array, itertools.product((0, 1), repeat=9))
    best = min(dispersion(distances, weights, labels) for labels in every)
    assert dispersion(distances, weights, found.labels) == pytest.approx(best)

    copies = np.repeat(np.arange(9), weights)
    labels, among = found.labels[copies], distances[np.ix_(copies, copies)]
    same = labels == labels[:, None]
    own = (among * same).sum(1) / np.maximum(same.sum(1) - 1, 1)
    other = (among * ~same).sum(1) / (~same).sum(1)
    expected = (same.sum(1) > 1) * (other - own) / np.maximum(own, other)
    assert found.silhouette == pytest.approx(expected.mean())
    for label, cluster in enumerate(found.clusters, 1):
        sums = distances @ (weights * (found.labels == label))
        assert sums[cluster.medoid_index] == pytest.approx(sums[found.labels == label].min())


@pytest.mark.parametrize("k", [3, "auto"])
@pytest.mark.parametrize("sizes", [[25, 15, 10], [70, 50, 30]])
def test_islands_are_found_from_a_sample_too(sizes, k, large):
    found = sw.cluster(texts(islands(sizes)), k=k, metric="clustering-info", seed=1)
    assert found.labels.tolist() == np.repeat([1, 2, 3], sizes).tolist()
    assert max(shape[1] for shape in large) < 60


def test_unrelated_trees_are_one_cluster():
    assert sw.cluster(texts(islands([1] * 80)), metric="quartet", seed=1).k == 1


def test_the_commands(cli, write, tmp_path):
    write("t", lines(islands([8, 6], taxa=12)))
    flags = "--metric", "quartet", "--normalize", "--json"
    found = json.loads(cli("map", "t", *flags, "--plot", "m.svg", "--color", "cluster").out)
    assert found["metric"] == "quartet"
    assert 0.5 < found["continuity"] <= 1
    assert "(quartet)" in (tmp_path / "m.svg").read_text(encoding="utf-8")
    assert "from 5 landmarks" in cli("map", "t", *flags, "--landmarks", 5).err
    assert "trustworthiness" in cli("map", "t").err
    found = json.loads(cli("cluster", "t", *flags, "-k", 2, "-o", "out").out)
    assert found["metric"] == "quartet"
    assert found["labels"] == [1] * 8 + [2] * 6
    assert "lower -k" in cli("cluster", "t", *flags, "-k", 15).err


def test_gene_trees_are_mapped_on_their_shared_taxa(cli, write):
    rng = random.Random(1)
    genes = lines([naive.random_tree(rng, rng.sample(naive.names(12), 9)) for _ in range(6)])
    flags = "--metric", "nye", "--missing-taxa", "pairwise"
    assert len(cli("map", write("t", genes), *flags).out.splitlines()) == 7
    assert "t:1 and t:7 share fewer" in cli("map", write("t", genes + P), *flags).err


@pytest.mark.parametrize(
    "flags",
    [
        "map --landmarks 5",
        "map --normalize",
        "map --metric path --landmarks 2",
        "map --metric path --rooted",
        "map --missing-taxa pairwise --plot m.png --color cluster",
        "cluster --metric shared-taxa",
        "cluster --lambda 1",
    ],
)
def test_options_that_mean_nothing_are_refused(cli, write, flags):
    assert cli(*flags.split(), write("t", P + Q + R)).status == 2
