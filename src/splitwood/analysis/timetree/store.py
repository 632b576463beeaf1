"""Values that arrive tree by tree and are wanted node by node, in bounded memory.

They are gathered in slabs of many trees. A full slab goes to a temporary file with a row for each
node, so that a few nodes' values in all the trees are one run of each slab.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import IO, NamedTuple

import numpy as np

from splitwood.formats.trees.annotations import Key
from splitwood.runtime.arrays import Floats
from splitwood.runtime.output import temporary_file

SLAB_BYTES = 48 << 20
_VALUES_AT_ONCE = 1 << 18


class _Slab(NamedTuple):
    first: int  # tree
    trees: int
    positions: dict[Key, int]  # in the file, of each quantity's (nodes, count) array


class ValueStore:
    """For each of some quantities, a value for every tree and node. Close it after use."""

    def __init__(self, node_count: int) -> None:
        self.keys: dict[Key, int] = {}  # with how many nodes each is for
        self._nodes, self._trees = node_count, 0
        self._slabs: list[_Slab] = []
        self._written = 0  # how many trees the slabs have
        self._held: list[tuple[int, Mapping[Key, Floats]]] = []  # with how many trees each is of
        self._held_bytes = 0
        self._file: IO[bytes] | None = None

    def add(self, count: int, values: Mapping[Key, Floats]) -> None:
        """Add ``count`` trees, with a (nodes, count) array for each quantity that they have."""
        if self._held_bytes > SLAB_BYTES:
            self._write_slab()
        self.keys.update({key: len(array) for key, array in values.items()})
        self._held.append((count, values))
        self._held_bytes += sum(array.nbytes for array in values.values())
        self._trees += count

    def blocks(self, key: Key) -> Iterator[Floats]:
        """A row for each node and a column for each tree, some rows at a time; NaN if unknown."""
        for nodes in self._groups(key, self._trees):
            block = np.empty((nodes.stop - nodes.start, self._trees))
            for first, count, positions in self._slabs:
                if self._file is not None and key in positions:
                    self._file.seek(positions[key] + 8 * count * nodes.start)
                    values = np.frombuffer(self._file.read(8 * count * len(block)))
                    block[:, first : first + count] = values.reshape(-1, count)
                else:
                    block[:, first : first + count] = np.nan
            self._copy_held(key, nodes, block[:, self._written :])
            yield block

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _groups(self, key: Key, width: int) -> Iterator[slice]:
        count, step = self.keys.get(key, self._nodes), max(_VALUES_AT_ONCE // width, 1)
        return (slice(at, min(at + step, count)) for at in range(0, count, step))

    def _copy_held(self, key: Key, nodes: slice, block: Floats) -> None:
        start = 0
        for count, values in self._held:
            block[:, start : start + count] = values[key][nodes] if key in values else np.nan
            start += count

    def _write_slab(self) -> None:
        self._file = self._file or temporary_file("the sampled values")
        slab = _Slab(self._written, self._trees - self._written, {})
        for key in self.keys:
            slab.positions[key] = self._file.tell()
            for nodes in self._groups(key, slab.trees):
                block = np.empty((nodes.stop - nodes.start, slab.trees))
                self._copy_held(key, nodes, block)
                self._file.write(block.data)
        self._file.flush()
        self._slabs.append(slab)
        self._held, self._held_bytes, self._written = [], 0, self._trees
