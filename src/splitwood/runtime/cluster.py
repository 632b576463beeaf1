"""The executor that runs tasks on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import importlib
import pickle
import warnings
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from splitwood.runtime.errors import OptionError, ResourceError, listing
from splitwood.runtime.executors import Item, Result, Shared
from splitwood.runtime.version import __version__

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 60


class DaskExecutor:
    """Dask does the scheduling. This only keeps results in order, and their number bounded."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._shared: tuple[Any, Any] | None = None
        self._futures: weakref.WeakSet[Any] = weakref.WeakSet()

    @property
    def workers(self) -> int:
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
            pending.append(self._submit(_run, __version__, handle, parcel))
            if len(pending) >= ahead:
                yield _outcome(pending.popleft())
        while pending:
            yield _outcome(pending.popleft())

    def close(self) -> None:
        """Cancel whatever is left."""
        with contextlib.suppress(Exception):  # the cluster may be what failed
            self._client.cancel(list(self._futures))

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(function, *arguments, pure=False)
        self._futures.add(future)
        return future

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


def _run(version: str, shared: _Parcel, parcel: bytes) -> Any:
    if version != __version__:  # a worker that joined after the check
        raise ResourceError(f"a worker has splitwood {__version__}, and this machine has {version}")
    task, item = pickle.loads(parcel)
    return task(shared.content, item)


def _outcome(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker as error:
        raise ResourceError("several workers died on one task; they may lack memory") from error
    except (CancelledError, ConnectionError, TimeoutError) as error:
        raise ResourceError("the connection to the Dask scheduler was lost") from error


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
            return f"splitwood {importlib.import_module('splitwood').__version__}"
        except (ImportError, AttributeError):
            return "no splitwood"

    for worker, found in client.run(installed).items():
        if found != f"splitwood {__version__}":
            raise ResourceError(
                f"the worker at {worker} has {found}, and this machine has {__version__}. "
                "Install the same version on every worker."
            )
