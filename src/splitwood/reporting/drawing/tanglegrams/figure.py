"""Compose a tanglegram of two panels, the second of them mirrored."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from splitwood.formats.clades import matching_taxa
from splitwood.formats.lists import Names, read_names
from splitwood.model.building import clade_runs
from splitwood.model.taxa import find_taxa
from splitwood.model.trees import Tree, has_root
from splitwood.reporting.drawing.canvas import THIN, Canvas, Level
from splitwood.reporting.drawing.composing import heading_of, space_for
from splitwood.reporting.drawing.content import Content
from splitwood.reporting.drawing.contents import GivenMatrix, only_content, rooted_on
from splitwood.reporting.drawing.fitting import PAGE_WIDTH, Space, fitted
from splitwood.reporting.drawing.layer import Layer
from splitwood.reporting.drawing.layers.choosing import layers_for
from splitwood.reporting.drawing.options import FigureOptions
from splitwood.reporting.drawing.panel import Panel, draw_panel
from splitwood.reporting.drawing.result import TreeFigure
from splitwood.reporting.drawing.room import MARGIN, NoRoom
from splitwood.reporting.drawing.shape import shape_of
from splitwood.reporting.drawing.subject import Subject
from splitwood.reporting.drawing.tanglegrams.conflicts import (
    ConflictMarks,
    contradicted,
    root_edge_like,
)
from splitwood.reporting.drawing.tanglegrams.untangling import untangled
from splitwood.reporting.figures import MUTED
from splitwood.runtime.arrays import Bools, Floats
from splitwood.runtime.errors import InputError, counted, listing, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDES = ("left", "right")
_UNSERVED = ("colour_by", "pies", "clade", "clades", "fold", "number_nodes", "geological")
_GUTTER = 0.13  # of the width
_AFTER_NAME = 2.5


def tanglegram(
    tree: Any, against: Any, options: FigureOptions, given: GivenMatrix, ax: Axes | None
) -> TreeFigure:
    """Clades are compared if either tree is ``rooted`` or they are drawn as dated; else splits."""
    options.refuse("--against", *_UNSERVED, "changes", "character")
    if not options.chosen().keys() & {"layout", "unit", "youngest", "bars"}:
        options = replace(options, layout="cladogram")
    contents = [
        replace(only_content(one, options, given._replace(outgroup=None), "--against"), title=side)
        for one, side in zip((tree, against), _SIDES, strict=True)
    ]
    _require_shared_taxa(contents[0].tree, contents[1].tree)
    as_rooted = any(content.tree.rooted for content in contents)
    contents, rooting = _rooted_alike(contents, given.outgroup)

    subjects = [Subject(content, replace(options, highlight=None)) for content in contents]
    left, right = subjects
    links = _links(left.tree, right.tree)
    left.shape, right.shape = untangled(left.shape, right.shape, links)
    _mark_names(subjects, links, options.highlight)

    rooted = as_rooted or left.kind == right.kind == "time"
    marked = [contradicted(a.tree, b.tree, rooted) for a, b in (subjects, subjects[::-1])]
    if not (rooted or rooting):
        _warn_of_other_roots(left.tree, right.tree, marked[0])
    layers = [
        layers_for(subject, [ConflictMarks(nodes)], aligned=True)
        for subject, nodes in zip(subjects, marked, strict=True)
    ]

    space = space_for(options, ax)
    width = space.width or PAGE_WIDTH
    reserved = heading_of(options.title, width).height
    half = Space(width * (1 - _GUTTER) / 2, space.height - reserved, space.fixed)
    panel = _joined(*_matched(subjects, layers, half), links, width * _GUTTER)

    sentences = [*_description(subjects, len(links), marked, rooted), *rooting]
    has_text = bool(panel.layout.settings.size)
    shown = [[one for one in side if has_text or not one.needs_text()] for side in layers]
    texts = [[text for layer in side for text in layer.caption()] for side in shown]
    common = [text for text in texts[0] if text in texts[1]]
    sentences += common
    for side, own in zip(_SIDES, texts, strict=True):
        sentences += [f"({side.title()}) {text}" for text in own if text not in common]
    caption = " ".join(sentences)
    heading = heading_of(options.title, panel.width)
    return TreeFigure(subjects, panel, heading, caption, space.height, ax)


def _require_shared_taxa(left: Tree, right: Tree) -> None:
    if np.sum(find_taxa(left.taxa, right.taxa) >= 0) < 2:
        raise InputError(
            f"--against needs a tree that shares some taxa with the first, which has "
            f"{listing(left.taxa, 3)}; this has {listing(right.taxa, 3)}"
        )


def _named(names: Names, trees: Sequence[Tree], option: str) -> list[Bools]:
    """Which taxa of each tree an option names. A name need be in only one of the trees."""
    first, second = (tree.taxa for tree in trees)
    union = [*first, *(second[taxon] for taxon in np.flatnonzero(find_taxa(second, first) < 0))]
    chosen = matching_taxa(read_names(names, option), union, option)
    return [chosen[find_taxa(tree.taxa, union)] for tree in trees]


def _rooted_alike(
    contents: list[Content], outgroup: Names | None
) -> tuple[list[Content], list[str]]:
    """An unrooted tree is drawn to match the other. Also returns what a caption says of that."""
    if outgroup is not None:
        masks = _named(outgroup, [content.tree for content in contents], "--outgroup")
        for side, mask in zip(_SIDES, masks, strict=True):
            if not mask.any():
                raise InputError(f"the {side} tree has none of the taxa of --outgroup")
        return list(map(rooted_on, contents, masks)), []
    unrooted = [place for place, content in enumerate(contents) if not has_root(content.tree)]
    if not unrooted:
        return contents, []
    moved, contents = unrooted[-1], list(contents)
    if len(unrooted) == 2:
        contents[0] = _rooted_above(contents[0], _first_shared(contents[0].tree, contents[1].tree))
    tree, model = contents[moved].tree, contents[1 - moved].tree
    edge = root_edge_like(tree, model, _first_shared(model, tree))
    contents[moved] = _rooted_above(contents[moved], edge)
    if len(unrooted) == 2:
        return contents, ["Both trees are unrooted, and are drawn from a like place."]
    return contents, [f"The {_SIDES[moved]} tree is unrooted, and is drawn to match the other."]


def _first_shared(tree: Tree, other: Tree) -> int:
    """The first child, with taxa of ``other``, of the common ancestor of all such taxa."""
    shape = shape_of(tree)
    shared = (tree.nodes >= 0) & (find_taxa(tree.taxa, other.taxa) >= 0)[tree.nodes.clip(0)]
    before = np.append(0, np.cumsum(shared))
    counts = (before[1:] - before[shape.firsts])[shape.order]
    return int(shape.order[np.argmax((counts > 0) & (counts < shared.sum()))])


def _rooted_above(content: Content, node: int) -> Content:
    nodes, (start, stop) = content.tree.nodes, clade_runs(content.tree.nodes)[node]
    outgroup = np.zeros(len(content.tree.taxa), bool)
    outgroup[nodes[nodes >= 0][start:stop]] = True
    return rooted_on(content, outgroup)


def _links(left: Tree, right: Tree) -> dict[int, int]:
    """The right tree's node for each tip of the left one that it shares."""
    there = {taxon: node for node, taxon in enumerate(right.nodes.tolist()) if taxon >= 0}
    same = find_taxa(left.taxa, right.taxa).tolist()
    tips = ((node, taxon) for node, taxon in enumerate(left.nodes.tolist()) if taxon >= 0)
    return {node: there[same[taxon]] for node, taxon in tips if same[taxon] >= 0}


