"""The finer distances on public trees, against TreeDist, phangorn, treespace and Quartet."""

import functools

import pytest

import splitwood as sw
from splitwood.metrics.catalogue import METRICS
from tests.support import public_data

pytestmark = public_data.required


@functools.lru_cache(maxsize=1)
def trees_of(file):
    return sw.read_trees(public_data.DATA / file)


@pytest.mark.filterwarnings("ignore:--metric matching-split counts nothing")
@pytest.mark.parametrize(
    "row", public_data.expected("finer-pairs.tsv"), ids=lambda row: " ".join(list(row.values())[:4])
)
def test_pairs(row):
    flags = row["options"].replace("--normalize", "--normalize yes").split()
    given = dict(zip(flags[::2], flags[1::2], strict=True))
    found = sw.distances(
        trees_of(row["file"])[[int(row["i"]) - 1, int(row["j"]) - 1]],
        metric=given["--metric"],
        normalize="--normalize" in given,
        lambda_=float(given["--lambda"]) if "--lambda" in given else None,
        rooted=METRICS[given["--metric"]].rooted,
        missing_taxa=given.get("--missing-taxa"),
    )
    assert found[0, 1] == pytest.approx(float(row["value"]), rel=1e-9, abs=1e-9)
