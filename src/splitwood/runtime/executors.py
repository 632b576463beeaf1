"""Where independent tasks run."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from splitwood.runtime.threads import ordered_map, thread_count

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Executor(Protocol):
    """Runs pure tasks. They may run elsewhere, so they and their data must be picklable."""

    @property
    def workers(self) -> int:
        """How many tasks run at once."""

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """``task(shared, item)`` for each item, in order. ``shared`` travels once to a worker."""


@dataclass(frozen=True)
class ThreadExecutor:
    """The threads of this process."""

    workers: int

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        return ordered_map(functools.partial(task, shared), items, self.workers)


@contextlib.contextmanager
def open_executor(threads: int | None, scheduler: Any = None) -> Iterator[Executor]:
    """The executor that ``--threads`` and ``--scheduler`` ask for."""
    yield ThreadExecutor(thread_count(threads))
