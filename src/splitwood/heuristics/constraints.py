"""The constraints that a user gives, checked against the taxa and against each other."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from splitwood.formats.lists import Names, read_names
from splitwood.formats.trees.coercion import as_tree
from splitwood.heuristics.options import ConstraintOptions
from splitwood.model.alignment import Alignment
from splitwood.model.building import clade_runs
from splitwood.model.name_matching import EXCLUDED, UNKNOWN, rows_of
from splitwood.model.taxa import find_taxa
from splitwood.parsimony.characters.coding import code_characters
from splitwood.parsimony.characters.packing import binary_alignment, pack_characters
from splitwood.parsimony.moves.constraints import Splits
from splitwood.parsimony.moves.neighbours import climb_fully
from splitwood.parsimony.moves.swapping import WIDE, Swapper
from splitwood.runtime.arrays import Array, Int32s
from splitwood.runtime.errors import InputError, OptionError, listing, warn


def named_groups(groups: str | Sequence[Names] | None, flag: str) -> tuple[tuple[str, ...], ...]:
    """The groups of a repeatable option. A plain list of names is one group."""
    given = [] if groups is None else [groups] if isinstance(groups, str) else list(groups)
    if given and all(isinstance(n, str) and "," not in n and n[:1] != "@" for n in given):
        return (tuple(map(str, given)),)
    return tuple(read_names(names, flag) for names in given)


def constraint_splits(alignment: Alignment, tree: Any, options: ConstraintOptions) -> Splits:
    """The splits that ``--constraint``, ``--monophyletic`` and ``--not-monophyletic`` stand for."""
    monophyletic, not_monophyletic = options.monophyletic, options.not_monophyletic
    backbone = _of_tree(tree, alignment)
    required = _of_groups(monophyletic, alignment, "--monophyletic")
    forbidden = _of_groups(not_monophyletic, alignment, "--not-monophyletic")
    for (a, one), (b, other) in itertools.combinations(
        zip(monophyletic, required.T, strict=True), 2
    ):
        if _conflicting(one, other[:, None]).any():
            raise OptionError(f"no tree has both --monophyletic {listing(a)} and {listing(b)}")
    for names, split in zip(monophyletic, required.T, strict=True):
        if _conflicting(split, backbone).any():
            raise OptionError(f"--monophyletic {listing(names)} contradicts the --constraint tree")
    required = np.hstack([backbone, required])
    for names, split in zip(not_monophyletic, forbidden.T, strict=True):
        if np.any(np.abs(split.astype(int) @ required) == len(split)):
            raise OptionError(
                f"--not-monophyletic {listing(names)} is required by another constraint"
            )
    return Splits(required, forbidden)


def _conflicting(split: Array, others: Array) -> Array:
    """Two splits conflict if each side of one meets each side of the other."""
    meetings = [(others[split == a] == b).any(axis=0) for a in (1, -1) for b in (1, -1)]
    return np.all(meetings, axis=0)


def _of_groups(groups: Sequence[Sequence[str]], alignment: Alignment, flag: str) -> Array:
    taxa = alignment.taxa
    splits = np.full((len(taxa), len(groups)), -1, np.int8)
    for column, names in enumerate(groups):
        rows = find_taxa(names, taxa)
        if unknown := [name for name, row in zip(names, rows, strict=True) if row < 0]:
            after = " after --exclude-taxa" if alignment.before_exclusion else ""
            raise InputError(
                f"{flag} names {listing(unknown)}, which {alignment.name} lacks{after}"
            )
        splits[rows, column] = 1
        if not 2 <= len(set(rows.tolist())) <= len(taxa) - 2:
            reason = f"{flag} {listing(names)}: every unrooted tree has that split"
            if flag != "--monophyletic":
                raise OptionError(f"{reason}; name at least two taxa, and leave out at least two")
            warn(f"{reason}, so it constrains nothing")
    return splits


def _of_tree(given: Any, alignment: Alignment) -> Array:
    if given is None:
        return np.zeros((len(alignment.taxa), 0), np.int8)
    tree = as_tree(given)
    rows = rows_of(tree.taxa, alignment)
    if unknown := [name for name, row in zip(tree.taxa, rows, strict=True) if row == UNKNOWN]:
        raise InputError(
            f"the --constraint tree has {listing(unknown)}, which {alignment.name} lacks"
        )
    tips = rows[tree.nodes[tree.nodes >= 0]]
    runs, places = clade_runs(tree.nodes)[tree.nodes < 0], np.flatnonzero(tips != EXCLUDED)
    inside = (runs[:, 0] <= places[:, None]) & (places[:, None] < runs[:, 1])
    sizes = inside.sum(axis=0)
    inside = inside[:, (sizes > 1) & (sizes < len(places) - 1)]
    if not inside.size:
        warn("the --constraint tree has no group, unrooted, so it constrains nothing")
    splits = np.zeros((len(alignment.taxa), inside.shape[1]), np.int8)
    splits[tips[places]] = np.where(inside, 1, -1)
    return splits


def nearest_with_required(splits: Splits, across: Int32s) -> Int32s:
    """A tree after those moves that bring it closer to having the required splits."""
    coding = code_characters(binary_alignment(splits.required))
    swapper = Swapper(pack_characters(coding), np.random.default_rng(0))
    swapper.load(across)
    swapper.climb(WIDE)
    climb_fully(swapper)
    return swapper.shape()
