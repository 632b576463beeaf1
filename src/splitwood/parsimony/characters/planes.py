"""Unordered characters as bit planes.

A row holds one set of states for each column. Columns come in blocks of 512. A block is a run of
planes, one vector of eight words for each state, and bit ``c % 64`` of word ``c // 64`` of a plane
says whether column ``c`` of the block may have that state. No set is ever empty: missing data may
have any state. An ordered character becomes one binary column for each step of its order. Columns
in which one state suits all taxa cost nothing, and are left out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.coding import Coding
from splitwood.runtime.arrays import Array, Int64s, Words, aligned_zeros, distinct, offsets_of

BLOCK = 512
"""The columns of a block."""
PLANE = 8
"""The words of a plane."""
PAIR_PLANES, QUAD_PLANES = 2, 4
"""The sizes of block for which the kernels are unrolled. Narrower blocks are widened to these."""


class Planes(NamedTuple):
    tips: Words  # (taxa, width) the row of each taxon
    starts: Int64s  # (blocks + 1,) the word at which each block starts in a row
    sites: Int64s  # (512 × blocks,) the alignment's site for each column; −1 for padding


def pack_planes(coding: Coding, unordered: Int64s, ordered: Int64s) -> Planes:
    """Pack these sites. No cell of the ordered ones may skip a state."""
    # A column is a site read through a table from codes to sets, in which 0 stands for missing.
    gap_states = coding.gap_states[unordered]
    readings = distinct(gap_states).tolist() or [-1]
    tables = [_renumbered(coding.table(gap_state).tolist()) for gap_state in readings]
    site_lists = [unordered[gap_states == gap_state] for gap_state in readings]
    sets = coding.table(-1).tolist()
    for step in range(max(sets).bit_length() - 1 if len(ordered) else 0):
        tables.append([(s & ((2 << step) - 1) > 0) + 2 * (s >> (step + 1) > 0) for s in sets])
        site_lists.append(ordered)
    dtype, codes = np.min_scalar_type(max(map(max, tables))), coding.alignment.codes
    columns = zip(tables, site_lists, strict=True)
    cells = np.hstack([np.array(table, dtype)[codes.take(s, axis=1)] for table, s in columns])

    seen = np.bitwise_or.reduce(cells, axis=0)
    cells |= (cells == 0) * seen
    varying = np.flatnonzero((np.bitwise_and.reduce(cells, axis=0) == 0) & (seen != 0))
    order = varying[np.argsort(-np.bitwise_count(seen[varying]).astype(int), kind="stable")]
    return Planes(*_planes(cells, seen, order), padded(np.concatenate(site_lists)[order], -1))


def planes_for(states: Int64s) -> Int64s:
    """The planes of blocks whose columns have up to so many states."""
    return np.where(states <= PAIR_PLANES, PAIR_PLANES, np.maximum(states, QUAD_PLANES))


def padded(values: Array, filler: int) -> Int64s:
    """A value for each column, extended to whole blocks, of which there is at least one."""
    whole = np.full(max(-(-len(values) // BLOCK), 1) * BLOCK, filler, np.int64)
    whole[: len(values)] = values
    return whole


def _renumbered(sets: list[int]) -> list[int]:
    """The same sets, with their states numbered from 0 and none unused."""
    states = [state for state in range(64) if any(s >> state & 1 for s in sets)]
    return [sum((s >> old & 1) << new for new, old in enumerate(states)) for s in sets]


def _planes(cells: Array, seen: Array, order: Int64s) -> tuple[Words, Int64s]:
    """The rows, and the starts of their blocks, for the columns ``order`` of ``cells``."""
    blocks = [order[first : first + BLOCK] for first in range(0, max(len(order), 1), BLOCK)]
    unions = [int(np.bitwise_or.reduce(seen[block])) | 1 for block in blocks]
    starts = offsets_of(PLANE * planes_for(np.array([union.bit_count() for union in unions])))
    tips = aligned_zeros((len(cells), int(starts[-1])), np.uint64)
    for block, union, start in zip(blocks, unions, starts.tolist(), strict=False):
        sets = np.ones((len(cells), BLOCK), cells.dtype)
        sets[:, : len(block)] = cells.take(block, axis=1)
        for plane, state in enumerate(state for state in range(64) if union >> state & 1):
            bits = np.packbits(sets & cells.dtype.type(1 << state) != 0, axis=1, bitorder="little")
            tips[:, start + PLANE * plane : start + PLANE * (plane + 1)] = bits.view(np.uint64)
    return tips, starts
