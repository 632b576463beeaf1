"""``splitwood plot``."""

from __future__ import annotations

from typing import Any

import click

import splitwood as sw
from splitwood.cli import figure_options, options
from splitwood.cli.console import Console
from splitwood.cli.summary_options import listed_in
from splitwood.parsimony.options import GAPS
from splitwood.reporting.drawing.request import FigureRequest
from splitwood.runtime.errors import counted
from splitwood.runtime.output import check_outputs, write_text


@options.command(
    "plot iqtree.treefile -o tree.pdf --width 89mm --min-support 70%",
    "plot mcc.nex -o dated.pdf --geological --colour-by habitat --pies habitat",
    "plot best.nwk -o tree.svg --layout circular --clades families.csv",
)
@click.argument("tree", metavar="TREE")
@click.option(
    "-o", "--output", required=True, metavar="FILE", help="Draw to this .pdf, .svg or .png file."
)
@figure_options.figure("output", more=["changes", "character"])
@click.option("--alignment", metavar="FILE", help="The matrix for --changes and --character.")
@click.option("--gaps", type=click.Choice(GAPS), help="As for score. [default: missing]")
@click.option("--ordered", metavar="LIST", help="As for score.")
@options.outgroup
@options.json
@options.threads
def run(
    console: Console,
    tree: str,
    figure: FigureRequest,
    as_json: bool,
    threads: int | None,
    **choices: Any,
) -> None:
    """Draw a tree for print, and give its caption."""
    check_outputs(
        figure.outputs, [tree, choices["alignment"], listed_in(choices["outgroup"]), *figure.inputs]
    )
    drawn = sw.plot(tree, **figure.keywords, **choices)
    figure.write(drawn)
    pages = drawn.pages if figure.path.lower().endswith(".pdf") else 1
    if as_json:
        from splitwood.formats.tables import json_text

        record = {"layout": drawn.layout, "width": drawn.width, "pages": pages}
        write_text("-", json_text(record | {"caption": drawn.caption}))
    elif figure.caption is None:
        write_text("-", drawn.caption + "\n")
    console.say(f"Drew {figure.path}: {counted(pages, 'page')}, {drawn.width:g} mm wide.")