def _mark_names(
    subjects: Sequence[Subject], links: Mapping[int, int], highlight: Names | None
) -> None:
    for subject, linked in zip(subjects, (list(links), list(links.values())), strict=True):
        subject.faint = subject.tree.nodes >= 0
        subject.faint[linked] = False
    if highlight is not None:
        trees = [subject.tree for subject in subjects]
        for subject, chosen in zip(subjects, _named(highlight, trees, "--highlight"), strict=True):
            subject.highlighted = (subject.tree.nodes >= 0) & chosen[subject.tree.nodes.clip(0)]


def _warn_of_other_roots(left: Tree, right: Tree, as_splits: Bools) -> None:
    if (contradicted(left, right, rooted=True) & ~as_splits).any():
        warn(
            "the two trees have their roots in different places, which is not marked as a "
            "conflict; give --rooted to compare their clades, or --outgroup to root them alike"
        )


def _matched(
    subjects: Sequence[Subject], layers: Sequence[Sequence[Layer]], space: Space
) -> tuple[Panel, Panel]:
    """Two panels with one size of text and one height, where that is possible."""
    panels = [fitted(subject, own, space) for subject, own in zip(subjects, layers, strict=True)]
    height = max(panel.height for panel in panels)
    size = min(panel.layout.settings.size for panel in panels)
    for side, panel in enumerate(panels):
        settings = panel.layout.settings
        if panel.height < height or settings.size > size:
            whole = height + panel.footer_height + 2 * MARGIN + 1e-6
            settings = replace(settings, size=size, height=whole, fills=True)
            with contextlib.suppress(NoRoom):
                panels[side] = draw_panel(subjects[side].shape, layers[side], settings)
    return panels[0], panels[1]


def _joined(left: Panel, right: Panel, links: Mapping[int, int], gutter: float) -> Panel:
    canvas, footer, start = Canvas(), Canvas(), left.width + gutter
    canvas.paste(left.canvas)
    canvas.paste(right.canvas, start, mirror=right.width)
    footer.paste(left.footer)
    footer.paste(right.footer, start, mirror=right.width)

    here, there, width = list(links), list(links.values()), start + right.width
    ones, near, far = np.ones(len(links)), left.layout.y[here], right.layout.y[there]
    across = [_name_ends(left, here), left.width * ones, start * ones]
    x = np.column_stack([*across, width - _name_ends(right, there)])
    y = np.column_stack([near, near, far, far])
    canvas.lines(np.stack([x, y], -1), MUTED, THIN, Level.BARS)
    height, below = max(left.height, right.height), max(left.footer_height, right.footer_height)
    return Panel(canvas, left.layout, width, height, footer, below)


def _name_ends(panel: Panel, tips: list[int]) -> Floats:
    """Where the line of each of these tips starts."""
    ends = dict.fromkeys(panel.layout.y[tips].tolist(), 0.0)
    for label in panel.canvas.labels:
        if label.y in ends:
            ends[label.y] = max(ends[label.y], label.x + label.width)
    written = np.maximum(list(ends.values()), panel.layout.x[tips])
    return np.minimum(written + _AFTER_NAME, panel.width)


def _description(
    subjects: Sequence[Subject], shared: int, marked: Sequence[Bools], rooted: bool
) -> list[str]:
    left, right = (len(subject.tree.taxa) for subject in subjects)
    sentences = [f"Tanglegram of two trees on {counted(shared, 'taxon', 'taxa')}."]
    if max(left, right) > shared:
        sentences = [
            f"Tanglegram of trees on {left:,} and {right:,} taxa.",
            f"They are compared on the {shared:,} that they share; the other names are grey.",
        ]
    kind = "clade" if rooted else "split"
    if not marked[0].any():
        return [*sentences, f"No {kind} of one tree contradicts the other."]
    return [*sentences, f"Orange branches have a {kind} that the other tree contradicts."]
