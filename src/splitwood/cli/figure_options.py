"""The options of a drawn tree, which are the same for ``plot`` and for every ``--plot``."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from splitwood.cli.console import Console
from splitwood.cli.options import Callback, Decorator
from splitwood.reporting.drawing.options import LAYOUTS, SUPPORT_STYLES, FigureOptions
from splitwood.runtime.errors import OptionError

if TYPE_CHECKING:
    from splitwood.reporting.drawing.result import TreeFigure

_FLAGS: dict[str, dict[str, Any]] = {
    "layout": {"type": click.Choice(LAYOUTS), "help": "The tree's form. [default: by its data]"},
    "width": {"metavar": "LENGTH", "help": "Of the figure. [default: 89mm, or else 183mm]"},
    "height": {"metavar": "LENGTH", "help": "Of a page of a PDF. [default: 247mm]"},
    "title": {"metavar": "TEXT", "help": "A line above the tree."},
    "upright": {"is_flag": True, "help": "Write no name in italics."},
    "label": {"metavar": "KEYS", "help": "Values to write at nodes, or none. [default: supports]"},
    "min_support": {"metavar": "P", "help": "Draw no support below this: 0.7 or 70%."},
    "supports": {"type": click.Choice(SUPPORT_STYLES), "help": "How supports are drawn."},
    "bars": {"metavar": "KEY", "help": "The intervals of ages, or none. [default: the 95% HPD]"},
    "unit": {"metavar": "UNIT", "help": "What a length of 1 is: Ma, 100Ma, ka, or any words."},
    "youngest": {
        "metavar": "WHEN",
        "help": "The year or date of the youngest tip, for an axis of dates; or its age, as 66Ma.",
    },
    "geological": {"is_flag": True, "help": "Draw the geological periods, and stages or epochs."},
    "colour_by": {"metavar": "KEY", "help": "Colour by an annotation, or by --tip-table's column."},
    "pies": {"metavar": "KEYS", "help": "Pies of a state's probabilities, or of several shares."},
    "tip_table": {"metavar": "FILE", "help": "A table with a row of values for each taxon."},
    "highlight": {"metavar": "NAMES", "help": "Write these taxa in bold."},
    "clade": {
        "metavar": "NAME=NAMES",
        "multiple": True,
        "help": "Name the common ancestor of these taxa. May be repeated.",
    },
    "clades": {"metavar": "FILE", "help": "A table with a clade's name and its taxa on each row."},
    "fold": {"metavar": "CLADES", "help": "Draw these as triangles: names, node numbers, or all."},
    "number_nodes": {"is_flag": True, "help": "Number the inner nodes."},
    "caption": {"metavar": "FILE", "help": "Write the figure's caption to this file."},
    "node_table": {"metavar": "FILE", "help": "Write a row for each numbered node to this file."},
}


@dataclass(frozen=True)
class FigureRequest:
    """A figure that was asked for. ``keywords`` are those of :func:`splitwood.plot`."""

    path: str
    keywords: dict[str, Any]
    caption: str | None
    node_table: str | None

    @property
    def outputs(self) -> list[str | None]:
        return [self.path, self.caption, self.node_table]

    @property
    def inputs(self) -> list[str | None]:
        lists = [self.keywords.get("highlight", "")]
        lists += [clade.partition("=")[2] for clade in self.keywords.get("clade", ())]
        tables = [self.keywords.get(name) for name in ("tip_table", "clades")]
        return [*tables, *(names[1:] for names in lists if names.startswith("@"))]

    def write(self, figure: TreeFigure) -> None:
        from splitwood.formats.tables import write_table
        from splitwood.runtime.output import write_text

        figure.save(self.path)
        if self.caption is not None:
            write_text(self.caption, figure.caption + "\n")
        if self.node_table is not None:
            write_table(figure.table(), self.node_table)

    def deliver(self, console: Console, figure: TreeFigure) -> None:
        """Write it, and say the caption if that goes to no file."""
        self.write(figure)
        if self.caption is None:
            console.say(f"Caption: {figure.caption}")


def figure(path: str = "plot", without: Iterable[str] = ()) -> Decorator:
    """The command receives ``figure``: a :class:`FigureRequest` for the file that its option
    ``path`` names, or None. That option is the command's own, and is taken from it.
    """
    names = [name for name in _FLAGS if name not in without]

    def decorate(function: Callback) -> Callback:
        @functools.wraps(function)
        def with_figure(**given: Any) -> None:
            chosen = {name: value for name in names if (value := given.pop(name))}
            function(figure=_request(given.pop(path), chosen, path), **given)

        decorated: Callback = with_figure
        for name in reversed(names):
            decorated = click.option(_flag(name), **_FLAGS[name])(decorated)
        return decorated

    return decorate


def _request(path: str | None, chosen: dict[str, Any], option: str) -> FigureRequest | None:
    if path is None:
        if chosen:
            raise OptionError(f"{_flag(next(iter(chosen)))} means nothing without {_flag(option)}")
        return None
    from splitwood.reporting.figures import figure_format

    figure_format(path, _flag(option))
    caption, node_table = chosen.pop("caption", None), chosen.pop("node_table", None)
    FigureOptions(**chosen)  # to refuse a wrong one before the work
    return FigureRequest(path, chosen, caption, node_table)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
