"""The runs in a file of trees, and which of their trees burn-in and thinning leave.

A file is one run, unless it is a RevBayes log that joins several under a ``Replicate_ID`` column.
Their rows may alternate, so such a file is read once for each run.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from splitwood.formats.sources import Source
from splitwood.formats.trees.burnin import dropped_trees, is_share, note_burnin
from splitwood.formats.trees.chunks import Chunk, TreeFile
from splitwood.formats.trees.framing import ROOT_MARK, WEIGHT
from splitwood.formats.trees.unread import note_unread_in
from splitwood.model.streams import InputRun, Reading
from splitwood.model.validation import MAX_WEIGHT
from splitwood.runtime.errors import InputError, counted, warn


class RunFile:
    """One input, and what passes over it have learnt. Streams that read the same bytes share it."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.finished: dict[str, InputRun] = {}  # each stream sets ``file`` for itself
        self._sizes: Counter[int] | None = None  # of each replicate, once they have been counted
        self._warned: set[str] = set()

    def runs(self, reading: Reading) -> Iterator[tuple[str, Iterator[Chunk]]]:
        """The name of each run, and the trees that are left of it."""
        name = self.source.name
        if self._sizes is None:
            chunks = self._chunks(reading)
            first = next(chunks)
            whole, is_one_run = itertools.chain(iter([first]), chunks), first.replicates is None
            del first  # so that its text is not held for the whole pass
            if is_one_run and not is_share(reading.burnin):
                yield name, self._selected(name, whole, int(reading.burnin), reading)
                return
            self._sizes = _replicate_sizes(whole)
        for replicate, size in self._sizes.items():
            run, chunks = name, self._chunks(reading)
            if len(self._sizes) > 1:
                run, chunks = f"{name}#replicate{replicate}", _of_replicate(chunks, replicate)
            yield run, self._selected(run, chunks, dropped_trees(reading.burnin, size), reading)

    def warn_once(self, message: str) -> None:
        """Warn, unless an earlier pass has said the same."""
        if message not in self._warned:
            self._warned.add(message)
            warn(message)

    def _chunks(self, reading: Reading) -> Iterator[Chunk]:
        file, name = TreeFile(self.source, reading), self.source.name
        yield from file
        if file.cut_off:
            self.warn_once(f"{name} is cut off in tree {file.count + 1}, which is left out")
        if file.is_joined and reading.burnin:
            self.warn_once(
                f"{name} seems to be several files joined into one, but is one run here, so "
                "--burnin drops trees only from its very start. Give the files separately"
            )

    def _selected(
        self, name: str, chunks: Iterable[Chunk], dropped: int, reading: Reading
    ) -> Iterator[Chunk]:
        count, kept, marked_rooted, marked_unrooted = 0, 0, False, False
        weights: set[float] = set()
        for chunk in chunks:
            _settle_weights(chunk, reading.ignore_weights)
            before, count = count, count + len(chunk.spans)
            if reading.burnin or reading.thin > 1:
                weights.update(chunk.notes[chunk.spans[:, 1] > 0, WEIGHT].tolist())
                if len(weights) > 1 or min(weights, default=1) < 1:
                    kind = "unequal weights" if len(weights) > 1 else "weights below 1"
                    raise InputError(
                        f"{name}: its trees have {kind}, so they are not a chain "
                        "to burn in or thin. Use --ignore-weights to count each tree once."
                    )
                after_burnin = np.arange(before, count) - dropped
                chunk = chunk.select((after_burnin >= 0) & (after_burnin % reading.thin == 0))
            kept += len(chunk.spans)
            marked_rooted |= bool((chunk.notes[:, ROOT_MARK] == 1).any())
            marked_unrooted |= bool((chunk.notes[:, ROOT_MARK] == 0).any())
            if len(chunk.spans):
                note_unread_in(self.source.name, chunk)
                yield chunk
        if count <= dropped:
            raise InputError(
                f"{name}: a burn-in of {dropped:,} leaves none of its {counted(count, 'tree')}. "
                "Lower --burnin."
            )
        run = InputRun(
            name, 0, self.source.path, count, dropped, kept, marked_rooted, marked_unrooted
        )
        self.finished[name] = run
        if reading.burnin:
            note_burnin(run)


def _replicate_sizes(chunks: Iterable[Chunk]) -> Counter[int]:
    """How many trees each replicate has. Trees that name none are of replicate 0."""
    sizes: Counter[int] = Counter()
    for chunk in chunks:
        if chunk.replicates is None:
            sizes[0] += len(chunk.spans)
        else:
            sizes.update(chunk.replicates.tolist())
    return sizes


def _of_replicate(chunks: Iterable[Chunk], replicate: int) -> Iterator[Chunk]:
    for chunk in chunks:
        if chunk.replicates is not None:
            yield chunk.select(chunk.replicates == replicate)
        elif replicate == 0:
            yield chunk


def _settle_weights(chunk: Chunk, ignored: bool) -> None:
    """Make every weight 1, or else mark the trees whose weights cannot be read as damaged."""
    if ignored:
        chunk.notes[:, WEIGHT] = 1
    elif (unreadable := np.isnan(chunk.notes[:, WEIGHT])).any():
        cause = f"its weight is not a number from 0 to {MAX_WEIGHT:g}"
        chunk.damage.update(dict.fromkeys(chunk.positions[unreadable].tolist(), cause))
        chunk.spans[unreadable] = 0
