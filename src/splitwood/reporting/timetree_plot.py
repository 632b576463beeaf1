"""Draw a time tree against an axis of time, with the intervals of its ages."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING

import numpy as np

from splitwood.analysis.timetree.options import require_year_of_origin
from splitwood.analysis.timetree.result import (
    WEAK,
    TimeTree,
    displaced_ancestors,
    sampled_ancestors,
)
from splitwood.formats.trees.layout import lay_out, support_text
from splitwood.model.validation import checked_tree
from splitwood.reporting import tree_plot
from splitwood.reporting.figures import INK, MUTED, PALETTE, printable, styled
from splitwood.runtime.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAR_COLOUR, _SUPPORT_COLOUR, _WEAK_COLOUR = PALETTE[5], PALETTE[0], PALETTE[1]
_GRID_COLOUR = "#EEEEEE"
_CALENDAR_SPAN = 4  # years; a shorter tree gets months and days
_TALL = 60  # taxa; a taller tree has the axis at its top as well


@styled()
def plot_timetree(
    tree: TimeTree,
    *,
    youngest: float | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the result of :func:`timetree`, with the 95% HPD of each age and the supports.

    Args:
        youngest: The year of the youngest tip, such as 2020.5. The axis then shows dates, and the
            heights must be in years. On a tree with an anchor, whose age must then be 0, it is
            the year of that tip.
        title, ax: As for :func:`plot_tree`.
    """
    if not isinstance(tree, TimeTree):
        raise OptionError("plot_timetree needs the result of timetree; plot_tree draws any tree")
    tree = checked_tree(tree)
    require_year_of_origin(youngest, tree.anchor)
    origin, tips = float(youngest or 0), len(tree.taxa)
    layout = lay_out(tree)._replace(x=origin - tree.heights)
    ax = tree_plot.axes_for(tree) if ax is None else ax
    late, early = (origin - tree.height_hpds).T
    left, right = np.fmin(early, layout.x).min(), np.fmax(late, layout.x).max()
    span = right - left or 1.0
    end = right + 0.04 * span
    ax.set(xlim=(left - 0.02 * span, end), ylim=(tips - 0.2, -0.8), yticks=[])
    ax.spines[["left", "top", "right"]].set_visible(False)
    _draw_axis(ax, youngest is not None, left, right)
    ax.set_xlabel("Date" if youngest is not None else _axis_title(tree), parse_math=False)
    ax.tick_params(axis="x", labeltop=tips > _TALL)

    size = tree_plot.text_size(ax, tips)
    ancestors = sampled_ancestors(tree)
    barred = late - early > 1e-4 * span
    barred[layout.parents[ancestors & barred]] = False  # the tip's own bar says it
    ax.hlines(
        layout.y[barred],
        early[barred],
        late[barred],
        colors=_BAR_COLOUR,
        alpha=0.5,
        linewidths=0.5 * size if size else 0.3,
        zorder=1,
    )
    for marked, fill in ((ancestors, INK), (displaced_ancestors(tree), "white")):
        x, y = layout.x[marked], layout.y[marked]
        ax.plot(x, y, "o", color=INK, markerfacecolor=fill, markersize=0.4 * size or 0.6, zorder=3)
    tree_plot.draw_edges(ax, layout, np.zeros(len(tree.nodes), bool), 0.9 if size else 0.3)
    if size:
        tree_plot.write_names(ax, tree, layout, end, size)
        assert tree.supports is not None
        for node in np.flatnonzero(tree.supports < 1):
            text = support_text(tree.supports[node])
            colour = _WEAK_COLOUR if tree.supports[node] < WEAK else _SUPPORT_COLOUR
            x, y = layout.x[node], layout.y[node]
            tree_plot.write(ax, x, y, text, fontsize=0.85 * size, color=colour, in_layout=False)
    lines = [printable(title)] if title else []
    lines += _key(tree, has_bars=bool(barred.any()), has_numbers=size > 0)
    ax.set_title("\n".join(lines), loc="left", fontsize=9, parse_math=False)
    return ax


def _key(tree: TimeTree, *, has_bars: bool, has_numbers: bool) -> list[str]:
    lines = []
    if has_bars and tree.trees == 1:
        lines.append("Bars: the 95% intervals that the file gives.")
    elif has_bars and "height_ca_95%_HPD" in tree.annotations:
        lines.append("Bars: 95% HPD of the age of the common ancestor.")
    elif has_bars:
        lines.append("Bars: 95% HPD of the age, in the trees that have the clade.")
    if sampled_ancestors(tree).any():
        lines.append("Dots: sampled ancestors.")
    if displaced_ancestors(tree).any():
        lines.append(
            "Rings: sampled ancestors in most trees, but not of the taxa beside them here."
        )
    if has_numbers and tree.supports is not None and np.any(tree.supports < 1):
        lines.append(f"Numbers: posterior probability where it is under 1, in orange under {WEAK}.")
    return lines


def _axis_title(tree: TimeTree) -> str:
    if tree.anchor is not None:
        name, age = tree.anchor
        return f"Age, with {printable(name)} at {age:.10g}"
    if tree._is_pruned:
        return "Time before the youngest tip of the unpruned trees"
    return "Time before the youngest tip"


def _draw_axis(ax: Axes, dated: bool, left: float, right: float) -> None:
    from matplotlib import dates, ticker

    ax.grid(axis="x", color=_GRID_COLOUR, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(axis="x", color=MUTED)
    if dated and right - left < _CALENDAR_SPAN and 1 < left <= right < 9999:
        first, last = _day(left), _day(right) + datetime.timedelta(days=1)
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        days = dates.num2date(locator.tick_values(first, last))  # type: ignore[no-untyped-call]
        days = [day.replace(tzinfo=None) for day in days]
        days = [day for day in days if first <= day <= last and not day.hour]
        form = "%b %Y" if all(day.day == 1 for day in days) else "%Y-%m-%d"
        ax.set_xticks([_year(day) for day in days], [day.strftime(form) for day in days])
        return
    ticks = np.array(ticker.MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(left, right))
    ticks = ticks[(ticks >= ax.get_xlim()[0]) & (ticks <= (ax.get_xlim()[1] if dated else 0))]
    shown = (ticks if dated else -ticks) + 0.0
    ax.set_xticks(ticks, [f"{value:.10g}".replace("-", "−") for value in shown.tolist()])


def _day(year: float) -> datetime.datetime:
    start, end = (datetime.datetime(int(year) + later, 1, 1) for later in (0, 1))
    return start + (year % 1) * (end - start)


def _year(day: datetime.datetime) -> float:
    start, end = (datetime.datetime(day.year + later, 1, 1) for later in (0, 1))
    return day.year + (day - start) / (end - start)
