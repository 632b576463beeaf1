"""The characters that bit planes cannot hold, each in a 32-bit lane of its own.

They come in groups of sixteen that one :class:`Recursion` costs. A group's part of a row is a few
vectors, which that recursion's module in :mod:`splitwood.parsimony.criteria` lays out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.coding import Coding
from splitwood.runtime.arrays import Array, Int32s, Int64s, aligned_zeros

LANES = 16

RECURSION, START, SPAN, TABLE = range(4)
"""The columns of a group: the number of its recursion; where it starts in a row; its ``span``; and
where its table starts."""


class LaneGroup(NamedTuple):
    """Up to sixteen characters, as a recursion packs them."""

    sites: Int64s
    tips: Array  # (taxa, vectors, sites)
    surplus: Array  # (sites,) how many more steps the lane counts than its character has
    metric: bool  # whether no join costs less than 0
    table: Array = np.zeros((0, LANES))  # (vectors, sites) constants, such as step matrices
    span: int = 0  # a size for the kernels, such as 16 times the number of states


class Recursion(NamedTuple):
    """One of the search's ways to cost lanes. They are listed in ``criteria.lanes``."""

    number: int  # by which the kernels know it
    pack: Callable[[Coding, Int64s], Iterable[LaneGroup]]
    unites: bool  # whether no join costs more to the lane-wise minimum of rows than to any of them


class PackedLanes(NamedTuple):
    tips: Int32s  # (taxa, width) the row of each taxon
    groups: Int64s  # (groups, 4)
    tables: Int32s  # of the step matrices
    sites: Int64s  # (16 × groups,) the alignment's site for each lane; −1 for padding
    surplus: Int64s  # (16 × groups,) how many more steps the lane counts than its character has
    metric: bool  # whether no join costs less than 0 in any lane
    unites: bool  # whether the recursion of every group does


def sixteens(sites: Int64s) -> list[Int64s]:
    """The sites of each group."""
    return [sites[first : first + LANES] for first in range(0, len(sites), LANES)]


def pack_lanes(coding: Coding, sites_of: Mapping[Recursion, list[int]]) -> PackedLanes:
    """Pack the sites that each recursion is to cost."""
    recursions, packed = [], []
    for recursion in sorted(sites_of, key=lambda recursion: recursion.number):
        for group in recursion.pack(coding, np.array(sites_of[recursion], np.int64)):
            recursions.append(recursion)
            packed.append(group)

    taxa = len(coding.alignment.taxa)
    tips = aligned_zeros((taxa, LANES * sum(group.tips.shape[1] for group in packed)), np.int32)
    tables = aligned_zeros(LANES * sum(len(group.table) for group in packed), np.int32)
    groups, sites, surplus = np.zeros((len(packed), 4), np.int64), [], []
    start = table = 0
    for row, recursion, group in zip(groups, recursions, packed, strict=True):
        # Spare lanes repeat the last character, with no weight.
        lanes = np.minimum(np.arange(LANES), len(group.sites) - 1)
        cells, costs = group.tips[..., lanes].reshape(taxa, -1), group.table[:, lanes].ravel()
        tips[:, start : start + cells.shape[1]] = cells
        tables[table : table + len(costs)] = costs
        row[:] = recursion.number, start, group.span, table
        start, table = start + cells.shape[1], table + len(costs)
        sites += group.sites.tolist() + [-1] * (LANES - len(group.sites))
        surplus += group.surplus[lanes].tolist()
    return PackedLanes(
        tips=tips,
        groups=groups,
        tables=tables,
        sites=np.array(sites, np.int64),
        surplus=np.array(surplus, np.int64),
        metric=all(group.metric for group in packed),
        unites=all(recursion.unites for recursion in recursions),
    )
