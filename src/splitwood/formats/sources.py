"""Open what users bring: a path, standard input or an open file, in any compression or encoding."""

from __future__ import annotations

import codecs
import contextlib
import io
import os
import stat
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias

from splitwood.formats.snapshots import Snapshot, SnapshotReader
from splitwood.runtime.errors import InputError, OptionError, SplitwoodError
from splitwood.runtime.output import path_of, temporary_file

SourceLike: TypeAlias = str | os.PathLike[str] | IO[Any]
"""A path, ``-`` for standard input, or an open file of text or bytes."""

Reader: TypeAlias = Callable[[int], bytes]
"""Returns about as many bytes as it is asked for, and none at the end."""

_PIECE = 1 << 20
_SNIFF = 4096
_COMPRESSIONS = {b"\x1f\x8b": "gz", b"BZh": "bz2", b"\xfd7zXZ\0": "xz", b"\x28\xb5\x2f\xfd": "zst"}
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_WIDE_PATTERNS = {
    "x000": "utf-32-le",
    "000x": "utf-32-be",
    "x0x0": "utf-16-le",
    "0x0x": "utf-16-be",
}


class Source:
    """One input, which gives the same bytes however often it is read.

    A file is read as far as it went when it was first opened. Pipes are copied to a temporary file.
    """

    def __init__(self, origin: SourceLike, name: str | None = None) -> None:
        self.path = path_of(origin)
        if self.path is None and origin != "-" and not hasattr(origin, "read"):
            raise OptionError(f"expected a path or an open file, not {type(origin).__name__}")
        self.name = name or _own_name(origin)
        self._origin = origin
        self._copy: IO[bytes] | None = None
        self._snapshot: Snapshot | None = None
        self._raw: IO[bytes] | None = None
        self._lock = threading.Lock()

    def size(self) -> int:
        """The stored size in bytes, which :meth:`position` runs up to unless the file grows."""
        if self._snapshot is not None:
            return self._snapshot.size
        with self._reading_errors(), contextlib.ExitStack() as stack:
            if self.path is not None and stat.S_ISREG((status := self.path.stat()).st_mode):
                return status.st_size
            return self._opened(stack)[1].size

    def stored_bytes(self, size: int = -1) -> bytes:
        """The first ``size`` bytes as they are stored, or all of them, with nothing unpacked."""
        with self._reading_errors(), self._stored() as stream:
            return stream.read(size)

    def position(self) -> int:
        """How many stored bytes the latest reader has consumed."""
        with contextlib.suppress(ValueError):  # it has been closed
            return 0 if self._raw is None else self._raw.tell()
        return 0

    @contextlib.contextmanager
    def open(self) -> Iterator[Reader]:
        """A reader of the text, as UTF-8 or in whichever one-byte code page it was saved."""
        with contextlib.ExitStack() as stack:
            with self._reading_errors():
                self._raw = raw = stack.enter_context(self._stored())
                read = _narrowed(self._unpacked(raw, stack))

            def read_or_explain(size: int) -> bytes:
                with self._reading_errors():
                    return read(size)

            yield read_or_explain

    def text(self) -> str:
        """The whole text, with line ends as ``\\n`` and no byte-order marks."""
        with self.open() as read:
            data = b"".join(iter(lambda: read(8 * _PIECE), b""))
        text = decode(data.replace(codecs.BOM_UTF8, b""))
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    def __getstate__(self) -> dict[str, Any]:
        """What is not a plain file goes along as its bytes."""
        origin: Any = self.path
        if self.path is None or self._copy is not None:
            with self._reading_errors(), self._stored() as stream:
                origin = stream.read()
        return {"origin": origin, "name": self.name, "snapshot": self._snapshot}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(state["origin"], bytes):
            Source.__init__(self, io.BytesIO(state["origin"]), state["name"])
        else:
            Source.__init__(self, state["origin"], state["name"])
            self._snapshot = state["snapshot"]

    @contextlib.contextmanager
    def _stored(self) -> Iterator[IO[bytes]]:
        """The bytes of the snapshot."""
        with contextlib.ExitStack() as stack:
            file, snapshot = self._opened(stack)
            if snapshot.is_small:
                with self._lock:
                    contents = snapshot.contents(file, self.name)
                with io.BytesIO(contents) as whole:
                    yield whole
                return
            with io.BufferedReader(SnapshotReader(file, snapshot, self.name, self._lock)) as stream:
                yield stream
            if snapshot.is_outdated(file):  # it may have been rewritten under the reader
                with self._lock:
                    snapshot.require_intact(file, self.name)

    def _opened(self, stack: contextlib.ExitStack) -> tuple[IO[bytes], Snapshot]:
        """The file or its copy, and the snapshot, which the first call takes."""
        with self._lock:
            if self._copy is not None:
                file = self._copy
            elif self.path is not None and (self._snapshot is not None or self.path.is_file()):
                file = stack.enter_context(self.path.open("rb", buffering=0))
            else:
                file = self._copy = self._spool()
            if self._snapshot is None:
                self._snapshot = Snapshot.of(file)
            elif self._copy is None:
                self._snapshot.require_intact(file, self.name)
            return file, self._snapshot

    def _spool(self) -> IO[bytes]:
        with contextlib.ExitStack() as stack:
            stream: Any = sys.stdin.buffer if self._origin == "-" else self._origin
            if self.path is not None:
                stream = stack.enter_context(self.path.open("rb"))
            copy = temporary_file(f"a copy of {self.name}")
            weakref.finalize(self, _discard, copy)
            while piece := stream.read(_PIECE):
                copy.write(
                    piece.encode(errors="surrogateescape") if isinstance(piece, str) else piece
                )
            copy.flush()
        return copy

    def _unpacked(self, raw: IO[bytes], stack: contextlib.ExitStack) -> Reader:
        head = raw.read(8)
        raw.seek(0)
        if head.startswith(b"PK\x03\x04"):
            import zipfile

            archive = stack.enter_context(zipfile.ZipFile(raw))
            names = [name for name in archive.namelist() if not _is_clutter(name)]
            if "[Content_Types].xml" in names:
                raise InputError(
                    f"{self.name}: this is a Word or Excel file; save it as plain text"
                )
            if len(names) != 1:
                raise InputError(f"{self.name}: a zip must hold one file, not {len(names)}")
            return stack.enter_context(archive.open(names[0])).read
        for magic, kind in _COMPRESSIONS.items():
            if head.startswith(magic):
                from xopen import xopen

                return stack.enter_context(xopen(raw, "rb", threads=0, format=kind)).read
        return raw.read

    @contextlib.contextmanager
    def _reading_errors(self) -> Iterator[None]:
        try:
            yield
        except (SplitwoodError, MemoryError):
            raise
        except EOFError as error:
            raise InputError(f"{self.name}: the compressed file is cut short") from error
        except UnicodeError as error:
            raise InputError(f"{self.name}: the text cannot be decoded ({error})") from error
        except Exception as error:  # every decompressor has its own class of error
            if isinstance(error, FileNotFoundError):  # Windows has several wordings for it
                raise InputError(f"{self.path or self.name}: no such file or directory") from error
            if isinstance(error, OSError) and error.strerror:
                raise InputError(f"{self.path or self.name}: {error.strerror.lower()}") from error
            raise InputError(f"{self.name}: the file is damaged ({error})") from error


