import functools

import pytest

import splitwood as sw
from tests.support import naive
from tests.support.public_data import DATA, required
from tests.support.simulated import topologies

pytestmark = required

COLLECTIONS = [
    ("freshwater_150x20000.nwk", 0, 10_000),
    ("freshwater_150x20000.nwk", 10_000, None),
    ("fairywrens_mrbayes_run1.t", 0, None),
    ("hibbett_fungi_run2.t", 0, None),
    ("indoeuropean_beast.trees.zip", 0, None),
    ("roguenarok_150_bootstraps.nwk", 0, None),
]


@functools.lru_cache(maxsize=1)
def read(name):
    return sw.read_trees(DATA / "collections" / name)


def variety(trees):
    """The distinct splits, and the mean RF rate."""
    shares, count = sw.split_frequencies(trees).frequencies, len(trees)
    return len(shares), 100 * shares @ (1 - shares) * count / (count - 1) / (len(trees.taxa) - 3)


def consensus_splits(trees):
    return [naive.splits(sw.consensus(trees, method=method)) for method in ("strict", "majority")]


@pytest.mark.parametrize(("name", "start", "stop"), COLLECTIONS)
@pytest.mark.filterwarnings("ignore:.*are marked as rooted")
def test_calibrated_collections_are_as_varied_as_real_ones(name, start, stop):
    real = read(name)[start:stop]
    splits, rate = variety(real)
    simulate = functools.partial(sw.simulate, len(real), method="calibrated", seed=1)
    majority = sw.consensus(real)

    estimated = simulate(majority_tree=majority)
    found_splits, found_rate = variety(estimated)
    assert splits / 2 < found_splits < 2 * splits
    assert found_rate == pytest.approx(rate, rel=0.15)

    fitted = simulate(majority_tree=majority, unique_splits=splits, mean_rate=rate)
    assert variety(fitted) == pytest.approx((splits, rate), rel=0.02)
    assert consensus_splits(estimated) == consensus_splits(fitted) == consensus_splits(real)

    assert variety(simulate(like=real)) == pytest.approx((splits, rate))


def test_like_makes_new_topologies():
    real = read("fairywrens_mrbayes_run1.t")
    made = set(topologies(sw.simulate(len(real), like=real, seed=1)))
    assert len(made - set(topologies(real))) > 0.9 * len(real)


@pytest.mark.parametrize("method", ["combined", "calibrated"])
@pytest.mark.parametrize("taxa", ["150", "525", "567"])
def test_the_published_consensus_trees_come_back(taxa, method):
    files = [DATA / "published-consensus" / taxa / f"run.0.{kind}" for kind in ("str", "maj")]
    trees = sw.simulate(1000, strict_tree=files[0], majority_tree=files[1], method=method, seed=1)
    assert consensus_splits(trees) == [naive.splits(sw.read_trees(file)[0]) for file in files]
