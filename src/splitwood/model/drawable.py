"""How a result's ``plot`` method reaches the drawer, which is many layers above.

The package's ``__init__`` says who draws. This module imports nothing, as every start loads it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import os

_load: Callable[[], Callable[..., Any]]


def provide_drawer(load: Callable[[], Callable[..., Any]]) -> None:
    """Say how to load it, which is put off until something is drawn."""
    global _load
    _load = load


class Drawable:
    """A tree, or a result that holds one."""

    def plot(self, output: str | os.PathLike[str] | None = None, **options: Any) -> Any:
        """Draw the tree. It takes the options of :func:`plot`, and returns its figure."""
        return _load()(self, output, **options)
