"""The checks around the tests can themselves fail."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import public_data

ROOT = Path(__file__).parents[1]


def test_missing_and_changed_data_are_found(write, tmp_path):
    checksum = hashlib.sha256(b"right").hexdigest()
    rows = "".join(f"{name}\t{checksum}\n" for name in ("good", "changed", "lost"))
    write("good", "right")
    write("changed", "wrong")
    changed, lost = public_data.faults(tmp_path, write("manifest.tsv", "file\tsha256\n" + rows))
    assert "changed has the checksum" in changed
    assert "lost is missing" in lost


@pytest.mark.parametrize(
    "table", sorted((ROOT / "tests/expected").glob("*.tsv")), ids=os.path.basename
)
def test_expected_values_are_of_files_in_the_manifest(table):
    listed = {row["file"] for row in public_data.rows_of(public_data.MANIFEST)}
    named = {
        name for row in public_data.rows_of(table) for name in next(iter(row.values())).split(",")
    }
    assert named
    assert named <= listed


@pytest.mark.parametrize(("options", "status"), [([], 0), (["--no-skips"], 1)])
def test_a_skip_can_fail_the_run(options, status, tmp_path):
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *options]
    done = subprocess.run(
        [*command, "tests/acceptance/test_matrix_files.py"],
        cwd=ROOT,
        env=os.environ | {"SPLITWOOD_PUBLIC_DATA": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "skipped" in done.stdout
    assert done.returncode == status
