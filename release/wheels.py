"""Build wheels into ``dist``, for the platforms named or else for all, with the source archive.

    python release/wheels.py [host | PLATFORM ...]

This needs only Python, and installs the compiler and the linker in ``build/tools``. Any one
computer on which those run can build for every platform.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TOOLS = ROOT / "build" / "tools"
PYTHON = TOOLS / ("Scripts" if os.name == "nt" else "bin") / "python"


def python(*arguments: str, **settings: str) -> None:
    """Run the tools' Python in the checkout, and stop if it fails."""
    status = subprocess.call([PYTHON, *arguments], cwd=ROOT, env=os.environ | settings)
    if status != 0:
        sys.exit(status)


def install_tools() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    own = project["tool"]["splitwood"]
    needed = [*project["build-system"]["requires"], own["compiler"], own["linker"]]
    venv.create(TOOLS, with_pip=True, symlinks=os.name != "nt")
    python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", *needed)


def ask_backend(expression: str) -> list[str]:
    program = f"from hatch_build import *; print({expression})"
    return subprocess.check_output([PYTHON, "-c", program], cwd=ROOT, text=True).split()


def main(chosen: list[str]) -> None:
    install_tools()
    known = ask_backend("*TAGS")
    platforms = ask_backend("host()") if chosen == ["host"] else chosen or known
    if not set(platforms) <= set(known):
        sys.exit(f"Cannot build for {' '.join(platforms)}. The platforms are {', '.join(known)}.")
    with tempfile.TemporaryDirectory() as libraries:
        building = ["-m", "splitwood.runtime.native.building", libraries, *platforms]
        python(*building, PYTHONPATH=str(ROOT / "src"))
        for platform in platforms:
            settings = {"SPLITWOOD_BUILD": platform, "SPLITWOOD_LIBRARIES": libraries}
            python("-m", "hatchling", "build", "--target", "wheel", **settings)
    if not chosen:
        python("-m", "hatchling", "build", "--target", "sdist")


if __name__ == "__main__":
    main(sys.argv[1:])
