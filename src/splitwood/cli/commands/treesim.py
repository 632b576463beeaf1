"""``splitwood treesim``: the command line of the original TreeSim."""

from __future__ import annotations

from typing import Any

import click

import splitwood as sw
from splitwood.cli import options
from splitwood.cli.commands.simulate import consensus_files, write_simulation
from splitwood.cli.console import Console
from splitwood.runtime.errors import InputError, OptionError, warn
from splitwood.runtime.output import check_outputs
from splitwood.simulation.sources import FEWEST_TAXA, Sources


@options.command(
    "treesim 567 3177 0 0 -s run.0.str -m run.0.maj -o combined.nwk",
    "treesim 567 3177 .66 .9531 -w",
)
@click.argument("ntaxa", type=click.IntRange(FEWEST_TAXA))
@click.argument("ntrees", type=click.IntRange(1))
@click.argument("strict", type=click.FloatRange(0, 1))
@click.argument("majority", type=click.FloatRange(0, 1))
@click.option("-s", "--strictFile", "strict_file", metavar="FILE", help="A strict consensus tree.")
@click.option("-m", "--majFile", "majority_file", metavar="FILE", help="A majority consensus tree.")
@click.option("-w", "--weighted", "lengths", is_flag=True, help="Add branch lengths.")
@click.option(
    "-o",
    "--outfile",
    "--output",
    "output",
    default="-",
    metavar="OUT",
    help="Write to this file. [default: standard output]",
)
@options.exclude_taxa
@options.seed
@options.threads
def run(
    console: Console,
    ntaxa: int,
    ntrees: int,
    strict: float,
    majority: float,
    strict_file: str | None,
    majority_file: str | None,
    output: str,
    exclude_taxa: Any,
    threads: int | None,
    **choices: Any,
) -> None:
    """Simulate trees, with the command line of TreeSim.

    STRICT and MAJORITY are the resolutions of the consensus trees, as fractions. Both 0: random
    trees. Equal: the strict method. STRICT 0: the majority method. Otherwise: the combined method.
    Files take the place of the rates.
    """
    files = (strict_file, majority_file)
    check_outputs([output], files)
    if files == ("-", "-"):
        raise OptionError("only one of -s and -m can be standard input")
    if files == (None, None):
        if exclude_taxa is not None:
            raise OptionError("--exclude-taxa means nothing without -s or -m")
        sources = Sources(
            taxa=ntaxa,
            strict_rate=100 * strict if strict else None,
            majority_rate=100 * majority if majority != strict else None,
        )
    else:
        if strict or majority:
            warn("the consensus files take the place of the rates, which are not used")
        strict_tree, majority_tree = consensus_files(*files, exclude_taxa=exclude_taxa)
        sources = Sources(_read(strict_tree, ntaxa), _read(majority_tree, ntaxa))
    write_simulation(console, output, ntrees, sources, threads, prefix="", **choices)


def _read(stream: sw.TreeStream | None, taxon_count: int) -> sw.TreeSet | None:
    from splitwood.model.streams import collect

    if stream is None:
        return None
    trees = collect(stream, same_taxa=False)
    if len(trees.taxa) != taxon_count:
        raise InputError(
            f"{trees.files[0]} has {len(trees.taxa):,} taxa, but NTAXA is {taxon_count:,}"
        )
    return trees
