"""The executor that runs tasks on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import importlib
import pickle
import time
import warnings
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any, TypeVar

from splitwood.runtime.errors import ClusterError, OptionError, ResourceError, listing
from splitwood.runtime.sources import build_name
from splitwood.runtime.threads import Item, Result

Shared = TypeVar("Shared")

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 60
_ABSENCE_SECONDS = 15  # long enough for Dask to restart a worker that died
_POLL_SECONDS = 1


class DaskExecutor:
    """Dask does the scheduling. This only keeps results in order, and their number bounded."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._shared: tuple[Any, Any] | None = None
        self._futures: weakref.WeakSet[Any] = weakref.WeakSet()

    @property
    def workers(self) -> int:
        with _losing_the_scheduler():
            return max(sum(self._client.nthreads().values()), 1)

    @property
    def ahead(self) -> int:
        return 4 * self.workers  # enough to hide the round trip to the scheduler

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        handle, ahead = self._share(shared), self.ahead
        pending: deque[Any] = deque()
        for item in items:
            parcel = pickle.dumps((task, item))  # opaque, so that Dask does not search it
            pending.append(self._submit(_run, build_name(), handle, parcel))
            if len(pending) >= ahead:
                yield self._outcome(pending.popleft())
        while pending:
            yield self._outcome(pending.popleft())

    def room_for(self, task_bytes: int) -> int:
        return self.workers  # their memory is for Dask to manage

    def close(self) -> None:
        """Cancel whatever is left."""
        with contextlib.suppress(Exception):  # the cluster may be what failed
            self._client.cancel(list(self._futures))

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with _losing_the_scheduler(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(function, *arguments, pure=False)
        self._futures.add(future)
        return future

    def _outcome(self, future: Any) -> Any:
        from distributed import KilledWorker

        workers_seen, fetch_seconds = time.monotonic(), 10 * _POLL_SECONDS
        while True:
            with _losing_the_scheduler():
                with contextlib.suppress(TimeoutError):
                    if (failure := future.exception(timeout=_POLL_SECONDS)) is not None:
                        break
                    # A finished result may be lost with its worker before it is fetched.
                    return pickle.loads(future.result(timeout=fetch_seconds))
                if future.done():  # or it may only be large
                    fetch_seconds *= 2
                if self._client.nthreads():
                    workers_seen = time.monotonic()
            if time.monotonic() - workers_seen > _ABSENCE_SECONDS:
                raise ClusterError(
                    f"all Dask workers are gone, and none has joined in {_ABSENCE_SECONDS} s"
                )
        if isinstance(failure, KilledWorker):
            raise ClusterError(
                "several workers died on one task; they may lack memory"
            ) from failure
        raise failure  # the task's own, so an OSError here is not the connection's

    def require_visible(self, path: Path) -> None:
        seen = self._client.run(Path.exists, path)
        if blind := [worker for worker, found in seen.items() if not found]:
            raise ResourceError(
                f"the workers at {listing(blind, 3)} cannot see {path.parent}. "
                "Write to a file system that they share with this machine"
            )

    def _share(self, shared: Any) -> Any:
        """The data as the result of a task.

        Scattered data would be lost for good with the worker that held them. A task's arguments
        stay with the scheduler, which can run it again, and its result is sent once to each worker.
        """
        if self._shared is None or self._shared[0] is not shared:
            self._shared = shared, self._submit(_Parcel, pickle.dumps(shared))
        return self._shared[1]


class _Parcel:
    """Shared data, unpacked once on each worker that it reaches."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def __reduce__(self) -> Any:
        return _Parcel, (self._data,)

    def __sizeof__(self) -> int:
        return 2 * len(self._data)

    @functools.cached_property
    def content(self) -> Any:
        return pickle.loads(self._data)


def _run(build: str, shared: _Parcel, parcel: bytes) -> bytes:
    if build != build_name():  # a worker that joined after the check
        raise ClusterError(f"a worker has splitwood {build_name()}, and this machine has {build}")
    task, item = pickle.loads(parcel)
    # Arrays that Dask carries itself may arrive unaligned, which no kernel takes.
    return pickle.dumps(task(shared.content, item))


@contextlib.contextmanager
def _losing_the_scheduler() -> Iterator[None]:
    from distributed.client import ClosedClientError

    try:
        yield
    except (CancelledError, ClosedClientError, OSError) as error:
        raise ClusterError("the connection to the Dask scheduler was lost") from error


@contextlib.contextmanager
def connect(scheduler: Any) -> Iterator[DaskExecutor]:
    """An executor on the cluster at an address, or on that of a ``Client``, which stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise ResourceError(
            "--scheduler needs the extra 'cluster': in the clone, run pip install '.[cluster]'"
        ) from None
    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, Client):
            if not isinstance(scheduler, str) or not scheduler.strip():
                raise OptionError("--scheduler takes an address, such as tcp://HOST:8786")
            try:
                client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, RuntimeError, ValueError) as error:
                raise ResourceError(f"no Dask scheduler answers at {scheduler}") from error
            stack.callback(client.close, timeout=2)
        _check_workers(client)
        executor = DaskExecutor(client)
        stack.callback(executor.close)
        yield executor


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise ResourceError(f"no worker joined the Dask cluster in {_WORKER_SECONDS} s") from None

    def installed() -> str:  # local, so that it travels by value to workers that lack the package
        try:
            return "splitwood " + importlib.import_module("splitwood.runtime.sources").build_name()
        except ImportError:
            return "an older splitwood, or none"

    for worker, found in client.run(installed).items():
        if found != f"splitwood {build_name()}":
            raise ResourceError(
                f"the worker at {worker} has {found}, and this machine has {build_name()}. "
                "Install the same build on every worker, and restart them."
            )
