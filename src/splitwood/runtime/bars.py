"""The progress bar of commands and of ``progress=True``: in a notebook, or on standard error."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from splitwood.runtime.progress import Progress

_INTERVAL = 0.1  # seconds between drawings
_WIDTH = 30


class Bar:
    """One line, which the stages of a call take in turn."""

    def __init__(self) -> None:
        self._stage = ""
        self._begun_at = 0.0
        self._drawn_at = 0.0
        self._columns = 0
        self._cell: int | None = None
        self._display: Any = None

    def show(self, event: Progress) -> None:
        now = time.monotonic()
        finished = event.total is not None and event.done >= event.total
        if event.stage != self._stage:
            self._stage = event.stage
            self._begun_at = now
        elif not finished and now < self._drawn_at + _INTERVAL:
            return
        self._drawn_at = now
        share = min(event.done / event.total, 1) if event.total else None
        ipython = sys.modules.get("IPython")
        shell = ipython.get_ipython() if ipython else None
        if hasattr(shell, "kernel"):
            self._draw_in_notebook(shell, share, event.detail)
        elif finished:
            self.clear()
            self._stage = ""
        elif sys.stderr is not None:
            self._draw_in_terminal(share, event.detail)

    def clear(self) -> None:
        """Take the bar off the terminal."""
        if self._columns:
            print(" " * self._columns, end="\r", file=sys.stderr, flush=True)
            self._columns = 0

    def _draw_in_notebook(self, shell: Any, share: float | None, detail: str) -> None:
        import html

        bar = ""
        if share is not None:
            bar = f'<progress value="{share:.3f}"></progress> '
            detail = f"{share:.0%} {detail}".rstrip()
        content = {
            "text/html": f"{html.escape(self._stage)} {bar}{html.escape(detail)}",
            "text/plain": f"{self._stage} {detail}",
        }
        if self._cell == shell.execution_count:
            self._display.update(content, raw=True)
        else:
            self._cell = shell.execution_count
            self._display = sys.modules["IPython"].display.display(
                content, raw=True, display_id=True
            )

    def _draw_in_terminal(self, share: float | None, detail: str) -> None:
        """The cursor stays at the start of the line, so whatever is printed next covers it.

        Rich's live display would have to be stopped, and a call does not say when it has ended.
        """
        from rich.console import Console
        from rich.progress_bar import ProgressBar
        from rich.text import Text

        console = Console(stderr=True, force_jupyter=False)
        line = Text(f"{self._stage} ")
        if share is not None:
            bar = Text()
            for segment in console.render(ProgressBar(total=1, completed=share, width=_WIDTH)):
                bar.append(segment.text, segment.style)
            bar.align("left", _WIDTH)
            line.append(bar).append(f" {share:4.0%} ")
        minutes, seconds = divmod(int(self._drawn_at - self._begun_at), 60)
        line.append(f"{minutes // 60}:{minutes % 60:02}:{seconds:02} {detail}")
        line.truncate(console.width - 1, overflow="crop")  # a line that wraps cannot be covered
        columns = line.cell_len
        line.pad_right(max(self._columns - columns, 0))
        self._columns = columns
        console.print(line, end="", soft_wrap=True)
        print(end="\r", file=sys.stderr, flush=True)


shared = Bar()
