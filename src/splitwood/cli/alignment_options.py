"""Options of the commands that read an alignment."""

from __future__ import annotations

import click

from splitwood.cli.options import Callback

gaps = click.option(
    "--gaps",
    type=click.Choice(["missing", "state"]),
    default="missing",
    help="Whether a gap is missing data or one more state. [default: missing]",
)
ignore_assumptions = click.option(
    "--ignore-assumptions",
    is_flag=True,
    help="Make all characters unordered, of weight 1 and included, whatever the file declares.",
)
datatype = click.option(
    "--datatype",
    type=click.Choice(["dna", "rna", "protein", "standard"]),
    help="[default: what the file declares, or its symbols show]",
)


def characters(function: Callback) -> Callback:
    """All three. The command receives ``gaps``, ``ignore_assumptions`` and ``datatype``.

    Give the last two to ``read_alignment``, and the first two to the analysis.
    """
    return gaps(ignore_assumptions(datatype(function)))
