"""The build backend: when it builds ahead, when it goes without, and when it fails."""

import platform
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

import hatch_build
from splitwood.runtime.native import building, library
from splitwood.runtime.native.platforms import PLATFORMS


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(Path(hatch_build.__file__).parent)
    monkeypatch.delenv("SPLITWOOD_BUILD", raising=False)
    monkeypatch.delenv("SPLITWOOD_LIBRARIES", raising=False)


@pytest.fixture
def failing(monkeypatch):
    """Make the program that builds the libraries end with a status and a message."""
    if not hatch_build.get_requires_for_build_wheel():
        pytest.skip("nothing is built ahead on this platform")

    def fail(status, message):
        outcome = subprocess.CompletedProcess([], status, stderr=message)
        monkeypatch.setattr(subprocess, "run", lambda *arguments, **options: outcome)

    return fail


def text_in(wheel, ending):
    with zipfile.ZipFile(wheel) as archive:
        (name,) = [name for name in archive.namelist() if name.endswith(ending)]
        return archive.read(name).decode()


def requires_numba(wheel):
    lines = text_in(wheel, "/METADATA").splitlines()
    return any(line.startswith("Requires-Dist: numba") and "extra" not in line for line in lines)


def test_a_kernel_that_does_not_compile_fails_the_build(failing, tmp_path):
    failing(1, "model.nodes._count_tips does not compile\n")
    with pytest.raises(SystemExit, match="_count_tips does not compile"):
        hatch_build.build_wheel(tmp_path)


def test_without_a_linker_the_wheel_requires_numba_and_keeps_the_reason(failing, tmp_path):
    failing(building.LINKER_FAILED, "cannot run the linker")
    wheel = tmp_path / hatch_build.build_wheel(tmp_path)
    assert wheel.name.endswith("-py3-none-any.whl")
    assert requires_numba(wheel)
    assert text_in(wheel, f"/built/{library.FAILURE_NOTE}") == "cannot run the linker"


def test_a_platform_that_is_asked_for_must_be_built(failing, tmp_path, monkeypatch):
    failing(building.LINKER_FAILED, "cannot run the linker")
    monkeypatch.setenv("SPLITWOOD_BUILD", "host")
    with pytest.raises(SystemExit, match="cannot run the linker"):
        hatch_build.build_wheel(tmp_path)


def test_a_wheel_that_compiles_on_first_use_requires_numba(tmp_path, monkeypatch):
    monkeypatch.setenv("SPLITWOOD_BUILD", "jit")
    assert requires_numba(tmp_path / hatch_build.build_wheel(tmp_path))


def test_every_platform_has_a_tag():
    assert set(hatch_build.TAGS) == set(PLATFORMS)


def test_a_host_without_libraries_is_refused_by_name(monkeypatch):
    monkeypatch.setenv("SPLITWOOD_BUILD", "host")
    monkeypatch.setattr(hatch_build, "host", lambda: "linux-ppc64le")
    with pytest.raises(SystemExit, match="cannot build for linux-ppc64le"):
        hatch_build.get_requires_for_build_wheel()


@pytest.mark.parametrize(
    ("system", "machine", "c_library", "builds"),
    [
        ("linux", "x86_64", ("glibc", "2.28"), True),
        ("linux", "aarch64", ("glibc", "2.36"), True),
        ("linux", "x86_64", ("glibc", "2.17"), False),
        ("linux", "x86_64", ("", ""), False),
        ("linux", "ppc64le", ("glibc", "2.36"), False),
        ("darwin", "arm64", ("", ""), True),
        ("darwin", "x86_64", ("", ""), False),
        ("win32", "amd64", ("", ""), True),
        ("win32", "arm64", ("", ""), False),
    ],
)
def test_the_compiler_is_asked_for_where_it_exists(system, machine, c_library, builds, monkeypatch):
    sysconfig.get_config_vars()  # which must be read while the platform is the real one
    monkeypatch.setattr(hatch_build.shutil, "which", lambda program: None)
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(sysconfig, "get_platform", lambda: f"win-{machine}")
    monkeypatch.setattr(platform, "machine", lambda: machine)
    monkeypatch.setattr(platform, "libc_ver", lambda: c_library)
    monkeypatch.setattr(platform, "mac_ver", lambda: ("14.0",))
    expected = [hatch_build.COMPILER, hatch_build.LINKER] if builds else []
    assert hatch_build.get_requires_for_build_wheel() == expected
