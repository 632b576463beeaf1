"""Standard error: progress bars, warnings and the summary line."""

from __future__ import annotations

import sys
import time
import warnings
from types import TracebackType
from typing import Any

from splitwood.runtime import progress
from splitwood.runtime.bars import Bar
from splitwood.runtime.errors import SplitwoodWarning

_PATIENCE = 0.4  # seconds of work before a bar is worth loading and showing


class Console:
    """What a command tells the user while it runs. Use it as a context manager."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._live = not quiet and sys.stderr.isatty()
        self._first_report: float | None = None
        self._bar = Bar()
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
        if time.monotonic() - self._first_report >= _PATIENCE:
            self._bar.show(event)

    def say(self, message: str) -> None:
        """Print a line, such as the closing summary, unless ``--quiet`` was given."""
        if not self._quiet:
            self._print(message)

    def clear(self) -> None:
        """Take the bar off the screen. Call this before printing results."""
        self._bar.clear()

    def hide_bars_for(self, target: object) -> None:
        """Show no bars if results will stream to the same terminal."""
        if target == "-" and sys.stdout.isatty():
            self._live = False

    def _print(self, line: str) -> None:
        self.clear()
        print(line, file=sys.stderr, flush=True)

    def _announce_compiling(self) -> None:
        self.say("Compiling for this computer. This happens once for each kind of job.")

    def _warn(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in self._warned:
            self._warned.add(str(message))
            self._print(f"Warning: {message}")
