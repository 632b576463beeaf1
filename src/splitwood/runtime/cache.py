"""Keep compiled kernels on disk.

Numba's own cache is replaced for four reasons. It overlooks changes in the functions that a kernel
calls. It fails where no folder is writable. Its index can pair a signature with the wrong code when
two processes compile at once. And it loads the whole compiler, and SciPy, before it looks.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from splitwood.runtime import progress

_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (splitwood[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def cache_folder() -> Path:
    """``SPLITWOOD_CACHE_DIR``, or else the platform's usual place."""
    if chosen := os.environ.get("SPLITWOOD_CACHE_DIR"):
        return Path(chosen)
    usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(usual) if usual else Path.home() / ".cache") / "splitwood"


@functools.cache
def _read_module(name: str) -> tuple[bytes, list[str]]:
    """A module's source, and the names that it imports from this package at its top level."""
    try:
        source = (_SOURCE_ROOT / f"{name.replace('.', '/')}.py").read_bytes()
    except OSError:
        return b"", []
    imported = []
    for module, members in _IMPORT.findall(source):
        imported.append(module.decode())
        if (_SOURCE_ROOT / module.decode().replace(".", "/")).is_dir():
            imported += [(module + b"." + name).decode() for name in re.findall(rb"\w+", members)]
    return source, imported


@functools.cache
def _source_digest(module: str) -> str:
    """A digest of all the source that a kernel in ``module`` can have compiled into it."""
    reached, pending = {module}, [module]
    while pending:
        fresh = set(_read_module(pending.pop())[1]) - reached
        reached |= fresh
        pending += fresh
    return hashlib.sha256(b"".join(_read_module(name)[0] for name in sorted(reached))).hexdigest()


class KernelCache(NullCache):  # type: ignore[misc]
    """One file for each signature of a kernel, named by everything that shapes its code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__
        self._name = function.__qualname__

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = (sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
        key = (_source_digest(self._module), self._module, signature, codegen.magic_tuple())
        digest = hashlib.sha256(repr((versions, key)).encode()).hexdigest()
        return cache_folder() / f"{self._name}-{digest[:32]}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        # No kernel allocates, so none needs Numba's memory runtime to be set up first.
        try:
            stored = pickle.loads(self._path(signature, context.codegen()).read_bytes())
            return CompileResult._rebuild(context, *stored)
        except Exception:  # absent or damaged: compile again
            progress.announce_compiling()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        with contextlib.suppress(OSError, RuntimeError):  # no home, or nowhere to write
            path = self._path(signature, result.codegen)
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{uuid.uuid4().hex}")
            try:
                draft.write_bytes(serialize.dumps(result._reduce()))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
