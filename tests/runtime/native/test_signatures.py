"""The list of signatures to build is complete. If not, `make signatures` writes it anew."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import splitwood
from splitwood.runtime.native import listing
from tests.support import tour

LOG = Path(__file__).parents[3] / "build" / "signatures.log"

IMPORT_ALL = """
import importlib, pathlib, sys
before = set(sys.modules)
import splitwood
root = pathlib.Path(splitwood.__file__).parent
for path in root.rglob("*.py"):
    if "runtime.jit import" in path.read_text(encoding="utf-8"):
        importlib.import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""


def test_every_variant_of_a_job_runs():
    """So that its signatures are among those that the tests used."""
    assert len(list(tour.digests())) == len(list(tour.jobs()))


@pytest.mark.skipif(not LOG.exists(), reason="`make test` runs this after all other tests")
def test_the_build_has_every_signature_that_the_tests_used():
    used, listed = LOG.read_text().splitlines(), listing.merged(listing.read())
    assert len(used) > 50
    assert sorted(set(listing.merged(listed + used)) - set(listed)) == []


@pytest.mark.skipif(not LOG.exists(), reason="`make test` runs this after all other tests")
def test_the_build_has_every_kernel():
    """One that no test calls would be missing from every wheel."""
    root = Path(splitwood.__file__).parent
    kernels = set()
    for path in root.rglob("*.py"):
        module = ".".join(path.relative_to(root).with_suffix("").parts)
        names = re.findall(r"^@kernel\ndef (\w+)", path.read_text(encoding="utf-8"), re.MULTILINE)
        kernels |= {f"{module}.{name}" for name in names}
    assert len(kernels) > 50
    assert sorted(kernels - {line.partition("(")[0] for line in listing.read()}) == []


def test_modules_with_kernels_import_only_what_the_build_has():
    packages = subprocess.check_output([sys.executable, "-c", IMPORT_ALL], text=True).split()
    assert {name for name in packages if "cython" not in name} == {"splitwood", "numpy"}
