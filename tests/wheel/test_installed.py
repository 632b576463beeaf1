"""A wheel compiles nothing, and computes what other installs do. `.ci/wheel` runs these."""

import ctypes
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import splitwood
from splitwood.runtime.native import library, listing, signatures

ROOT = Path(__file__).parents[2]
LEVEL = "from splitwood.runtime.native import library; print(library.level())"

pytestmark = pytest.mark.skipif(
    Path(splitwood.__file__).is_relative_to(ROOT / "src"),
    reason="splitwood is not installed from a wheel",
)
emulated = pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu-user"
)


def python(*arguments, emulator=(), **settings):
    command = [*emulator, sys.executable, *arguments]
    return subprocess.check_output(command, cwd=ROOT, env=os.environ | settings, text=True)


@pytest.fixture(scope="module")
def expected():
    """The lines of the file that SPLITWOOD_TOUR names, in which another install gave its own."""
    if not os.environ.get("SPLITWOOD_TOUR"):
        pytest.skip("SPLITWOOD_TOUR names no digests to compare with")
    return Path(os.environ["SPLITWOOD_TOUR"]).read_text(encoding="utf-8").splitlines()


def test_the_kernels_were_built_and_the_compiler_is_out_of_reach():
    assert library.level() in library.LEVELS
    with pytest.raises(ImportError):
        import numba  # noqa: F401


def test_every_listed_signature_was_built():
    built = ctypes.CDLL(str(library.path_of_level("baseline")))
    assert [line for line in listing.read() if not hasattr(built, signatures.symbol_of(line))] == []


@pytest.mark.parametrize("level", library.LEVELS)
def test_each_level_gives_the_same_results(level, expected):
    if python("-c", LEVEL, SPLITWOOD_KERNELS=level).strip() != level:
        pytest.skip("this CPU cannot run it")
    assert python("-m", "tests.support.tour", SPLITWOOD_KERNELS=level).splitlines() == expected


@emulated
@pytest.mark.parametrize(
    ("cpu", "level"),
    [
        ("qemu64", "baseline"),
        ("SandyBridge", "baseline"),
        ("Haswell,-bmi2", "baseline"),
        ("Haswell,-xsave", "baseline"),
        ("Haswell", "avx2"),
    ],
)
def test_an_older_cpu_gets_its_own_level(cpu, level):
    assert python("-c", LEVEL, emulator=["qemu-x86_64", "-cpu", cpu]).strip() == level


@emulated
def test_a_cpu_without_avx_meets_no_illegal_instruction(expected, monkeypatch):
    monkeypatch.delenv("OPENBLAS_CORETYPE", raising=False)  # it would name the real CPU to NumPy
    words = ["score", "distance t.nwk --metric weighted --dtype"]
    emulator = ["qemu-x86_64", "-cpu", "Nehalem"]
    found = python("-m", "tests.support.tour", *words, emulator=emulator).splitlines()
    assert len(found) > 5
    assert set(found) <= set(expected)
