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
    "convert trees.nwk --unique --format nexus",
)
@options.files
@options.output()
@click.option(
    "--format",
    type=click.Choice(TREE_FORMATS),
    help="[default: nexus for .nex, .nexus and .nxs, else newick]",
)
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
    """Rewrite trees after burn-in, thinning and pruning.

    With --missing-taxa keep, trees on different taxa are written as they are.
    """
    from splitwood.model.common_taxa import TaxaMismatch
    from splitwood.runtime.seeds import resolve_seed

    if sample is None and seed is not None:
        raise OptionError("--seed means nothing without --sample")
    check_outputs([output], files)
    seed = None if sample is None else resolve_seed(seed)
    missing = reading["missing_taxa"] or "error"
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
