"""Two short ways to :func:`plot` a tree, which return Matplotlib's axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from splitwood.analysis.timetree.result import TimeTree
from splitwood.reporting.drawing.plotting import plot
from splitwood.runtime.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_tree(tree: Any, *, title: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a tree as :func:`plot` does by default, and return the axes.

    Args:
        tree: One tree.
        ax: Where to draw. By default, on a new figure that is tall enough for every name; save it
            with ``plot_tree(tree).figure.savefig("tree.pdf")``.
        title: A line to put above it.
    """
    return plot(tree, title=title, ax=ax).ax


def plot_timetree(
    tree: TimeTree,
    *,
    youngest: float | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the result of :func:`timetree` as :func:`plot` does, and return the axes.

    Args:
        youngest: The year of the youngest tip, such as 2020.5. The axis then shows dates, and the
            heights must be in years. On a tree with an anchor, whose age must then be 0, it is
            the year of that tip.
        title, ax: As for :func:`plot_tree`.
    """
    if not isinstance(tree, TimeTree):
        raise OptionError("plot_timetree needs the result of timetree; plot_tree draws any tree")
    return plot(tree, youngest=youngest, title=title, ax=ax).ax
