"""An output that another program holds open costs a warning, and never the result."""

import contextlib
import errno
import gzip
import os
import time
from pathlib import Path

import pytest

import splitwood as sw
from splitwood.runtime import output, replacing


@pytest.fixture
def held(monkeypatch):
    """Hold a file open. Only Windows minds that, so elsewhere its refusals are imitated."""
    paths = set()

    def refusing(operation):
        def attempt(*arguments, **options):
            if paths & set(arguments):
                raise PermissionError(errno.EACCES, "Access is denied")
            return operation(*arguments, **options)

        return attempt

    @contextlib.contextmanager
    def hold(path):
        with path.open("rb"):
            paths.add(path)
            yield
            paths.remove(path)

    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", refusing(Path.replace))
        monkeypatch.setattr(Path, "unlink", refusing(Path.unlink))
    return hold


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_the_result_is_kept_under_a_free_name(held, write, tmp_path):
    path = write("d.tsv", "old")
    write("d.new.tsv", "the user's")
    with held(path), pytest.warns(sw.SplitwoodWarning, match=r"is open.*is in .*d\.new2\.tsv"):
        output.write_text(path, "new")
    assert contents(tmp_path) == {"d.tsv": "old", "d.new.tsv": "the user's", "d.new2.tsv": "new"}


def test_the_other_name_still_tells_the_format(held, write, tmp_path):
    path = write("d.tsv.gz", "old")
    with held(path), pytest.warns(sw.SplitwoodWarning):
        output.write_text(path, "new")
    assert gzip.decompress((tmp_path / "d.new.tsv.gz").read_bytes()) == b"new"


def test_a_file_that_is_soon_released_is_replaced(held, write, tmp_path, monkeypatch):
    path = write("d.tsv", "old")
    with contextlib.ExitStack() as scanner:
        scanner.enter_context(held(path))

        def release_after_a_while(seconds):
            if seconds > 0.1:
                scanner.close()

        monkeypatch.setattr(time, "sleep", release_after_a_while)
        output.write_text(path, "new")
    assert contents(tmp_path) == {"d.tsv": "new"}


def test_a_periodic_file_waits_for_its_next_turn(held, write, tmp_path):
    path = write("s.log.tsv", "first")
    with held(path), pytest.warns(sw.SplitwoodWarning, match="not kept up to date"):
        output.write_text(path, "second", periodic=True)
    assert contents(tmp_path) == {"s.log.tsv": "first"}
    output.write_text(path, "third", periodic=True)
    assert contents(tmp_path) == {"s.log.tsv": "third"}


def test_an_outdated_file_that_must_stay_is_named(held, write):
    path = write("s.support.tsv", "old")
    with held(path), pytest.warns(sw.SplitwoodWarning, match=r"s\.support\.tsv.*out of date"):
        assert not replacing.remove_outdated(path)
    assert replacing.remove_outdated(path)
    assert not path.exists()


def test_a_caller_can_have_the_refusal_instead(held, write):
    path = write("s.json", "old")
    with held(path), pytest.raises(PermissionError):
        replacing.persist(path.unlink)
    replacing.persist(path.unlink)
    assert not path.exists()


@pytest.mark.skipif(os.name != "nt", reason="only Windows can tell")
def test_the_user_hears_of_it_before_the_work(held, write):
    path = write("d.tsv", "old")
    output.require_writable(path)
    with held(path), pytest.warns(sw.SplitwoodWarning, match="Close it"):
        output.require_writable(path)
    assert path.read_text() == "old"
