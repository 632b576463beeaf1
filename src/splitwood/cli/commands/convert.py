"""``splitwood convert``."""

from __future__ import annotations

from typing import Any

import click

import splitwood as sw
from splitwood.cli import options
from splitwood.cli.console import Console
from splitwood.cli.results import send_trees
from splitwood.formats.trees import TREE_FORMATS
from splitwood.runtime.errors import OptionError, counted
from splitwood.runtime.output import check_outputs


@options.command(
    "convert run1.t run2.t --burnin 0.25 --thin 10 -o posterior.nwk",
    "convert run1.trees run2.trees --burnin 0.1 -o combined.nex",
    "convert genes.nwk --outgroup Danio,Salmo --rename names.csv -o rooted/",
    "convert trees.nwk --unique --format nexus",
)
@options.files
@options.output(
    "Write to this file, or to a file for each tree in FOLDER/. [default: standard output]"
)
@click.option(
    "--format",
    type=click.Choice(TREE_FORMATS),
    help="[default: nexus for .nex, .nexus and .nxs, else newick]",
)
@click.option(
    "--annotations/--no-annotations",
    default=None,
    help="Write annotations such as [&rate=0.1]. [default: in NEXUS, and not in Newick]",
)
@click.option("--outgroup", metavar="NAMES", help="Root each tree on those of these that it has.")
@click.option("--midpoint", is_flag=True, help="Root each tree in the middle of its longest path.")
@click.option("--unique", is_flag=True, help="Keep the first tree of each topology.")
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Keep N trees, at random.")
@options.json
@options.seed
@options.reading("keep", uses_supports=True)
@options.threads
def run(
    console: Console,
    files: tuple[str, ...],
    output: str,
    as_json: bool,
    reading: dict[str, Any],
    sample: int | None,
    seed: int | None,
    **choices: Any,
) -> None:
    """Root, rename, prune, combine and thin trees.

    With --missing-taxa keep, trees on different taxa are written as they are. That is the default
    with --outgroup, --midpoint or a folder.
    """
    from splitwood.formats.trees.writing import folder_of
    from splitwood.model.common_taxa import TaxaMismatch
    from splitwood.runtime.seeds import resolve_seed

    if str(choices["outgroup"]).startswith("@"):
        options.protect(choices["outgroup"][1:])
    if sample is None and seed is not None:
        raise OptionError("--seed means nothing without --sample")
    folder = folder_of(output)
    check_outputs([] if folder else [output], files)
    seed = None if sample is None else resolve_seed(seed)
    is_one_by_one = folder or choices["midpoint"] or choices["outgroup"] is not None
    missing = reading["missing_taxa"] or ("keep" if is_one_by_one else "error")
    reading["missing_taxa"] = None if missing == "keep" else missing
    trees = sw.scan_trees(*files, **reading)
    record = {"seed": seed} if as_json else None
    try:
        written = send_trees(console, trees, output, record, sample=sample, seed=seed, **choices)
    except TaxaMismatch as error:
        if choices["unique"]:
            raise
        raise TaxaMismatch(f"{error} --missing-taxa keep writes the trees as they are.") from None
    console.say(f"Wrote {counted(written, 'tree')}" + ("." if seed is None else f"; seed {seed}."))
