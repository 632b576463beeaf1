"""The checks around the tests can themselves fail."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import examples, public_data
from tests.support.cases import INPUTS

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


SCORE = "$ splitwood score matrix_as_table.csv tree5.nwk\n"
WARNS = "$ splitwood score matrix_no_semicolon.nex tree5.nwk\n"
READ = "import splitwood as sw\nsw.read_alignment('matrix_no_semicolon.nex')\n"


@pytest.mark.parametrize(
    ("language", "text", "fault"),
    [
        ("console", SCORE + "tree score ...\n... 7 ...\n", None),
        ("console", SCORE + "... 3 ...\n... 8 ...\n", "shows: ... 8"),
        ("console", SCORE + "tree5.nwk:1 ...\ntree score ...\n", "shows: tree score"),
        ("console", WARNS, "does not show: Warning"),
        ("console", WARNS + "Warning: ... no semicolon ...\n", None),
        ("console", "$ splitwood info absent.nwk\n", "ends with status 1"),
        ("console", "$ cat tree5.nwk\n((Aus,Bus)...\n", None),
        ("console", "$ cat tree5.nwk\n((Aus,Cus)...\n", "shows:"),
        ("console", "$ ls\ntree5.nwk\n", "is not run"),
        ("python", READ, "does not show: Warning"),
        ("python", READ + "# Warning: ... no semicolon ...\n", None),
        ("python", "x = 1  # Warning: none comes\n", "shows: Warning"),
        ("pycon", ">>> 1 + 1\n2\n", None),
        ("pycon", ">>> 1 + 1\n3\n", "Expected"),
    ],
)
def test_an_untrue_example_is_found(language, text, fault, cli):
    shutil.copytree(INPUTS, ".", dirs_exist_ok=True)
    found = list(examples.faults(f"```{language}\n{text}```", cli))
    if fault is None:
        assert found == []
    else:
        [only] = found
        assert fault in only


def test_an_example_that_does_nothing_is_found(cli):
    def silent(*arguments):
        return cli("--version")._replace(out="")

    [fault] = examples.faults("```console\n$ splitwood info\n```", silent)
    assert "prints nothing" in fault
