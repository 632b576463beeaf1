"""Draw the consensus of a search for print, with its supports and its changes."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from splitwood.analysis.study.study import Study
from splitwood.formats.trees.layout import Layout, lay_out
from splitwood.parsimony.evidence.changes import CommonChange
from splitwood.reporting.figures import INK, MUTED, new_figure, printable, styled
from splitwood.reporting.study import findings
from splitwood.reporting.study.findings import concavity, support_text
from splitwood.runtime.arrays import Floats
from splitwood.runtime.errors import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Lengths are in points.
_NAME_SIZE, _SUPPORT_SIZE, _MARK_SIZE, _CAPTION_SIZE = 8, 6, 5, 7
_ROW, _MARKED_ROW = 11, 18
_SHORTEST_BRANCH, _GAP, _MARGIN = 8, 3, 12
_DIGIT = 0.64  # of the size of the font
_MARKS_IN_A_ROW = 5  # and more, where a branch has no room for further rows
_NARROWEST_PANEL = 220
_LONGEST_SIDE = 200 * 72  # of a PDF page
_LONGEST_NAME = 80
_MOST_MARKS = 10_000


class _Panel(NamedTuple):
    """One consensus, laid out. Each list has an entry for each node."""

    study: Study
    layout: Layout
    above: list[str]
    below: list[str]
    names: list[str]
    marks: list[list[CommonChange]]
    columns: list[int]  # of its marks
    pitches: Floats  # between those
    width: float


@styled()
def plot_study(studies: Sequence[Study], *, changes: bool = False) -> Figure:
    """The rooted consensus of each search, side by side, in a figure as large as its text needs.

    Args:
        changes: Mark the unambiguous changes that all the best trees have on each branch.
    """
    if changes and sum(len(own) for s in studies for own in s.evidence.changes) > _MOST_MARKS:
        warn(f"the plot marks no changes, as there are over {_MOST_MARKS:,}; see splitwood changes")
        changes = False
    panels = [_lay_out(study, changes) for study in studies]
    row, width = _MARKED_ROW if changes else _ROW, sum(panel.width for panel in panels)
    caption = textwrap.wrap(_caption(studies, changes), int(width / (0.56 * _CAPTION_SIZE)))
    top = 2 * _MARGIN if len(panels) > 1 else 0
    bottom = top + row * len(studies[0].alignment.taxa)
    height = bottom + _MARGIN + 1.3 * _CAPTION_SIZE * len(caption)
    shrink = min(1.0, _LONGEST_SIDE / (max(width, height) + 2 * _MARGIN))

    figure = new_figure(*((side + 2 * _MARGIN) * shrink / 72 for side in (width, height)))
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, 1))
    ax.set(xlim=(-_MARGIN, width + _MARGIN), ylim=(height + _MARGIN, -_MARGIN))
    ax.set_axis_off()
    pen = _Pen(ax, shrink)
    left = 0.0
    for panel in panels:
        if len(panels) > 1:
            pen.write(left, 0, concavity(panel.study), _NAME_SIZE + 1, va="top", weight="bold")
        _draw(pen, panel, left + panel.layout.x, top + row * (panel.layout.y + 0.5), row)
        left += panel.width
    pen.write(0, bottom + _MARGIN, "\n".join(caption), _CAPTION_SIZE, va="top", color=MUTED)
    return figure


class _Pen(NamedTuple):
    ax: Axes
    shrink: float

    def write(self, x: float, y: float, text: str, size: float, **style: Any) -> None:
        if text:
            self.ax.text(x, y, text, fontsize=size * self.shrink, parse_math=False, **style)


def _lay_out(study: Study, changes: bool) -> _Panel:
    """Each branch is as long as its labels need. A clade's marks may fill the rows of its taxa."""
    tree, nodes = study.tree, range(len(study.tree.nodes))
    marks = study.evidence.changes if changes else [[] for _ in nodes]
    texts = [[support_text(study, name, node) for name in ("frequency", "gc")] for node in nodes]
    above = [
        "/".join(filter(None, pair)) + findings.constraint_mark(study, node)
        for node, pair in enumerate(texts)
    ]
    below = [support_text(study, "bremer", node) for node in nodes]
    letters = np.array([max(map(len, pair)) for pair in zip(above, below, strict=True)])

    rows = lay_out(tree).y
    last = rows.copy()
    for node, parent in enumerate(study.parents[:-1].tolist()):
        last[parent] = max(last[parent], last[node])
    columns = [
        max(min(len(own), _MARKS_IN_A_ROW), math.ceil(len(own) / (1 + int(room))))
        for own, room in zip(marks, last - rows, strict=True)
    ]
    widest = [
        max((len(t) for mark in own for t in _labels(study, mark)), default=0) for own in marks
    ]
    pitches = np.maximum(widest, 1.5) * _DIGIT * _MARK_SIZE + 2
    label_widths = np.where(letters > 0, letters * _DIGIT * _SUPPORT_SIZE + _GAP, 0)
    needed = label_widths + pitches * columns + _GAP
    layout = lay_out(replace(tree, lengths=np.maximum(needed, _SHORTEST_BRANCH)))

    names = [_shortened(tree.taxa[code]) if code >= 0 else "" for code in tree.nodes.tolist()]
    width = np.max(layout.x + [_text_width(name) for name in names]) + 2 * _MARGIN
    return _Panel(
        study,
        layout,
        above,
        below,
        names,
        marks,
        columns,
        pitches,
        max(float(width), _NARROWEST_PANEL),
    )


