"""``splitwood characters``."""

from __future__ import annotations

from typing import Any

import splitwood as sw
from splitwood.cli import alignment_options, given, options
from splitwood.runtime.errors import counted


@options.command("characters matrix.nex study.best.nwk --implied 12 -o characters.tsv")
@given.arguments(alignment_options.cost_root)
def run(**choices: Any) -> None:
    """The steps, CI, RI and fit of each character on each tree."""
    from splitwood.parsimony.evidence.phrases import bounds_notes, scope_notes

    job = given.Job(**choices)
    found = job.call(sw.characters)
    homoplastic = int((found.steps > found.min).all(axis=0).sum())
    trees = counted(len(found.labels), "tree")
    rooting = "" if found.root is None else f", rooted on '{found.root}'"
    where = " on every tree" if len(found.labels) > 1 else ""
    if on_some := int((found.steps > found.min).any(axis=0).sum()) - homoplastic:
        where += f", and in {on_some:,} more on only some"
    job.finish(
        found.table(),
        {},
        f"{counted(len(found.characters), 'character')} on {trees}{rooting}; "
        f"homoplasy in {homoplastic:,}{where}."
        + scope_notes(found.scope)
        + bounds_notes(found.min, found.max),
    )
