"""Compile a kernel on first use, and keep its machine code on disk.

Numba's own cache would overlook changes in the functions that a kernel calls, fail where no folder
is writable, and load the whole compiler before it looks.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib
import os
import re
import stat
import sys
import tempfile
import threading
import time
from importlib import metadata
from pathlib import Path

from splitwood.runtime import progress, sources
from splitwood.runtime.errors import ResourceError, warn
from splitwood.runtime.native import library
from splitwood.runtime.native.functions import Helper, implementations
from splitwood.runtime.native.signatures import PACKAGE, Signature

_FRONTEND, _BACKEND = "splitwood.runtime.native.frontend", "splitwood.runtime.native.backend"
_OURS = re.compile(r"\w+-[0-9a-f]{32}\.\w+")
_KEPT_DAYS, _KEPT_BYTES = 30, 100_000_000
_USER = os.geteuid() if hasattr(os, "geteuid") else None

_lock = threading.RLock()


def cache_folder() -> Path:
    """``SPLITWOOD_CACHE_DIR``, or else the platform's usual place."""
    if chosen := os.environ.get("SPLITWOOD_CACHE_DIR"):
        return Path(chosen)
    usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(usual) if usual else Path.home() / ".cache") / "splitwood"


def find_or_compile(kernel: Helper, signature: Signature) -> int:
    """The address of the signature's wrapper."""
    with _lock:
        try:
            return _address(kernel, signature)
        except (ImportError, AttributeError) as error:  # Numba is absent, or has changed inside
            raise ResourceError(
                f"there is no compiled code for {signature.maker.__name__}, and Numba cannot make "
                f"it now ({error}). The extra 'jit' installs a Numba that can: in the clone, run "
                "pip install '.[jit]'"
            ) from error


@functools.cache
def _address(kernel: Helper, signature: Signature) -> int:
    from splitwood.runtime.native import backend

    name = _file_name(signature, backend.host())
    code = _read(name) if name else None
    if code is None:
        _explain_failed_build()
        progress.announce_compiling()
        module = importlib.import_module(_FRONTEND).translate(kernel, signature)
        backend.optimise(module, backend.host())
        code = backend.emit(module, backend.host())
        if name and b"numba_" not in code:  # else it calls into Numba, and cannot stand alone
            _write(name, code)
    return backend.load(code, signature.symbol)


@functools.cache
def _explain_failed_build() -> None:
    """pip hides what a build prints, so the reason is given when the user first has to wait."""
    note = library.FOLDER / library.FAILURE_NOTE
    if note.exists():
        reason = note.read_text(encoding="utf-8").strip()
        warn(f"splitwood could not be compiled when it was installed: {reason}")


def _file_name(signature: Signature, target: object) -> str | None:
    """A name that everything which shapes the code goes into; None if that cannot be known."""
    if not signature.maker.__module__.startswith(PACKAGE):
        return None
    classes = [kind for kind in signature.classes() if kind is not tuple]
    generic = [code for _, kinds, code in implementations if set(kinds) & set(classes)]
    modules = {part.__module__ for part in (signature.maker, *classes, *generic)}
    source = sources.digest({*modules, _FRONTEND, _BACKEND})
    if source is None:
        return None
    key = repr((source, str(signature), target, _setting()))
    return f"{signature.maker.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.o"


@functools.cache
def _setting() -> object:
    versions = [metadata.version(package) for package in ("numba", "llvmlite", "numpy")]
    options = sorted(pair for pair in os.environ.items() if pair[0].startswith("NUMBA_"))
    return sys.version, versions, options, _USER


def _seal(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _read(name: str) -> bytes | None:
    """The stored code, if it is whole and only this user can have written it."""
    with contextlib.suppress(OSError, RuntimeError), (cache_folder() / name).open("rb") as file:
        status = os.fstat(file.fileno())
        open_to_others = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if _USER is not None and (status.st_uid != _USER or open_to_others):
            return None
        seal, code = file.read(32), file.read()
        with contextlib.suppress(OSError):
            os.utime(file.name)
        return code if seal == _seal(name, code) else None
    return None


def _write(name: str, code: bytes) -> None:
    with contextlib.suppress(OSError, RuntimeError):  # no home, or nowhere to write
        folder = cache_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        _prune(folder)
        handle, draft = tempfile.mkstemp(dir=folder, prefix=name)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_seal(name, code) + code)
            Path(draft).replace(folder / name)
        finally:
            Path(draft).unlink(missing_ok=True)


@functools.cache
def _prune(folder: Path) -> None:
    """Once in a process, delete what was last used long ago, or lies beyond the size kept."""
    files = []
    for path in folder.iterdir():
        with contextlib.suppress(OSError):
            if _OURS.fullmatch(path.name):
                files.append((path.stat().st_mtime, path.stat().st_size, path))
    kept = 0
    for used, size, path in sorted(files, reverse=True):
        kept += size
        if kept > _KEPT_BYTES or used < time.time() - _KEPT_DAYS * 86_400:
            with contextlib.suppress(OSError):
                path.unlink()
