"""A library that does not load says why, and the next one serves."""

import ctypes
import sys

import pytest

import splitwood as sw
from splitwood.runtime.native import cache, library, signatures

load = library._load.__wrapped__  # which leaves alone the choice that this process has made


@pytest.fixture
def broken(tmp_path, monkeypatch):
    """The levels whose libraries are damaged, on a CPU that could run them all."""
    levels, really_open = set(), ctypes.CDLL

    def open_library(path):
        if any(path == str(library.path_of_level(level)) for level in levels):
            return really_open(path)
        return object()

    monkeypatch.delenv("SPLITWOOD_KERNELS", raising=False)
    monkeypatch.setattr(library, "FOLDER", tmp_path)
    monkeypatch.setattr(library, "_level_of_cpu", lambda baseline: "avx512")
    monkeypatch.setattr(ctypes, "CDLL", open_library)
    (tmp_path / library.COMPILER_NOTE).write_text("0.68.1")
    for level in library.LEVELS:
        library.path_of_level(level).write_bytes(b"not a library")
    return levels


def test_the_highest_level_within_the_ceiling_is_taken(broken, monkeypatch):
    assert load().level == "avx512"
    monkeypatch.setenv("SPLITWOOD_KERNELS", "avx2")
    assert load().level == "avx2"


@pytest.mark.parametrize(
    ("damaged", "chosen"),
    [(["avx512"], "avx2"), (["avx512", "avx2"], "baseline"), (["baseline"], "jit")],
)
def test_the_next_level_is_tried(damaged, chosen, broken):
    broken.update(damaged)
    with pytest.warns(sw.SplitwoodWarning, match=r"does not load \(.+\)") as caught:
        assert load().level == chosen
    for level, warning in zip(damaged, caught, strict=True):
        assert str(library.path_of_level(level)) in str(warning.message)


def test_an_install_without_libraries_has_nothing_to_explain(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "FOLDER", tmp_path / "absent")
    assert load().level == "jit"


def test_a_build_that_failed_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "FOLDER", tmp_path)
    (tmp_path / library.FAILURE_NOTE).write_text("cannot run the linker\n")
    with pytest.warns(sw.SplitwoodWarning, match="when it was installed: cannot run the linker$"):
        cache._explain_failed_build.__wrapped__()


def test_without_numba_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("SPLITWOOD_CACHE_DIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "splitwood.runtime.native.frontend", None)
    signature = signatures.parse("model.nodes._count_tips(int)")
    with pytest.raises(sw.ResourceError, match=r"no compiled code for _count_tips.*\[jit\]"):
        cache.find_or_compile(signature.maker, signature)
