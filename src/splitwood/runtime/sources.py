"""Digests of the package's own source, as this process runs it."""

from __future__ import annotations

import functools
import hashlib
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from splitwood.runtime import IMPORTED_AT
from splitwood.runtime.version import __version__

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from (splitwood[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def digest(modules: Iterable[str]) -> str | None:
    """That of some modules and of all that they import at their top level.

    None if any has changed since the package was imported, as by an upgrade beside an open
    notebook: then the files may not be what this process runs.
    """
    reached = set(modules)
    pending = list(reached)
    while pending:
        fresh = _imports(pending.pop()) - reached
        reached |= fresh
        pending += fresh
    sources = [_read(_path_of(name)) for name in sorted(reached) if _exists(name)]
    return None if None in sources else _digest(filter(None, sources))


@functools.cache
def build_name() -> str:
    """The version, and a digest of all the source, which tells two builds of one version apart."""
    sources = [_read(path) for path in sorted(_PACKAGE.rglob("*.py"), key=Path.as_posix)]
    if None in sources:
        return f"{__version__} (changed since process {os.getpid()} imported it)"
    return f"{__version__} (build {_digest(filter(None, sources))[:8]})"


def _digest(sources: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(sources).replace(b"\r\n", b"\n")).hexdigest()


def _path_of(module: str) -> Path:
    path = _PACKAGE.parent / module.replace(".", "/")
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def _exists(module: str) -> bool:
    return module in sys.modules or _path_of(module).exists()


@functools.cache
def _read(path: Path) -> bytes | None:
    try:
        source, status = path.read_bytes(), path.stat()
    except OSError:
        return None
    # An installer may give a new file an old st_mtime, and on Windows st_ctime is its creation.
    changed = max(status.st_ctime, status.st_mtime) if os.name == "nt" else status.st_ctime
    return source if changed <= IMPORTED_AT else None


@functools.cache
def _imports(module: str) -> set[str]:
    names = set()
    for package, members in _IMPORT.findall(_read(_path_of(module)) or b""):
        names.add(package.decode())
        if _path_of(package.decode()).name == "__init__.py":
            names |= {(package + b"." + name).decode() for name in re.findall(rb"\w+", members)}
    return names
