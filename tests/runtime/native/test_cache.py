"""The cache of compiled kernels notices changes, trusts no one else, and never causes a failure."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import splitwood
from splitwood.runtime.native import backend, cache, signatures

PROBE = """
import sys
from splitwood.probe import answer
{meanwhile}
print(answer(), "compiled" if "numba" in sys.modules else "loaded", end="")
"""
IMPORT = "from splitwood.runtime.jit import inline, kernel\n"
HELPER = IMPORT + "@inline\ndef part(): return {}\n"
NAME = f"kernel-{'0' * 32}.o"


def test_the_code_follows_the_source(tmp_path):
    package = tmp_path / "splitwood"
    shutil.copytree(Path(splitwood.__file__).parent / "runtime", package / "runtime")
    (package / "__init__.py").touch()
    (package / "helper.py").write_text(HELPER.format(1))
    (package / "probe.py").write_text(
        f"{IMPORT}from splitwood.helper import part\n@kernel\ndef answer(): return part()\n"
    )

    def run(meanwhile=""):
        settings = {"SPLITWOOD_CACHE_DIR": str(tmp_path / "cache"), "SPLITWOOD_SIGNATURE_LOG": ""}
        command = [sys.executable, "-B", "-c", PROBE.format(meanwhile=meanwhile)]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | settings, text=True)

    assert run() == "1 compiled"
    assert run() == "1 loaded"
    # An upgrade beside an open notebook must not store the old code under the new source's name.
    upgrade = f"open('splitwood/helper.py', 'w').write({HELPER.format(2)!r})"
    assert run(upgrade) == "1 compiled"
    assert run() == "2 compiled"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SPLITWOOD_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_the_name_depends_on_the_compiler(monkeypatch):
    def name(target=None):
        cache._setting.cache_clear()
        return cache._file_name(
            signatures.parse("runtime.jit.kernel(int)"), target or backend.host()
        )

    names = [name(), name("another CPU")]
    with monkeypatch.context() as changed:
        changed.setenv("NUMBA_OPT", "1")
        names.append(name())
    installed = {name: cache.metadata.version(name) for name in ("numba", "llvmlite", "numpy")}
    for package in ("numba", "llvmlite"):
        with monkeypatch.context() as changed:
            changed.setattr(cache.metadata, "version", (installed | {package: "another"}).get)
            names.append(name())
    assert len(set(names)) == 5
    assert name() == names[0]


@pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")
def test_only_whole_private_files_are_loaded(folder, monkeypatch):
    cache._write(NAME, b"code")
    file = folder / NAME
    assert cache._read(NAME) == b"code"
    assert folder.stat().st_mode & 0o77 == 0
    shutil.copy(file, folder / "another.o")
    assert cache._read("another.o") is None
    file.chmod(0o664)
    assert cache._read(NAME) is None
    file.chmod(0o600)
    with monkeypatch.context() as changed:
        changed.setattr(cache, "_USER", os.geteuid() + 1)
        assert cache._read(NAME) is None
    file.write_bytes(file.read_bytes()[:-1])
    assert cache._read(NAME) is None


def test_nowhere_to_write(folder):
    folder.touch()
    cache._write(NAME, b"code")
    assert cache._read(NAME) is None


def test_old_and_surplus_files_go(folder, monkeypatch):
    monkeypatch.setattr(cache, "_KEPT_BYTES", 25)
    folder.mkdir()
    days = {f"{name}-{'a' * 32}.o": age for name, age in [("new", 1), ("next", 2), ("surplus", 3)]}
    for name, age in (days | {"notes.txt": 99}).items():
        (folder / name).write_bytes(bytes(10))
        os.utime(folder / name, (time.time() - age * 86_400,) * 2)
    cache._write(NAME, b"code")
    assert {path.name[:4] for path in folder.iterdir()} == {"new-", "next", "note", "kern"}
    monkeypatch.setattr(cache, "_KEPT_BYTES", 1000)
    monkeypatch.setattr(cache, "_KEPT_DAYS", 1.5)
    cache._prune.__wrapped__(folder)
    assert {path.name[:4] for path in folder.iterdir()} == {"new-", "note", "kern"}
