"""The outgroup that a block for PAUP*, MrBayes or TNT declares."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from splitwood.formats.alignments.declarations import warn_of_outgroup
from splitwood.formats.alignments.nexus.commands import NexusCommand, names, words
from splitwood.formats.alignments.nexus.lists import Lists
from splitwood.formats.alignments.nexus.scripts import ANALYSES, full_name
from splitwood.formats.alignments.tnt.outgroup import outgroup_named
from splitwood.model.alignment import Alignment
from splitwood.model.taxa import find_taxa
from splitwood.runtime.errors import InputError


def with_outgroup(alignment: Alignment, commands: list[NexusCommand]) -> Alignment:
    """With the outgroup of the first analysis that has one, or else that of the script's end."""
    outgroup: list[str] = []
    analysed = False
    for command in commands:
        name = full_name(command)
        if name in ANALYSES:
            analysed = bool(outgroup)
        elif name in ("outgroup", "ingroup") and command.text.strip():
            try:
                changed = _after(command, outgroup, alignment, commands)
            except InputError:
                warn_of_outgroup(alignment, command.line, command.text)
                continue
            if not analysed:
                outgroup = changed
            elif set(changed) != set(outgroup):
                reason = "an earlier analysis has another"
                warn_of_outgroup(alignment, command.line, command.text, reason)
    return replace(alignment, outgroup=tuple(outgroup))


def _after(
    command: NexusCommand, outgroup: list[str], alignment: Alignment, commands: list[NexusCommand]
) -> list[str]:
    """The outgroup after one command. PAUP* adds to it, and the others replace it."""
    if command.block == "tnt":
        return list(outgroup_named(command.text, alignment))
    text, slash, modifier = command.text.rpartition("/")
    only = bool(slash) and modifier.strip().lower() == "only"
    listed = _taxa(text if only else command.text, command, alignment, commands)
    if full_name(command) == "ingroup":
        return [name for name in (alignment.taxa if only else outgroup) if name not in listed]
    if only or command.block == "mrbayes":
        return listed
    return list(dict.fromkeys(outgroup + listed))


def _taxa(
    text: str, command: NexusCommand, alignment: Alignment, commands: list[NexusCommand]
) -> list[str]:
    """The taxa of a list, in its order if it has only their names."""
    rows = find_taxa(names(text), alignment.taxa).tolist()
    if -1 in rows:
        lists = Lists(alignment, commands, of_taxa=True)
        rows = np.flatnonzero(lists.members(words(text), command)).tolist()
    return list(dict.fromkeys(alignment.taxa[row] for row in rows))
