"""The public data sets, which belong to their authors and are not part of this repository.

``tests/acceptance/manifest.tsv`` gives the source and the checksum of each file, and
``tests/expected`` the right answers. ``python -m tests.support.public_data`` checks the files.
"""

import csv
import hashlib
import os
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
MANIFEST = TESTS / "acceptance" / "manifest.tsv"
ROOT = Path(os.environ.get("SPLITWOOD_PUBLIC_DATA", TESTS.parents[1] / "shared"))
DATA = ROOT / "data"
ABSENT = "the public data sets are absent; set SPLITWOOD_PUBLIC_DATA"

required = pytest.mark.skipif(not DATA.is_dir(), reason=ABSENT)


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def expected(table):
    """The rows of a table of expected values."""
    return rows_of(TESTS / "expected" / table)


def faults(folder, manifest):
    """A line for each file of the manifest that the folder lacks, or has with other content."""
    for row in rows_of(manifest):
        path = folder / row["file"]
        if not path.is_file():
            yield f"{path} is missing"
            continue
        with path.open("rb") as stream:
            checksum = hashlib.file_digest(stream, "sha256").hexdigest()
        if checksum != row["sha256"]:
            yield f"{path} has the checksum {checksum}, not {row['sha256']}"


def main():
    if not DATA.is_dir():
        sys.exit(ABSENT)
    if found := list(faults(DATA, MANIFEST)):
        sys.exit("\n".join(found))
    print(f"The {len(rows_of(MANIFEST))} files of public data have the right checksums.")


if __name__ == "__main__":
    main()