def _labels(study: Study, mark: CommonChange) -> tuple[str, str]:
    """The number of the character, and its new state; of a continuous one, the way it goes."""
    source = study.reconstructor
    if not study.coding.alignment.continuous[mark.site]:
        return str(mark.site + 1), printable(source.symbol(mark.site, mark.after))
    before, after = (source.range_of(mark.site, states) for states in (mark.before, mark.after))
    if after[0] >= before[1]:
        return str(mark.site + 1), "↑"
    return str(mark.site + 1), "↓" if after[1] <= before[0] else "↕"


def _shortened(name: str) -> str:
    return printable(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")


def _text_width(name: str) -> float:
    """Enough for the common fonts, in which small Latin letters are the narrowest."""
    return _NAME_SIZE * sum(0.6 if "_" <= c <= "z" else 0.8 if c < "\u2e80" else 1 for c in name)


def _draw(pen: _Pen, panel: _Panel, x: Floats, y: Floats, row: float) -> None:
    from matplotlib.collections import LineCollection

    parents = panel.layout.parents[:-1]
    top, bottom = y.copy(), y.copy()
    np.minimum.at(top, parents, y[:-1])
    np.maximum.at(bottom, parents, y[:-1])
    branches = np.column_stack([x[parents], y[:-1], x[:-1], y[:-1]])
    forks = np.column_stack([x, top, x, bottom])[top < bottom]
    lines: Any = np.vstack([branches, forks]).reshape(-1, 2, 2)
    dots = []
    for node, parent in enumerate(parents.tolist()):
        start, level = x[parent] + _GAP, y[node]
        pen.write(x[node] + _GAP, level, panel.names[node], _NAME_SIZE, va="center_baseline")
        pen.write(start, level - 2, panel.above[node], _SUPPORT_SIZE, va="baseline")
        pen.write(start, level + 6.5, panel.below[node], _SUPPORT_SIZE, va="baseline")
        columns, pitch = panel.columns[node], panel.pitches[node]
        for place, mark in enumerate(panel.marks[node]):
            line, column = divmod(place, columns)
            at = x[node] - _GAP / 2 - pitch * (columns - column - 0.5), level + row * line
            number, state = _labels(panel.study, mark)
            pen.write(at[0], at[1] - 3.3, number, _MARK_SIZE, ha="center", va="baseline")
            pen.write(at[0], at[1] + 6.9, state, _MARK_SIZE, ha="center", va="baseline")
            dots.append((*at, mark.site in panel.study.without_homoplasy))
    width = 0.7 * pen.shrink
    pen.ax.add_collection(
        LineCollection(lines, colors=INK, linewidths=width, capstyle="projecting")
    )
    if dots:
        across, down, unique = np.array(dots).T
        fills = np.where(unique, INK, "white")
        size = (3.8 * pen.shrink) ** 2
        pen.ax.scatter(across, down, size, fills, edgecolors=INK, linewidths=0.8 * width, zorder=3)


def _caption(studies: Sequence[Study], changes: bool) -> str:
    first = studies[0]
    sentences = [f"Strict consensus of {'; '.join(map(_best_trees, studies))}."]
    if not all(study.result.consensus_checked for study in studies):
        sentences.append("Its groups were not all checked, so there may be too many.")
    if first.resampling and "frequency" in first.supports:
        measures = "frequency/GC" if "gc" in first.supports else "frequency"
        sentences.append(
            f"Above branches: {measures} (%) by {findings.RESAMPLINGS[first.resampling]}."
        )
    if any("bremer" in study.supports for study in studies):
        sentences.append("Below branches: Bremer support.")
    sentences += findings.constraint_notes(studies)
    if changes:
        sentences += _about_changes(studies)
    return " ".join(sentences)


def _best_trees(study: Study) -> str:
    trees = f"{findings.tree_count(study)} of {findings.best_score(study)}"
    return trees if study.options.criterion.implied is None else f"{trees}, {concavity(study)}"


def _about_changes(studies: Sequence[Study]) -> list[str]:
    sentences = [
        f"Circles: unambiguous changes common to {findings.binary_trees_of_each(studies)}, with "
        "the character above and its new state below; filled where the character has no homoplasy."
    ]
    if any(map(findings.is_partial, studies)):
        sentences.append("Other best trees may lack some of them.")
    if len(studies[0].coding.continuous_sites()):
        sentences.append(
            "Arrows: a continuous character rises or falls, or its ranges overlap between trees."
        )
    return sentences
