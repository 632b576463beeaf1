"""The command's standard streams, any of which may be closed, full or no longer read."""

from __future__ import annotations

import errno
import io
import os
import sys
from typing import Any, TextIO

from splitwood.runtime.errors import InputError, ResourceError


def guard_standard_streams() -> None:
    """From now on, a failure of output or input is one of our errors, and messages never fail."""
    _occupy_closed_descriptors()
    if sys.stdin is None:
        sys.stdin = io.TextIOWrapper(io.BufferedReader(_ClosedInput(0, closefd=False)))
    sys.stdout = _guarded(sys.stdout, _Results(1, "w", closefd=False), errors="replace")
    sys.stderr = _guarded(sys.stderr, _Messages(2, "w", closefd=False), errors="backslashreplace")


def _occupy_closed_descriptors() -> None:
    """Or else the next file that is opened would take the place of a standard stream."""
    for descriptor in (0, 1, 2):
        try:
            os.fstat(descriptor)
        except OSError:
            os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)  # so that writing to it fails


def _guarded(stream: Any, raw: io.FileIO, errors: str) -> TextIO:
    if stream is None:
        return io.TextIOWrapper(io.BufferedWriter(raw), "utf-8", errors)
    if sys.platform == "win32" and stream.isatty():  # Python writes to a console in its own way
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(raw), stream.encoding, errors, line_buffering=stream.line_buffering
    )


class _ClosedInput(io.FileIO):
    def readinto(self, buffer: Any) -> int:
        raise InputError("cannot read standard input (-): it is closed")

    def readall(self) -> bytes:
        raise InputError("cannot read standard input (-): it is closed")


class _Results(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            # Windows reports a pipe that its reader has closed as an invalid argument.
            if error.errno == errno.EPIPE or (os.name == "nt" and error.errno == errno.EINVAL):
                raise BrokenPipeError(errno.EPIPE, "nobody reads standard output") from error
            from splitwood.runtime.output import cause_of

            raise ResourceError(f"cannot write standard output: {cause_of(error)}") from error


class _Messages(io.FileIO):
    """Drops what cannot be delivered, since the work matters more than the news of it."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)