def _discard(copy: IO[bytes]) -> None:
    with contextlib.suppress(OSError, SplitwoodError):  # the rest of what could not be written
        copy.close()


def decode(data: bytes) -> str:
    """Text from UTF-8, or else from Windows-1252, the usual legacy code page."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        try:
            return data.decode("cp1252")
        except UnicodeDecodeError:
            return data.decode("latin-1")


def _own_name(origin: SourceLike) -> str:
    if origin == "-":
        return "stdin"
    name = origin if isinstance(origin, str | os.PathLike) else getattr(origin, "name", None)
    return (Path(name).name or str(name)) if isinstance(name, str | os.PathLike) else "trees"


def _is_clutter(member: str) -> bool:
    endings = ("/", ".ds_store", "desktop.ini", "thumbs.db")
    return member.lower().endswith(endings) or member.startswith("__MACOSX/")


def _narrowed(read: Reader) -> Reader:
    """A reader that gives UTF-8 where ``read`` gives UTF-16 or UTF-32."""
    held = [read(_SNIFF)]
    pattern = "".join("x" if byte else "0" for byte in held[0][:4])
    marked = (name for mark, name in _WIDE_MARKS.items() if held[0].startswith(mark))
    encoding = next(marked, _WIDE_PATTERNS.get(pattern))

    def read_on(size: int) -> bytes:
        return held.pop() + read(size) if held else read(size)

    if encoding is None:
        return read_on
    decoder = codecs.getincrementaldecoder(encoding)()

    def read_narrow(size: int) -> bytes:
        while True:
            wide = read_on(size)
            if (text := decoder.decode(wide, final=not wide)) or not wide:
                return text.encode()

    return read_narrow
