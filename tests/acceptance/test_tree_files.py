"""Public tree files give the values that DendroPy and phangorn give."""

import functools

import numpy as np
import pytest

import splitwood as sw
from tests.support.public_data import DATA, expected, required

pytestmark = required


@pytest.mark.parametrize("row", expected("trees.tsv"), ids=lambda row: row["file"])
@pytest.mark.filterwarnings("ignore:.*label inner nodes with several children")
def test_collections(row):
    trees = sw.scan_trees(DATA / row["file"], ignore_weights=True)
    found = sw.describe(trees, rooted=False)
    assert found.trees == int(row["trees"])
    assert found.taxa == int(row["taxa"])
    assert found.same_taxa == (row["same_taxa"] == "yes")
    if found.same_taxa:
        assert found.splits == int(row["splits"])
        assert found.strict_splits == int(row["strict"])
        assert found.majority_splits == int(row["majority"])
        assert found.topologies == int(row["topologies"])
        blocks = sw.distance_blocks(trees, rooted=False)
        total = sum(block.sum(dtype=np.float64) for block in blocks)
        assert total == int(row["symdiff_sum"])


@functools.cache
def read(name):
    return sw.read_trees(DATA / name)


@pytest.mark.parametrize("row", expected("pairs.tsv"), ids=lambda row: "-".join(row.values())[12:])
def test_pairs(row):
    options = {
        "symmetric-rooted": {"metric": "symmetric", "rooted": True},
        "symmetric-shared": {"metric": "symmetric", "missing_taxa": "pairwise"},
    }.get(row["metric"], {"metric": row["metric"], "rooted": False})
    i, j = int(row["i"]) - 1, int(row["j"]) - 1
    found = sw.distances(read(row["file"]), rows=slice(i, i + 1), **options)[0, j]
    assert found == pytest.approx(float(row["value"]), rel=1e-9)


def test_the_figures_of_the_papers():
    found = sw.describe(DATA / "collections/freshwater_150x20000.nwk")
    assert found.splits == 1168
    assert round(found.strict_resolution, 2) == 34.01
    assert round(found.majority_resolution, 2) == 85.71
    assert round(found.mean_rf_rate, 2) == 22.36


def test_weights_decide_the_majority():
    assert sw.describe(DATA / "collections/ds1_mrbayes_weighted.trprobs").majority_splits == 24
