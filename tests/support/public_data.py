"""Public data sets and their expected values, which are not part of this repository."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(os.environ.get("SPLITWOOD_PUBLIC_DATA", Path(__file__).parents[3] / "shared"))
DATA = ROOT / "data"

required = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public data sets are absent; set SPLITWOOD_PUBLIC_DATA"
)


def expected(table):
    """The rows of a table of expected values; none where the data are absent."""
    path = ROOT / "expected" / table
    if not path.exists():
        return []
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))
