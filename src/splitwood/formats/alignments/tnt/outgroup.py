"""The taxon that TNT's ``outgroup`` names."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from splitwood.formats.alignments.declarations import warn_of_outgroup
from splitwood.formats.alignments.tnt.commands import TntCommand
from splitwood.model.alignment import Alignment
from splitwood.model.taxa import name_key
from splitwood.runtime.errors import InputError


def with_outgroup(alignment: Alignment, script: Iterable[TntCommand]) -> Alignment:
    """With the outgroup that the script names last. With no name, the command only shows it."""
    outgroup: tuple[str, ...] = ()
    for command in script:
        if command.keyword == "outgroup" and command.text.strip():
            try:
                outgroup = outgroup_named(command.text, alignment)
            except InputError:
                warn_of_outgroup(alignment, command.line, command.text)
    return replace(alignment, outgroup=outgroup)


def outgroup_named(text: str, alignment: Alignment) -> tuple[str, ...]:
    """A taxon by its number from 0, its name, or the start of its name; or ``[`` and a group."""
    typed, taxa = text.strip(), alignment.taxa
    if typed.isdecimal() and len(typed) < 12 and int(typed) < len(taxa):
        return (taxa[int(typed)],)
    key = name_key(typed.strip("[]'\" ")).lower()
    keys = [name_key(name).lower() for name in taxa]
    found = [name for name in taxa if name == typed]
    if typed.startswith("["):
        groups = (f" {whole.partition('@')[2]} " for whole in keys)
        found = [name for name, above in zip(taxa, groups, strict=True) if f" {key} " in above]
        if found:
            return tuple(found)
    if not found:
        short = (whole.partition("@")[0].rstrip() for whole in keys)
        found = [name for name, own in zip(taxa, short, strict=True) if own == key]
    if not found:
        found = [name for name, whole in zip(taxa, keys, strict=True) if whole.startswith(key)]
    if len(found) != 1:
        raise InputError(f"{alignment.name}: the outgroup {typed} is not one taxon")
    return tuple(found)
