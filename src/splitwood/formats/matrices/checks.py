"""Checksums of what has been written, so that resuming trusts nothing that it has not read back.

After a power cut a file can have its full length and still hold zeros. Forcing the data to the disk
as they are written would cost more than computing them, so they are checked instead.
"""

from __future__ import annotations

import struct
from pathlib import Path
from typing import IO

import numpy as np

from splitwood.runtime.arrays import VECTOR_BYTES, Array, Bytes
from splitwood.runtime.jit import kernel
from splitwood.runtime.vectors import load, splat, total

_ENTRY = struct.Struct("<QQ")
_PIECE = 1 << 22
_RUN = 128 * VECTOR_BYTES  # two bytes of each vector, summed, fit in 16 bits


def byte_sum(data: Bytes) -> int:
    """It does not depend on how the data are divided, and lost data always lower it."""
    whole = len(data) - len(data) % _RUN
    return _sum(data[:whole].view(np.uint32)) + int(data[whole:].sum())


@kernel
def _sum(words: Array) -> int:
    result = 0
    for first in range(0, len(words), _RUN // 4):
        halves = splat(np.uint32(0))
        for at in range(first, first + _RUN // 4, VECTOR_BYTES // 4):
            vector = load(words, at)
            halves += (vector & 0x00FF00FF) + (vector >> 8 & 0x00FF00FF)
        result += total((halves & 0xFFFF) + (halves >> 16))
    return result


def stream_sum(stream: IO[bytes], size: int) -> int | None:
    """The :func:`byte_sum` of the next ``size`` bytes; None if there are fewer."""
    found = 0
    while size:
        if not (data := bytearray(stream.read(min(size, _PIECE)))):
            return None
        found, size = found + byte_sum(np.frombuffer(data, np.uint8)), size - len(data)
    return found


def file_sum(path: Path) -> int | None:
    """The :func:`byte_sum` of a file; None if it cannot be read."""
    try:
        with path.open("rb") as stream:
            return stream_sum(stream, path.stat().st_size)
    except OSError:
        return None


class ChecksumJournal:
    """The file ``checks`` of unfinished work: for each part, a number that names it and its sum."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "checks"

    def read(self) -> list[tuple[int, int]]:
        data = self._path.read_bytes() if self._path.exists() else b""
        return list(_ENTRY.iter_unpack(data[: len(data) - len(data) % _ENTRY.size]))

    def keep(self, count: int) -> None:
        """Drop all but the first ``count`` entries."""
        if self._path.exists():
            with self._path.open("r+b") as stream:
                stream.truncate(count * _ENTRY.size)

    def add(self, part: int, checksum: int) -> None:
        with self._path.open("ab") as stream:
            stream.write(_ENTRY.pack(part, checksum))
