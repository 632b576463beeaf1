"""``splitwood support``."""

from __future__ import annotations

from typing import Any

import click

import splitwood as sw
from splitwood.analysis.support import COLUMNS
from splitwood.cli import options
from splitwood.cli.console import Console
from splitwood.runtime.errors import OptionError, counted
from splitwood.runtime.output import check_outputs, write_text


@options.command(
    "support best.nwk bootstraps.nwk --tree best.tbe.nwk --label transfer",
    "support species.nwk genes.nwk -o concordance.tsv --tree species.nex",
)
@click.argument("reference", metavar="TREE")
@options.files
@options.output("Write the table here; as CSV if it ends in .csv. [default: standard output]")
@click.option(
    "--tree", metavar="OUT", help="Write TREE as NEXUS, with every column as an annotation."
)
@click.option(
    "--label",
    type=click.Choice(COLUMNS),
    metavar="COLUMN",
    help="Write --tree as Newick, with this column as its labels.",
)
@options.json
@options.reading()
@options.threads
def run(
    console: Console,
    reference: str,
    files: tuple[str, ...],
    output: str,
    tree: str | None,
    label: str | None,
    as_json: bool,
    reading: dict[str, Any],
    threads: int | None,
) -> None:
    """Measure the support that trees give to each branch of TREE.

    The columns are frequency, transfer (TBE), gene concordance (gcf, gdf1, gdf2, gdfp, decisive)
    and internode certainty (ic).
    """
    from splitwood.analysis.consensus.cautions import warn_of_lost_names
    from splitwood.analysis.support.result import write_support

    if label is not None and tree is None:
        raise OptionError("--label means nothing without --tree")
    if tree == "-" and (as_json or output == "-"):
        raise OptionError("standard output cannot take both --tree and the table or --json")
    if reference == "-" and "-" in files:
        raise OptionError("standard input cannot give both TREE and the trees")
    check_outputs([output, tree], [reference, *files])
    trees = sw.scan_trees(*files, **reading)
    found = sw.support(reference, trees, threads=threads, progress=console.progress)
    console.clear()
    if tree is not None:
        warn_of_lost_names(found.tree)
    if tree is not None and label is not None:
        sw.write_trees(found.labelled(label), tree)
    elif tree is not None:
        write_text(tree, found.to_nexus())
    table = None if as_json and output == "-" else output
    write_support(found, table, "-" if as_json else None)
    console.say(_summary(found))


def _summary(found: sw.BranchSupport) -> str:
    branches = counted(len(found), "branch", "branches")
    line = f"Support for {branches} from {counted(found.trees, 'tree')}"
    if found.incomplete:
        lack = "lacks" if found.incomplete == 1 else "lack"
        return f"{line}; {found.incomplete:,} {lack} taxa, so frequency, transfer and ic are NA."
    if not len(found):
        return line + "."
    means = (
        f"mean frequency {found.frequency.mean():.3f}, mean transfer {found.transfer.mean():.3f}"
    )
    return f"{line}: {means}."
