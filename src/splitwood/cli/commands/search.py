"""``splitwood search``."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import splitwood as sw
from splitwood.cli import alignment_options, options
from splitwood.cli.console import Console
from splitwood.runtime.errors import OptionError, counted
from splitwood.runtime.output import write_text

if TYPE_CHECKING:
    from splitwood.heuristics.result import SearchResult

_METHODS = ["auto", "tbr", "ratchet", "dcm2", "dcm3", "rec-dcm3", "i-dcm3", "rec-i-dcm3"]
_ENDINGS = {"time": "; the time ran out", "target": "; the target was reached"}


def _count(
    name: str, description: str, metavar: str = "N", default: int | None = None
) -> options.Decorator:
    shown = "" if default is None else f" [default: {default}]"
    return click.option(
        name, type=click.IntRange(1), default=default, metavar=metavar, help=description + shown
    )


@options.command(
    "search rbcL.phy -o rbcL",
    "search matrix.nex --bootstrap 200 --outgroup Lamprey -o results",
    "search 16S.fa --method rec-i-dcm3 --time 3600 --runs 5 -o dcm",
)
@click.argument("alignment_file", metavar="ALIGNMENT")
@options.output(
    "Write the trees, log, record and checkpoint to files that start with this.", "PREFIX", None
)
@click.option("--method", type=click.Choice(_METHODS), default="auto", help="[default: auto]")
@_count("--iterations", "Iterations of each run.")
@click.option("--time", type=float, metavar="SECONDS", help="Search for this long.")
@click.option("--target", type=float, metavar="SCORE", help="Stop on reaching this length.")
@_count("--runs", "Independent runs.", "R", default=1)
@click.option("--start", metavar="TREE", help="Start from the tree in this file.")
@_count("--max-subproblem", "The most taxa in a subproblem of a recursive method.", "M")
@click.option(
    "--base",
    type=click.Choice(["tbr", "ratchet"]),
    help="What solves the subproblems of a DCM. [default: five ratchet iterations]",
)
@_count("--keep", "The most equally short trees to keep.", default=100)
@options.outgroup
@_count("--bootstrap", "Measure support by this many bootstrap replicates.")
@_count("--jackknife", "Measure support by this many jackknife replicates.")
@click.option("--resume", is_flag=True, help="Go on from the checkpoint of -o PREFIX.")
@alignment_options.characters
@options.json
@options.seed
@options.threads
@options.scheduler
def run(console: Console, alignment_file: str, as_json: bool, **choices: Any) -> None:
    """Search for the most parsimonious trees."""
    from splitwood.heuristics.searching import SearchInterrupted

    if alignment_file == choices["start"] == "-":
        raise OptionError("standard input (-) can be named only once")
    prefix = choices["output"]
    try:
        result = sw.search(alignment_file, history=False, progress=console.progress, **choices)
    except SearchInterrupted as interrupt:
        _show(console, interrupt.result, prefix, as_json)
        if prefix is not None:
            interrupt.add_note(f"The best trees are in {prefix}.best.nwk; --resume goes on.")
        raise
    _show(console, result, prefix, as_json)


def _show(console: Console, result: SearchResult, prefix: str | None, as_json: bool) -> None:
    from splitwood.formats.tables import json_text
    from splitwood.formats.trees.writing import newick_bytes

    console.clear()
    record = result.record
    if as_json:
        write_text("-", json_text(record))
    elif prefix is None:
        write_text("-", newick_bytes(replace(result.best, scores=None)).decode())
    hits = "once" if result.hits == 1 else f"{result.hits:,} times independently"
    replicates = record["replicates"]
    console.say(
        f"Found {counted(len(result.best), 'tree')} of length {result.score:,.12g} "
        f"for {record['alignment']['summary']}; that length was reached {hits} "
        f"in {counted(record['iterations'], 'iteration')} and {result.seconds:,.1f} s"
        + _ENDINGS.get(result.stopped, "")
        + (f"; support from {counted(replicates, 'replicate')}" if replicates else "")
        + f"; seed {result.seed}."
    )
