"""A compressed Zarr array whose chunks are written independently, by any thread or machine.

Zarr reads an absent chunk as zeros. So the array gets its metadata last: until then no reader can
open it.
"""

from __future__ import annotations

import itertools
import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from splitwood.runtime.arrays import Array
from splitwood.runtime.drafts import is_draft
from splitwood.runtime.errors import ResourceError
from splitwood.runtime.output import write_text
from splitwood.runtime.replacing import put_in_place

_METADATA = "zarr.json"


def require_zarr() -> Any:
    try:
        import zarr
    except ImportError:
        raise ResourceError(
            "writing Zarr needs the extra 'cluster': in the clone, run pip install '.[cluster]'"
        ) from None
    return zarr


def require_replaceable(output: Path) -> None:
    """Refuse to replace a folder that is not a Zarr array, or that holds anything else."""
    if output.is_dir() and any(output.iterdir()):
        metadata = output / _METADATA
        if not (metadata.exists() and b'"array"' in metadata.read_bytes()):
            raise ResourceError(f"cannot write {output}: it is a folder, and not a Zarr array")
        for entry in output.iterdir():
            if entry.name not in (_METADATA, "c", ".DS_Store") and not is_draft(entry.name):
                raise ResourceError(f"cannot replace {output}: it also holds {entry.name}")


def attributes_of(output: Path) -> dict[str, Any]:
    """Those of a finished array; none if there is no such thing."""
    try:
        return dict(json.loads((output / _METADATA).read_bytes())["attributes"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}


@dataclass(frozen=True)
class ChunkedArray:
    folder: Path
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: np.dtype[Any]

    def indexes(self) -> list[tuple[int, ...]]:
        """Of all the chunks."""
        counts = [-(-size // chunk) for size, chunk in zip(self.shape, self.chunks, strict=True)]
        return list(itertools.product(*map(range, counts)))

    def file(self, index: tuple[int, ...]) -> Path:
        return self.folder.joinpath("c", *map(str, index))

    def region(self, index: tuple[int, ...]) -> tuple[slice, ...]:
        sides = zip(index, self.chunks, self.shape, strict=True)
        return tuple(slice(i * chunk, min((i + 1) * chunk, size)) for i, chunk, size in sides)

    def write(self, index: tuple[int, ...], values: Array) -> None:
        zarr = require_zarr()
        place = zarr.storage.StorePath(zarr.storage.LocalStore(self.folder))
        array = zarr.Array(zarr.AsyncArray(self._metadata(), place, {"write_empty_chunks": True}))
        array[self.region(index)] = values

    def finish(self, output: Path, attributes: Mapping[str, Any]) -> None:
        """Make the whole array readable, under its final name."""
        if not all(self.file(index).exists() for index in self.indexes()):
            raise ResourceError(
                f"some chunks that were written are not to be seen in {self.folder}"
            )
        for draft in self.folder.rglob("*.partial"):  # left by a writer that was killed
            draft.unlink()
        metadata = self._metadata().update_attributes(dict(attributes))
        encoded = metadata.to_buffer_dict(require_zarr().core.buffer.default_buffer_prototype())
        write_text(self.folder / _METADATA, json.dumps(json.loads(encoded[_METADATA].to_bytes())))
        if output.is_dir():
            (output / _METADATA).unlink(missing_ok=True)
            shutil.rmtree(output)
        output.unlink(missing_ok=True)
        put_in_place(self.folder, output)

    def _metadata(self) -> Any:
        zarr = require_zarr()
        codec = zarr.codecs.BloscCodec(cname="zstd", clevel=1, shuffle="bitshuffle")
        array = zarr.create_array(
            {}, shape=self.shape, chunks=self.chunks, dtype=self.dtype, compressors=codec
        )
        return array.metadata
