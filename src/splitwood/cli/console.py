"""Standard error: progress bars, warnings and the summary line."""

from __future__ import annotations

import sys
import time
import warnings
from types import TracebackType
from typing import TYPE_CHECKING, Any

from splitwood.runtime import progress
from splitwood.runtime.errors import SplitwoodWarning

if TYPE_CHECKING:
    import rich.progress

_PATIENCE = 0.4  # seconds of work before a bar is worth loading and showing


class Console:
    """What a command tells the user while it runs. Use it as a context manager."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._live = not quiet and sys.stderr.isatty()
        self._first_report: float | None = None
        self._bar: rich.progress.Progress | None = None
        self._stage = ""
        self._warned: set[str] = set()
        self._warnings = warnings.catch_warnings()

    def __enter__(self) -> Console:
        self._warnings.__enter__()
        warnings.simplefilter("always", SplitwoodWarning)
        warnings.showwarning = self._warn
        progress.compile_listeners[:] = [self._announce_compiling]
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self.clear()
        progress.compile_listeners.clear()
        self._warnings.__exit__(kind, error, None)

    def progress(self, event: progress.Progress) -> None:
        """The ``progress`` callback to give to the library."""
        if not self._live:
            return
        if self._first_report is None:
            self._first_report = time.monotonic()
        if time.monotonic() - self._first_report < _PATIENCE:
            return
        if event.stage != self._stage:
            self.clear()
        if self._bar is None:
            self._bar, self._stage = _new_bar(event), event.stage
        task = self._bar.task_ids[0]
        self._bar.update(task, completed=event.done, total=event.total, detail=event.detail)

    def say(self, message: str) -> None:
        """Print a line, such as the closing summary, unless ``--quiet`` was given."""
        if not self._quiet:
            self._print(message)

    def clear(self) -> None:
        """Take the bar off the screen. Call this before printing results."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def hide_bars_for(self, target: object) -> None:
        """Show no bars if results will stream to the same terminal."""
        self._live &= not (target == "-" and sys.stdout.isatty())

    def _print(self, line: str) -> None:
        self.clear()
        print(line, file=sys.stderr, flush=True)

    def _announce_compiling(self) -> None:
        self.say("Compiling for this computer. This happens once for each kind of job.")

    def _warn(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in self._warned:
            self._warned.add(str(message))
            self._print(f"Warning: {message}")


def _new_bar(event: progress.Progress) -> rich.progress.Progress:
    import rich.console
    import rich.progress

    bar = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
        rich.progress.TextColumn("{task.fields[detail]}", markup=False),
        console=rich.console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task(event.stage, total=event.total, detail=event.detail)
    bar.start()
    return bar
