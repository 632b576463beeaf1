"""Work on the threads of this machine, with results in order."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from splitwood.runtime.errors import require_count

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    """The number asked for, or else the CPUs that this process may use."""
    if threads is not None:
        require_count("--threads", threads)
        return int(threads)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ordered_map(
    task: Callable[[Item], Result], items: Iterable[Item], threads: int, ahead: int | None = None
) -> Generator[Result, None, None]:
    """``map`` on a pool of threads, with at most ``ahead`` tasks begun and not yet delivered.

    ``items`` is consumed on the calling thread. Leaving early, by an error or Ctrl-C, drops the
    waiting tasks and does not wait for the running ones, so tasks should be short.
    """
    if threads == 1:
        yield from map(task, items)
        return
    pool = ThreadPoolExecutor(threads, thread_name_prefix="splitwood")
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(task, item))
            if len(pending) >= (ahead or 2 * threads):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
