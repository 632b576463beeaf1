"""``splitwood rogues``."""

from __future__ import annotations

from typing import Any

import click

import splitwood as sw
from splitwood.cli import figure_options, options
from splitwood.cli.console import Console
from splitwood.cli.summary_options import Frequency, listed_in
from splitwood.reporting.drawing.request import FigureRequest
from splitwood.runtime.errors import OptionError, counted
from splitwood.runtime.output import check_outputs, write_text


@options.command(
    "rogues bootstraps.nwk --tree pruned.nwk",
    "rogues shortest.trees --threshold 1 --keep Homo_sapiens --plot pruned.pdf",
)
@options.files
@options.output("Write the table here; as CSV if it ends in .csv. [default: standard output]")
@click.option(
    "--threshold",
    type=Frequency(),
    default=0.5,
    help="That of the consensus: 1 for the strict one. [default: 0.5, majority rule]",
)
@click.option("--keep", metavar="NAMES", help="Never drop these taxa.")
@click.option(
    "--tree",
    metavar="OUT",
    help="Write the consensus without the rogues; as NEXUS if it ends in .nex.",
)
@click.option("--plot", metavar="FILE", help="Draw that tree to a .png, .svg or .pdf file.")
@figure_options.figure()
@options.json
@options.reading()
@options.threads
def run(
    console: Console,
    files: tuple[str, ...],
    output: str,
    keep: str | None,
    tree: str | None,
    figure: FigureRequest | None,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> None:
    """Find the taxa whose removal most improves the consensus."""
    from splitwood.formats.tables import json_text, write_table
    from splitwood.formats.trees.writing import tree_format

    if tree == "-" and (as_json or output == "-"):
        raise OptionError("standard output cannot take both --tree and the table or --json")
    drawn, read = (figure.outputs, figure.inputs) if figure else ([], [])
    check_outputs([output, tree, *drawn], [*files, *read, listed_in(keep)])
    trees = sw.scan_trees(*files, **reading)
    found = sw.rogues(trees, keep=keep or (), progress=console.progress, **choices)
    console.clear()
    if not as_json or output != "-":
        write_table(found.table(), output)
    if tree is not None:
        nexus = tree_format(None, tree) == "nexus"
        write_text(tree, found.tree.to_nexus() if nexus else found.tree.to_newick() + "\n")
    if as_json:
        write_text("-", json_text(_record(found)))
    console.say(_summary(found))
    if figure is not None:
        figure_options.deliver(console, figure, found)


def _record(found: sw.Rogues) -> dict[str, Any]:
    return {
        "before": found.before,
        "after": found.after,
        "taxa": found.taxa,
        "threshold": found.threshold,
        "steps": [step._asdict() for step in found.steps],
        "trees": found.tree.trees,
        "splits_before": found.splits_before,
        "splits": found.tree.splits,
        "newick": found.tree.to_newick(),
    }


def _summary(found: sw.Rogues) -> str:
    tree = found.tree
    taxa = counted(len(tree.taxa) + len(found.taxa), "taxon", "taxa")
    sample = f"{counted(tree.trees, 'tree')} on {taxa}"
    if not found.taxa:
        return f"No rogue taxa in {sample}; the score is {found.before:.6f}."
    return (
        f"{counted(len(found.taxa), 'rogue taxon', 'rogue taxa')} in {sample}: the score goes "
        f"from {found.before:.6f} to {found.after:.6f}, and the consensus from "
        f"{found.splits_before:,} to {counted(tree.splits, 'clade' if tree.rooted else 'split')}."
    )
