import numpy as np
import pytest

import splitwood as sw
from tests.support.public_data import DATA, expected, required

pytestmark = required


@pytest.fixture(scope="module")
def freshwater():
    return sw.read_trees(DATA / "collections/freshwater_150x20000.nwk")


def test_shuffled_freshwater_trees_fall_into_their_two_runs(freshwater):
    order = np.random.default_rng(1).permutation(len(freshwater))
    found = sw.cluster(freshwater[order], seed=1)
    assert found.k == 2
    assert np.array_equal(found.labels == found.labels[order.argmin()], order < 10_000)
    assert sorted(round(c.majority_resolution, 2) for c in found.clusters) == [89.12, 90.48]


def test_samples_have_the_resolutions_of_the_paper(freshwater):
    rng = np.random.default_rng(1)
    samples = [freshwater[rng.permutation(len(freshwater))[:5000]] for _ in range(5)]
    clusters = [c for sample in samples for c in sw.cluster(sample, k=2, seed=1).clusters]
    assert np.mean([c.strict_resolution for c in clusters]) == pytest.approx(38.2, abs=1)
    assert np.mean([c.majority_resolution for c in clusters]) == pytest.approx(89.2, abs=1)


def test_the_freshwater_runs_side_by_side(freshwater):
    found = sw.compare({"first": freshwater[:10_000], "second": freshwater[10_000:]})
    assert found.between_rf_rate.round(2).tolist() == [[20.11, 24.63], [24.63, 20.08]]
    assert found.pooled_rf_rate[0, 1].round(2) == 22.36
    assert found.strict_resolution.round(2).tolist() == [[37.41, 34.01], [34.01, 34.69]]
    assert found.agree is False


@pytest.mark.parametrize("row", [row for row in expected("runs.tsv") if row["measure"] == "asdsf"])
def test_asdsf_and_the_verdict(row):
    files = [DATA / name for name in row["files"].split(",")]
    found = sw.compare(sw.scan_trees(files, burnin=float(row["burnin"])))
    assert found.asdsf == pytest.approx(float(row["value"]), abs=1e-9)
    assert found.agree is ("fairywrens" in row["files"])


def test_clock_trees_are_compared_as_rooted_or_else_with_a_warning():
    runs = sw.scan_trees(sorted(DATA.glob("mcmc/primates_clock.*.t")), burnin=0.25)
    assert sw.compare(runs, rooted=True).asdsf == pytest.approx(0.0167, abs=5e-5)
    with pytest.warns(sw.SplitwoodWarning, match="--rooted"):
        assert sw.compare(runs).asdsf == pytest.approx(0.0053, abs=5e-5)
