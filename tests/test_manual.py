"""The manual is true: its reference pages match the code, and its examples print what it shows."""

import doctest
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import splitwood as sw
from tests.support import examples, reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(reference.DOCS.glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def test_the_reference_pages_are_up_to_date():
    for name, text in reference.pages().items():
        assert text == text_of(reference.DOCS / name)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples.BLOCK.search(text_of(page))], ids=lambda p: p.name
)
def test_examples(page, cli):
    shutil.copytree(ROOT / "examples", "examples")
    if faults := list(examples.faults(text_of(page), cli)):
        pytest.fail("\n\n".join(faults), pytrace=False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples():
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for name in sw.__all__:
        if inspect.isfunction(function := getattr(sw, name)):
            for test in doctest.DocTestFinder().find(function):
                runner.run(test)
    assert runner.failures == 0
    assert runner.tries > 10


@pytest.mark.parametrize("name", reference.commands())
def test_help_has_an_example(name, cli):
    assert re.search(rf"Examples?:\n +splitwood {name} ", cli(name, "--help").out)


def test_help_loads_nothing_heavy():
    probe = (
        "import sys; from splitwood.cli.main import run; run(['--help']);"
        "assert not {'numpy', 'numba', 'scipy', 'matplotlib', 'rich'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True).returncode == 0
