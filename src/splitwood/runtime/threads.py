"""Work on the threads of this machine, with results in order."""

from __future__ import annotations

import contextlib
import contextvars
import itertools
import math
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import TYPE_CHECKING, TypeVar

from splitwood.runtime.errors import ResourceError, require_count
from splitwood.runtime.limits import address_space_left, cpu_quota

if TYPE_CHECKING:
    from concurrent.futures import Future

Item = TypeVar("Item")
Result = TypeVar("Result")

# The address space to allow for each thread: glibc reserves 72 MB for its stack and heap, and as
# much again should remain for the work.
_THREAD_BYTES = 150_000_000


def thread_count(threads: int | None) -> int:
    """The number asked for, or else the CPUs that this process may use, within any quota."""
    if threads is not None:
        require_count("--threads", threads)
        return int(threads)
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cpus or 1, cpu_quota()))


def ordered_map(
    task: Callable[[Item], Result], items: Iterable[Item], threads: int, ahead: int | None = None
) -> Generator[Result, None, None]:
    """``map`` on a pool of threads, with at most ``ahead`` tasks begun and not yet delivered.

    ``items`` is consumed on the calling thread. Leaving early, by an error or Ctrl-C, drops the
    waiting tasks and does not wait for the running ones, so tasks should be short.
    """
    threads = int(min(threads, address_space_left() / _THREAD_BYTES))
    items = iter(items)
    first = list(itertools.islice(items, 2 if threads > 1 else 0))
    if len(first) < 2:  # a small job need not even import the pool
        yield from map(task, itertools.chain(first, items))
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads, thread_name_prefix="splitwood")
    pending: deque[Future[Result]] = deque()
    try:
        for item in itertools.chain(first, items):
            try:
                pending.append(pool.submit(contextvars.copy_context().run, task, item))
            except RuntimeError as error:
                raise ResourceError(
                    f"the system does not allow {threads} threads; ask for fewer with --threads"
                ) from error
            if len(pending) >= (ahead or 2 * threads):
                yield _result_of(pending.popleft())
        while pending:
            yield _result_of(pending.popleft())
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _result_of(future: Future[Result]) -> Result:
    if sys.platform == "win32":  # where, before Python 3.14, Ctrl-C cannot end a wait on a lock
        while not future.done():
            with contextlib.suppress(TimeoutError):
                future.exception(timeout=0.1)
    return future.result()
