"""How many threads one search of large data could use, given --time: an estimate from a trace.

The search is told that it has 64 workers. Its tasks really run on two threads, and the processor
time of each is recorded. The critical path is all the driver's own time, and the longest task of
each batch. So it leaves out contention for memory and for Python's lock, and any network.
"""

from __future__ import annotations

import contextlib
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from unittest import mock

from harness import arguments, table
from seeds import FIRST_SEED

import splitwood as sw
from splitwood.runtime.threads import ordered_map

WORKERS = 64
SEARCH, CHECKS = "Building the first tree", "Checking the consensus"
CASES = [("crw16s_e.fa", SEARCH, 4), ("d2554.phy", SEARCH, 4), ("d2554.phy", CHECKS, 3)]


class Traced(Exception):
    """There are enough batches."""


@dataclass
class Tracer:
    """An executor that has two workers until a stage begins, and then records some batches."""

    stage: str
    wanted: int
    workers: int = 2
    began: float = 0.0
    batches: list[list[float]] = field(default_factory=list)

    def watch(self, progress: sw.Progress) -> None:
        if progress.stage == self.stage and not self.began:
            self.workers, self.began = WORKERS, time.thread_time()

    def room_for(self, task_bytes: int) -> int:
        return self.workers

    def map(self, task: Callable[[Any, Any], Any], shared: Any, items: Iterable[Any]) -> Iterator:
        def timed(item: Any) -> tuple[Any, float]:
            start = time.thread_time()
            return task(shared, item), time.thread_time() - start

        if len(self.batches) == self.wanted:
            raise Traced
        done = list(ordered_map(timed, items, 2))
        if self.began:
            self.batches.append([seconds for _, seconds in done])
        return (result for result, _ in done)


def row(alignment: sw.Alignment, stage: str, batches: int) -> list[object]:
    tracer = Tracer(stage, batches)
    opened = mock.patch("splitwood.workflows.search.open_executor")
    with opened as open_executor, contextlib.suppress(Traced):
        open_executor.return_value = contextlib.nullcontext(tracer)
        sw.search(alignment, time=1e6, seed=FIRST_SEED, progress=tracer.watch)
    driver = time.thread_time() - tracer.began
    work = driver + sum(map(sum, tracer.batches))
    path = driver + sum(map(max, tracer.batches))
    name = "search" if stage == SEARCH else "checks"
    return [alignment.name, name, sum(map(len, tracer.batches)), work, driver, path, work / path]


def main() -> None:
    folder = arguments(__doc__).parse_args().data / "alignments"
    warnings.simplefilter("ignore", sw.SplitwoodWarning)
    header = ["alignment", "stage", "tasks", "work, s", "the driver's", "critical path", "ratio"]
    table(header, (row(sw.read_alignment(folder / name), *rest) for name, *rest in CASES))


if __name__ == "__main__":
    main()
