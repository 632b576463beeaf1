"""Keep two processes from writing the same thing. A lock never outlives its process."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from splitwood.runtime.errors import ResourceError


def lock_file(path: Path) -> Path:
    return path.with_name(f".{path.name.lstrip('.')}.splitwood-lock")


@contextlib.contextmanager
def claimed(path: str | os.PathLike[str], refusal: str) -> Iterator[bool]:
    """Hold the name ``path``, or raise a ``ResourceError`` of ``refusal``.

    The name may be a file's, a folder's or nothing's, since the lock is a hidden file beside it.
    Yields whether it is really held. Some network file systems have no locks, and the work then
    goes on without one.
    """
    file = lock_file(Path(path).resolve())
    try:
        handle = _open_locked(file)
    except BlockingIOError:
        raise ResourceError(refusal) from None
    except OSError:
        handle = None
    try:
        yield handle is not None
    finally:
        _release(file, handle)


def _open_locked(file: Path) -> int:
    while True:
        with contextlib.ExitStack() as stack:
            handle = os.open(file, os.O_RDWR | os.O_CREAT, 0o666)
            stack.callback(os.close, handle)
            _lock(handle)
            # The last holder may have removed the file between our opening and our locking it.
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(handle), file.stat()):
                    stack.pop_all()
                    return handle


def _lock(handle: int) -> None:
    """Lock an open file until it is closed. Raises ``BlockingIOError`` if another holds it."""
    if sys.platform == "win32":
        import filelock

        if not filelock.lock_descriptor(handle, blocking=False):
            raise BlockingIOError
    else:
        # filelock would make just this call, but importing it adds a tenth to a small job.
        import fcntl

        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _release(file: Path, handle: int | None) -> None:
    """Remove the lock's file, in such a way that it cannot be one that another process has locked.

    On Unix that means before closing it. Windows removes no file that any process has open.
    """
    with contextlib.ExitStack() as stack, contextlib.suppress(OSError):
        if handle is not None and sys.platform == "win32":
            os.close(handle)
        elif handle is not None:
            stack.callback(os.close, handle)
        file.unlink()
