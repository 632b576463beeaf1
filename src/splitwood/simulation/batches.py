"""A simulated collection as a stream of batches, whatever method makes them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np

from splitwood.model.streams import Needs, Result, TreeStream
from splitwood.model.trees import TreeSet, tree_set
from splitwood.runtime.arrays import Floats, Int32s, Int64s
from splitwood.runtime.progress import ProgressCallback, report
from splitwood.runtime.seeds import generator
from splitwood.runtime.threads import ordered_map

_BATCH_NODES = 1 << 18
_FEWEST_TREES = 32  # in a batch, so that its limit of half the trees is seldom felt
_DEFAULT_LENGTH = 0.1
_LENGTH_DIGITS = 6


class Chance(IntEnum):
    """The independent random streams of one seed."""

    GUIDE = 0
    SHARES = 1
    QUOTAS = 2
    SHAPES = 3
    LENGTHS = 4
    POOL = 5


class Shapes(NamedTuple):
    """A batch of topologies."""

    nodes: Int32s  # (nodes,) as in a TreeSet
    offsets: Int64s  # (trees + 1,)
    edges: Int32s  # (nodes,) the number of the edge above each node; −1 if it has none


Job: TypeAlias = Callable[[], Shapes]
"""The part of making a batch that may run on any thread."""


def batch_sizes(count: int, taxon_count: int) -> Iterator[int]:
    """Divide ``count`` trees into batches. The last takes the remainder, so none is small."""
    size = max(_BATCH_NODES // (2 * taxon_count), _FEWEST_TREES)
    while count >= 2 * size:
        yield size
        count -= size
    yield count


@dataclass(frozen=True, eq=False)
class Simulation(TreeStream):
    """Simulated trees. Every scan makes the same ones again.

    Attributes:
        jobs: Gives a job for each of the :func:`batch_sizes`, in order.
        lengths: Of each numbered edge, NaN where unknown; None for trees without lengths.
        assumptions: Sentences on what the sources said and the method did not use, or left open.
    """

    taxa: tuple[str, ...]
    count: int
    method: str
    seed: int
    jobs: Callable[[], Iterator[Job]]
    lengths: Floats | None
    rooted: bool = False
    assumptions: tuple[str, ...] = ()

    def _scan(
        self,
        task: Callable[[TreeSet], Result],
        needs: Needs,
        threads: int,
        progress: ProgressCallback,
    ) -> Iterator[Result]:
        def numbered_jobs() -> Iterator[tuple[int, Job]]:
            first = 1
            for size, job in zip(batch_sizes(self.count, len(self.taxa)), self.jobs(), strict=True):
                yield first, job
                first += size

        def make(numbered: tuple[int, Job]) -> tuple[int, Result]:
            first, job = numbered
            shapes = job()
            name = f"seed-{self.seed}"
            batch = tree_set(
                self.taxa, shapes.nodes, shapes.offsets, name, first, rooted=self.rooted
            )
            if self.lengths is not None and needs.lengths:
                rng = generator(self.seed, Chance.LENGTHS, first)
                batch = replace(batch, lengths=_lengths(shapes, self.lengths, len(self.taxa), rng))
            return first + len(batch) - 1, task(batch)

        for done, result in ordered_map(make, numbered_jobs(), threads):
            yield result
            report(progress, "Simulating trees", done, self.count)


def _lengths(shapes: Shapes, known: Floats, taxon_count: int, rng: np.random.Generator) -> Floats:
    """An edge keeps its known length. The others are exponential, and seldom long."""
    inner = known[taxon_count:]
    models = next((a[a > 0] for a in (inner, known) if np.any(a > 0)), [_DEFAULT_LENGTH])
    mean = float(np.median(models))
    lengths = np.append(known, np.nan)[shapes.edges]
    unknown = np.isnan(lengths)
    steps = 10.0 ** min(_LENGTH_DIGITS - 1 - math.floor(math.log10(mean)), 300)
    lengths[unknown] = np.ceil(rng.exponential(mean, np.count_nonzero(unknown)) * steps) / steps
    lengths[shapes.offsets[1:] - 1] = np.nan
    return lengths
