"""The manual is true: its reference pages match the code, and its examples run."""

import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import splitwood as sw
from tests.support import reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(reference.DOCS.glob("*.md"))]
EXAMPLE = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def test_the_public_surface_is_the_one_promised():
    """Names, signatures and flags may be added to these pages, but never changed or removed."""
    for name, text in reference.pages().items():
        assert text == (reference.DOCS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda p: p.name
)
def test_examples(page, cli):
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    for language, text in EXAMPLE.findall(page.read_text()):
        if language == "python":
            with warnings.catch_warnings(action="ignore", category=sw.SplitwoodWarning):
                exec(text, names)
        for line in re.findall(r"^\$ splitwood (.*)", text.replace("\\\n", ""), re.MULTILINE):
            done = cli(*shlex.split(line, comments=True))
            assert done.status == 0, (line, done.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples():
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for name in sw.__all__:
        if inspect.isfunction(function := getattr(sw, name)):
            for test in doctest.DocTestFinder().find(function):
                runner.run(test)
    assert (runner.failures, runner.tries > 10) == (0, True)


@pytest.mark.parametrize("name", reference.commands())
def test_help_has_an_example(name, cli):
    assert re.search(rf"Examples?:\n +splitwood {name} ", cli(name, "--help").out)


def test_help_loads_nothing_heavy():
    probe = (
        "import sys; from splitwood.cli.main import run; run(['--help']);"
        "assert not {'numpy', 'numba', 'scipy', 'matplotlib', 'rich'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True).returncode == 0
