"""The recipe for conda-forge says what pyproject.toml does."""

import tomllib
from pathlib import Path

import yaml

from splitwood.runtime.version import __version__

ROOT = Path(__file__).parents[2]
RECIPE = yaml.safe_load((ROOT / "release/conda-forge/recipe.yaml").read_text(encoding="utf-8"))
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def as_for_pip(entries):
    texts = (entry if isinstance(entry, str) else entry["then"] for entry in entries)
    return {text.replace(" ", "").replace("-base", "") for text in texts} - {"python", "pip"}


def test_the_version():
    assert RECIPE["package"]["version"] == __version__


def test_the_requirements():
    required = {line.partition(";")[0] for line in PROJECT["project"]["dependencies"]}
    required = {line for line in required if not line.startswith("isal")}  # xopen's brings it
    assert as_for_pip(RECIPE["requirements"]["run"]) == required
    tools = PROJECT["tool"]["splitwood"]
    building = {*PROJECT["build-system"]["requires"], tools["compiler"]}
    assert as_for_pip(RECIPE["requirements"]["host"]) == building
    assert as_for_pip(RECIPE["requirements"]["build"]) == {tools["linker"].replace("lang", "")}
