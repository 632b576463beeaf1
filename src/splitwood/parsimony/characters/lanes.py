"""The characters that bit planes cannot hold, each in a 32-bit lane of its own.

They come in groups of sixteen of one kind. A group's part of a row is a few vectors, which the
module of its kind in :mod:`splitwood.parsimony.criteria` describes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.characters.step_matrices import NEVER, StepMatrix
from splitwood.runtime.arrays import Array, Int32s, Int64s, aligned_zeros
from splitwood.runtime.errors import InputError

LANES = 16

KIND, START, SPAN, TABLE = range(4)
"""The columns of a group: its kind; where it starts in a row; and for step matrices 16 times their
states, and where they start in the tables."""

INTERVALS, INAPPLICABLES, STEP_MATRICES = range(3)
APPLICABLE, INAPPLICABLE = 1, 2
ANY_STATE = -1

_MOST_STATES = 31


class PackedLanes(NamedTuple):
    tips: Int32s  # (taxa, width) the row of each taxon
    groups: Int64s  # (groups, 4)
    tables: Int32s  # of the step matrices
    sites: Int64s  # (16 × groups,) the alignment's site for each lane; −1 for padding
    surplus: Int64s  # (16 × groups,) how many more steps the lane counts than its character has
    metric: bool  # whether no join costs less than 0 in any lane


class _Group(NamedTuple):
    kind: int
    sites: Int64s
    tips: Array  # (taxa, vectors, sites)
    surplus: Array
    table: Array = np.zeros((0, LANES))  # (vectors, sites)


def pack_lanes(
    coding: Coding, intervals: Int64s, inapplicables: Int64s, matrices: dict[int, StepMatrix]
) -> PackedLanes:
    """Pack the sites that are to be costed in each of the three ways."""

    def sixteens(sites: Array) -> list[Int64s]:
        return [sites[first : first + LANES] for first in range(0, len(sites), LANES)]

    may_have, may_lack = coding.applicability(inapplicables)
    somewhere = ~may_lack.all(axis=0) | may_have.all(axis=0)  # the others are applicable nowhere
    by_states = np.array(sorted(matrices, key=lambda site: -len(matrices[site].costs)), np.int64)
    packed = [_intervals(coding, sites) for sites in sixteens(intervals)]
    packed += [_inapplicables(coding, sites) for sites in sixteens(inapplicables[somewhere])]
    packed += [_step_matrices(coding, sites, matrices) for sites in sixteens(by_states)]

    taxa = len(coding.alignment.taxa)
    tips = aligned_zeros((taxa, LANES * sum(group.tips.shape[1] for group in packed)), np.int32)
    tables = aligned_zeros(LANES * sum(len(group.table) for group in packed), np.int32)
    groups, sites, surplus = np.zeros((len(packed), 4), np.int64), [], []
    start = table = 0
    for row, group in zip(groups, packed, strict=True):
        # Spare lanes repeat the last character, with no weight.
        lanes = np.minimum(np.arange(LANES), len(group.sites) - 1)
        cells, costs = group.tips[..., lanes].reshape(taxa, -1), group.table[:, lanes].ravel()
        tips[:, start : start + cells.shape[1]], tables[table : table + len(costs)] = cells, costs
        row[:] = group.kind, start, cells.shape[1] // 2 - LANES, table
        start, table = start + cells.shape[1], table + len(costs)
        sites += [*group.sites.tolist(), *[-1] * (LANES - len(group.sites))]
        surplus += group.surplus[lanes].tolist()
    metric = INAPPLICABLES not in groups[:, KIND] and all(m.is_metric for m in matrices.values())
    lists = np.array(sites, np.int64), np.array(surplus, np.int64)
    return PackedLanes(tips, groups, tables, *lists, metric)


def _intervals(coding: Coding, sites: Int64s) -> _Group:
    low, high, _ = coding.intervals(sites)
    origin = low.min(axis=0)
    return _Group(INTERVALS, sites, np.stack([low - origin, origin - high], axis=1), 0 * sites)


def _inapplicables(coding: Coding, sites: Int64s) -> _Group:
    cells, (may_have, may_lack) = coding.cells(sites), coding.applicability(sites)
    bits = np.arange(64, dtype=np.uint64)
    used = np.bitwise_or.reduce(cells, axis=0)[:, None] >> bits & np.uint64(1)
    if len(wide := sites[used.sum(axis=1) > _MOST_STATES]):
        raise InputError(
            f"{coding.alignment.name}: character {wide[0] + 1} has more than {_MOST_STATES} "
            "states, too many for a search with --gaps inapplicable"
        )
    states = ((cells[..., None] >> bits & np.uint64(1)) << used.cumsum(axis=1) - used).sum(axis=2)
    states = np.where(cells == 0, ANY_STATE, states.astype(np.int64))
    tips = np.stack([APPLICABLE * may_have + INAPPLICABLE * may_lack, states, ~may_lack], axis=1)
    return _Group(INAPPLICABLES, sites, tips, np.count_nonzero(~may_have, axis=0))


def _step_matrices(coding: Coding, sites: Int64s, matrices: dict[int, StepMatrix]) -> _Group:
    own = [matrices[site] for site in sites.tolist()]
    states, cells, root = len(own[0].costs), coding.cells(sites), coding.root
    costs = np.full((states, states, len(own)), NEVER)
    at_root = np.zeros((states, len(own)), np.int64)
    for lane, matrix in enumerate(own):
        count = len(matrix.costs)
        costs[:count, :count, lane], at_root[:count, lane] = matrix.costs, matrix.at_root
    order, counts = np.arange(states)[:, None], np.array([len(matrix.costs) for matrix in own])
    allowed = (cells[:, None] >> order.astype(np.uint64) & np.uint64(1) == 1) | (
        cells[:, None] == 0
    )
    own_costs = np.where(allowed & (order < counts), 0, NEVER)  # (taxa, states, sites)
    with_edge = np.min(own_costs[:, None] + costs, axis=2)

    # In a directed character, the root taxon's row is that of the root beside it.
    directed = np.array([matrix.directed for matrix in own])
    own_costs[root] = np.where(
        directed, np.minimum(with_edge[root] + at_root, NEVER), own_costs[root]
    )
    with_edge[root] = np.min(own_costs[root][:, None] + costs, axis=0)
    notes = np.zeros((len(cells), 2, len(own)), np.int64)
    notes[root, 1] = 1
    origins = [matrix.at_root[1] if matrix.at_root.any() else 2**31 - 1 for matrix in own]
    return _Group(
        STEP_MATRICES,
        sites,
        np.concatenate([own_costs, np.minimum(with_edge, NEVER), notes], axis=1),
        np.array([matrix.rebate for matrix in own]),
        np.vstack([costs.reshape(-1, len(own)), origins]),
    )
