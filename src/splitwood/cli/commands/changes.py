"""``splitwood changes``."""

from __future__ import annotations

from typing import Any

import click

import splitwood as sw
from splitwood.analysis.study.options import OPTIMISATIONS, RESOLUTIONS
from splitwood.cli import given, options
from splitwood.runtime.errors import counted, listing
from splitwood.runtime.invocations import flag
from splitwood.runtime.output import check_outputs

_GROUPS = ("monophyletic", "not_monophyletic")


@options.command(
    "changes matrix.nex study.collapsed.nwk --resolutions all --outgroup Aus",
    "changes matrix.tnt tree.tre --optimisation acctran -o changes.csv",
)
@given.arguments(
    click.option(
        "--outgroup",
        metavar="NAMES",
        help="Root the trees on these. [default: the matrix's outgroup, or else its first taxon]",
    ),
    click.option(
        "--optimisation",
        type=click.Choice(OPTIMISATIONS),
        default="unambiguous",
        help="Only certain changes, or all of them, early or late. [default: unambiguous]",
    ),
    click.option(
        "--resolutions",
        type=click.Choice(RESOLUTIONS),
        default="given",
        help="Changes common to the trees as given, or to all equally short resolutions of their "
        "unsupported branches. [default: given]",
    ),
    click.option("--constraint", metavar="TREE", help="Resolutions keep the groups of this tree."),
    click.option(
        "--monophyletic",
        metavar="NAMES",
        multiple=True,
        help="Resolutions keep this group. Repeatable.",
    ),
    click.option(
        "--not-monophyletic",
        metavar="NAMES",
        multiple=True,
        help="Resolutions lack this group. Repeatable.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(0),
        metavar="N",
        help="Random seed, where resolutions must be sampled. [default: always the same]",
    ),
)
def run(**choices: Any) -> None:
    """The synapomorphies of each clade, and the changes of each tip."""
    from splitwood.formats.lists import read_names

    lists = [names[1:] for name in _GROUPS for names in choices[name] if names.startswith("@")]
    check_outputs([choices["output"]], list(filter(None, [choices["constraint"], *lists])))
    for name in _GROUPS:
        choices[name] = [read_names(names, flag(name)) for names in choices[name]] or None
    job = given.Job(**choices)
    found = job.call(sw.changes)
    kind = choices["optimisation"]
    facts = {"trees": found.trees, "outgroup": found.outgroup, "optimisation": kind}
    if found.resolutions is not None:
        facts |= {"resolutions": found.resolutions, "sampled": found.sampled}
    job.finish(found.table(), facts, _summary(found, kind))


def _summary(found: sw.Changes, optimisation: str) -> str:
    kind = optimisation if optimisation == "unambiguous" else optimisation.upper()
    count = counted(len(found), f"{kind} change")
    branches = counted(len({row.clade for row in found.rows}), "branch", "branches")
    trees = {1: "the tree", 2: "both trees"}.get(found.trees, f"all {found.trees:,} trees")
    if found.resolutions is not None:
        resolutions = counted(found.resolutions, "equally short resolution")
        trees = f"a sample of {resolutions}" if found.sampled else f"the {resolutions}"
        trees += " of the tree" if found.trees == 1 else f" of {found.trees:,} trees"
    summary = f"{count} on {branches} of {trees}, rooted on {listing(found.outgroup)}."
    if found.sampled:
        summary += (
            " The resolutions were too many to visit, so each collapsed tree's were drawn at "
            "random; others may lack some of these changes."
        )
    return summary
