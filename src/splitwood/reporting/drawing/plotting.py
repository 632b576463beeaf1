"""Draw any tree."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from splitwood.formats.clades import CladeList
from splitwood.formats.lists import CharacterList, Names
from splitwood.formats.sources import SourceLike
from splitwood.reporting.drawing.composing import compose
from splitwood.reporting.drawing.contents import GivenMatrix, contents_of, only_content
from splitwood.reporting.drawing.layers.choosing import layers_for
from splitwood.reporting.drawing.options import FigureOptions
from splitwood.reporting.drawing.result import TreeFigure
from splitwood.reporting.drawing.subject import Subject
from splitwood.reporting.figures import figure_format
from splitwood.runtime.errors import OptionError
from splitwood.runtime.progress import ProgressCallback

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(
    tree: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    layout: str | None = None,
    width: float | str | None = None,
    height: float | str | None = None,
    title: str | None = None,
    upright: bool = False,
    label: str | Iterable[str] | None = None,
    min_support: float | str | None = None,
    supports: str | None = None,
    bars: str | None = None,
    unit: str | None = None,
    youngest: float | str | datetime.date | None = None,
    geological: bool = False,
    colour_by: str | None = None,
    pies: str | Iterable[str] | None = None,
    tip_table: SourceLike | Mapping[str, Mapping[str, Any]] | None = None,
    highlight: Names | None = None,
    clade: CladeList | None = None,
    clades: SourceLike | None = None,
    fold: str | Iterable[str | int] | None = None,
    number_nodes: bool = False,
    changes: bool = False,
    character: int | None = None,
    outgroup: Names | None = None,
    alignment: Any = None,
    gaps: str | None = None,
    ordered: CharacterList | None = None,
    cloud: Any = None,
    against: Any = None,
    ax: Axes | None = None,
    threads: int | None = None,
    progress: ProgressCallback = None,
) -> TreeFigure:
    """Draw a tree for print. No text is under 6 pt, and no label touches another, or a branch.

    Args:
        tree: One tree: a result that holds one, a file, Newick text, or another library's tree.
        output: Also save the figure in this PDF, SVG or PNG file.
        layout: ``cladogram``, ``phylogram``, ``time`` or ``circular``. By default ``time`` for a
            dated tree, ``phylogram`` for another with lengths, and otherwise ``cladogram``.
        width: In mm, or a text such as ``"3.5in"``. By default 89 for a small tree, and else 183.
        height: Of a page, likewise; by default 247. A taller tree gets several pages in a PDF.
        title: A line to put above the tree.
        upright: Write no name in italics.
        label: The keys of the values to write at nodes, or ``"none"``. By default, the supports.
        min_support: Leave out supports below this, such as 0.7 or ``"70%"``.
        supports: Show them as ``percent``, ``decimal`` or ``symbols``.
        bars: The key of the intervals of ages, or ``"none"``. By default, the 95% HPD.
        unit: What a length of 1 is: ``"Ma"``, ``"100Ma"``, ``"ka"``, or any words for the scale.
        youngest: When the youngest tip lived: a year or a date, for an axis of dates; or an age
            such as ``"66Ma"``.
        geological: Draw the periods, and their stages or epochs. The unit is Ma unless it is given.
        colour_by: The key of an annotation, or a column of ``tip_table``.
        pies: The key of a state whose probabilities the tree has, or several keys of shares.
        tip_table: A file with a row for each taxon; or ``{key: {taxon: value}}``; or a data frame.
        highlight: Taxa to write in bold.
        clade, clades: Named clades, as ``{name: taxa}`` or ``"NAME=NAMES"``, and from a file. Each
            is the common ancestor of its taxa, and gets a bracket.
        fold: Clades to draw as triangles: their names, the numbers of their nodes, or ``"all"``.
        number_nodes: Number the inner nodes, as :meth:`TreeFigure.table` does.
        changes: Mark the unambiguous changes on the branches of a cladogram.
        character: Show the states of the character with this number, from 1.
        outgroup: Root the tree on these taxa first.
        alignment, gaps, ordered: The characters, as for :func:`score`. A search has its own.
        cloud: A collection, every tree of which is drawn behind the tree, as a density. For a
            burn-in and the like, give what :func:`scan_trees` returns.
        against: A second tree, to draw face to face with the first and with the conflicts marked.
        ax: Matplotlib's axes to draw on, at their present size. By default, a new figure.

    Example:
        >>> figure = plot("((Homo_sapiens,Pan_sp.)98,Gorilla);", width="60mm")
        >>> figure
        <TreeFigure: cladogram, 60 mm wide, 1 page>
        >>> figure.caption
        'Cladogram of 3 taxa. Numbers at nodes: support (%).'
    """
    options = FigureOptions(
        layout=layout,
        width=width,
        height=height,
        title=title,
        upright=upright,
        label=label,
        min_support=min_support,
        supports=supports,
        bars=bars,
        unit=unit,
        youngest=youngest,
        geological=geological,
        colour_by=colour_by,
        pies=pies,
        tip_table=tip_table,
        highlight=highlight,
        clade=clade,
        clades=clades,
        fold=fold,
        number_nodes=number_nodes,
        changes=changes,
        character=character,
    )
    if output is not None:
        figure_format(output, "-o")
    given = GivenMatrix(outgroup, alignment, gaps, ordered)
    if against is not None:
        from splitwood.reporting.drawing.tanglegrams.figure import tanglegram

        if cloud is not None:
            raise OptionError("--cloud and --against make different figures; choose one")
        figure = tanglegram(tree, against, options, given, ax)
    elif cloud is not None:
        from splitwood.reporting.drawing.clouds.figure import with_cloud

        content = only_content(tree, options, given, "--cloud")
        drawn = with_cloud(content, options, cloud, outgroup is not None, threads, progress)
        figure = compose([drawn], ax)
    else:
        subjects = [Subject(content, options) for content in contents_of(tree, options, given)]
        figure = compose([(subject, layers_for(subject)) for subject in subjects], ax)
    if output is not None:
        figure.save(output)
    return figure
