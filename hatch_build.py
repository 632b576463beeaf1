"""The build backend: Hatchling, with the kernels compiled into the wheel where that is possible.

A kernel that does not compile always fails the build. If this computer cannot link or load the
libraries, the wheel goes without them, and requires Numba to compile on first use instead.

``SPLITWOOD_BUILD`` may name a platform to build for, or ``host``, and then every failure is an
error. ``jit`` builds nothing ahead, as an editable install never does. ``SPLITWOOD_LIBRARIES`` may
name a folder in which that platform's libraries are already built.
"""

from __future__ import annotations

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path
from typing import Any

# The hooks that prepare metadata are left out: what a wheel requires is known once it is built.
from hatchling.build import build_editable as build_editable
from hatchling.build import build_sdist as build_sdist
from hatchling.build import build_wheel as build_wheel
from hatchling.build import get_requires_for_build_editable as get_requires_for_build_editable
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PROJECT = tomllib.loads(Path(__file__).with_name("pyproject.toml").read_text(encoding="utf-8"))
COMPILER = _PROJECT["tool"]["splitwood"]["compiler"]
LINKER = _PROJECT["tool"]["splitwood"]["linker"]
TAGS = {
    # The libraries ask for no version of any C library, so glibc and musl both do.
    "linux-x86_64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux-aarch64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "windows-x86_64": "win_amd64",
    "macos-x86_64": "macosx_11_0_x86_64",
    "macos-arm64": "macosx_11_0_arm64",
}

_BUILT = "splitwood/runtime/native/built"
_LINKER_FAILED = 3  # as in runtime/native/building.py
_TRIAL = """
import sys, warnings
import splitwood
from splitwood.runtime.native import library
warnings.simplefilter("error", splitwood.SplitwoodWarning)
try:
    library.level()
except splitwood.SplitwoodWarning as warning:
    sys.exit(str(warning))
assert splitwood.TreeSet.from_newick("((A,B),C,D);")[0].to_newick() == "((A,B),C,D);"
assert "numba" not in sys.modules, "the libraries lack a kernel"
"""


class _CannotBuildHereError(Exception):
    """The kernels compile, but this computer cannot link or load them."""


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    """A requirement that could not be met would fail the install, so ask only where it can be."""
    target = _target()
    if target is None or os.environ.get("SPLITWOOD_LIBRARIES"):
        return []
    if target.startswith("linux") and not _asked_for() and shutil.which("ld"):
        return [COMPILER]
    return [COMPILER, LINKER]


def _asked_for() -> str | None:
    return os.environ.get("SPLITWOOD_BUILD")


def host() -> str:
    """The platform of this Python, which on Windows may differ from the machine's."""
    if sys.platform == "win32":
        return sysconfig.get_platform().replace("win-amd64", "windows-x86_64")
    return f"{sys.platform.replace('darwin', 'macos')}-{platform.machine()}"


def _target() -> str | None:
    """The platform asked for; or else this one, if the compiler has wheels for it."""
    asked = _asked_for()
    if not asked:
        return host() if _compiler_runs_here() else None
    if asked == "jit":
        return None
    target = host() if asked == "host" else asked
    if target not in TAGS:
        sys.exit(f"cannot build for {target}: SPLITWOOD_BUILD may be jit or {', '.join(TAGS)}")
    return target


def _compiler_runs_here() -> bool:
    usual_python = (
        sys.implementation.name == "cpython"
        and sys.version_info < (3, 16)
        and sys.maxsize > 2**32
        and not sysconfig.get_config_var("Py_GIL_DISABLED")
    )
    if not usual_python:
        return False
    if host() in ("linux-x86_64", "linux-aarch64"):
        name, version = platform.libc_ver()
        return name == "glibc" and _numbers(version) >= (2, 28)
    if host() == "macos-arm64":
        return _numbers(platform.mac_ver()[0]) >= (12,)
    return host() == "windows-x86_64"


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version.split(".") if part.isdigit())


class KernelsHook(BuildHookInterface):
    """Compiles in a copy of the source, which leaves the checkout as it was."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._copy = tempfile.TemporaryDirectory()
        copy = Path(self._copy.name)
        target = _target()
        if version != "editable" and target is not None:
            build_data["force_include"][str(copy / _BUILT)] = _BUILT
            if self._build_libraries(target, copy):
                build_data.update(tag=f"py3-none-{TAGS[target]}", pure_python=False)
                return
        build_data["dependencies"] += _PROJECT["project"]["optional-dependencies"]["jit"]

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._copy.cleanup()

    def _build_libraries(self, target: str, copy: Path) -> bool:
        """Put the libraries into the copy, or else a note of why there are none."""
        shutil.copytree(Path(self.root, "src", "splitwood"), copy / "splitwood")
        try:
            ready = os.environ.get("SPLITWOOD_LIBRARIES") or _compile(target, copy)
            shutil.copytree(Path(ready, target), copy / _BUILT, dirs_exist_ok=True)
            if target == host():
                _try_out(copy)
        except _CannotBuildHereError as error:
            if _asked_for():
                sys.exit(str(error))
            shutil.rmtree(copy / _BUILT, ignore_errors=True)
            (copy / _BUILT).mkdir()
            (copy / _BUILT / "failure.txt").write_text(str(error), encoding="utf-8")
            self.app.display_warning(f"Kernels will compile on first use, because {error}")
            return False
        return True


def _compile(target: str, copy: Path) -> Path:
    done = _python(copy, "-m", "splitwood.runtime.native.building", "libraries", target)
    if done.returncode == _LINKER_FAILED:
        raise _CannotBuildHereError(done.stderr)
    if done.returncode != 0:
        advice = "To install without compiling ahead, set SPLITWOOD_BUILD=jit."
        sys.exit(f"Compiling the kernels failed.\n{done.stderr}{advice}")
    return copy / "libraries"


def _try_out(copy: Path) -> None:
    done = _python(copy, "-c", _TRIAL)
    if done.returncode != 0:
        raise _CannotBuildHereError(f"a trial ended with status {done.returncode}. {done.stderr}")


def _python(copy: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    """Run Python on the copy. Any path that pip has set, to its build's own packages, stays."""
    path = os.pathsep.join(filter(None, [str(copy), os.environ.get("PYTHONPATH")]))
    settings = os.environ | {"PYTHONPATH": path, "SPLITWOOD_KERNELS": ""}
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, cwd=copy, env=settings, stderr=subprocess.PIPE, text=True, errors="replace"
    )
