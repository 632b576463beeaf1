"""Named clades, from ``--clade NAME=NAMES`` and ``--clades FILE``."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from splitwood.formats.lists import Names, read_names
from splitwood.formats.sources import SourceLike
from splitwood.formats.user_tables import read_user_table
from splitwood.model.building import clade_runs
from splitwood.model.patterns import fits, spelled_out
from splitwood.model.taxa import find_taxa, near_miss
from splitwood.model.trees import Tree
from splitwood.runtime.arrays import Bools
from splitwood.runtime.errors import InputError, OptionError, listing

CladeList: TypeAlias = str | Iterable[str] | Mapping[str, Names]
"""One or several texts ``NAME=NAMES``, or the taxa for each name."""


def read_clades(
    clade: CladeList | None, clades: SourceLike | None, taxa: Sequence[str]
) -> dict[str, Bools]:
    """Which of ``taxa`` each name was given. In a file, a name may have several rows."""
    found: dict[str, Bools] = {}
    for name, names in given_clades(clade):
        if name in found:
            raise OptionError(f"--clade names '{name}' twice")
        found[name] = matching_taxa(read_names(names, "--clade"), taxa, f"--clade {name}")
    if clades is None:
        return found
    typed = set(found)
    for place, name, chosen in listed_clades(clades, taxa):
        if name in typed:
            raise OptionError(f"{place}: --clade also names '{name}'")
        found[name] = found.get(name, False) | chosen
    return found


def listed_clades(clades: SourceLike, taxa: Sequence[str]) -> Iterator[tuple[str, str, Bools]]:
    """For each row of a file of clades: its place for a message, its name, and its taxa."""
    table = read_user_table(clades)
    first = table.rows[0].cells[1:2]
    if not first or not any(_names_some(name, taxa) for name in _members(first, taxa)):
        table = table.with_header_found((), column=1)
    if not table.rows:
        raise InputError(f"{table.name} has only a header, and names no clade")
    for row in table.rows:
        name, members = row.cells[0], _members(row.cells[1:], taxa)
        if not name or not members:
            raise InputError(f"{table.place(row)}: a row needs a clade's name, and then its taxa")
        yield table.place(row), name, matching_taxa(members, taxa, table.place(row))


def matching_taxa(names: Sequence[str], taxa: Sequence[str], owner: str) -> Bools:
    """Which taxa these are. ``Homo*`` is a pattern where no taxon has that very name."""
    names = spelled_out(names, taxa)
    found = find_taxa(names, taxa)
    if unknown := [name for name, place in zip(names, found, strict=True) if place < 0]:
        verb = "is" if len(unknown) == 1 else "are"
        raise InputError(
            f"{owner} names {listing(unknown)}, which {verb} not among the taxa"
            + near_miss(unknown, taxa)
        )
    return np.isin(np.arange(len(taxa)), found)


def common_ancestor(tree: Tree, chosen: Bools) -> int:
    """The node of the smallest clade that has all the taxa that ``chosen`` marks."""
    places = np.flatnonzero(chosen[tree.nodes[tree.nodes >= 0]])
    starts, stops = clade_runs(tree.nodes).T
    return int(np.argmax((starts <= places[0]) & (places[-1] < stops)))


def given_clades(clade: CladeList | None) -> Iterator[tuple[str, Names]]:
    """Each name with its taxa as they were typed. A name may come more than once."""
    if isinstance(clade, Mapping):
        yield from clade.items()
        return
    for text in [clade] if isinstance(clade, str) else clade or ():
        name, _, names = str(text).partition("=")
        if not name.strip() or not names.strip():
            raise OptionError(f"--clade needs NAME=NAMES, as in Apes=Homo,Hylobates, not {text!r}")
        yield name.strip(), names


def _members(cells: Sequence[str], taxa: Sequence[str]) -> list[str]:
    """A cell is a taxon, or several between commas."""
    members: list[str] = []
    for cell in filter(None, cells):
        is_list = "," in cell and not _names_some(cell, taxa)
        members += read_names(cell, "--clades") if is_list else [cell]
    return members


def _names_some(name: str, taxa: Sequence[str]) -> bool:
    return any(fits(taxon, name) for taxon in taxa)
