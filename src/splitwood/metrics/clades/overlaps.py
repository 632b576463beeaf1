"""Count the taxa that some clades of one side have in every clade of the other.

A *plane* has a vector for each node of the rows' side, and each lane stands for a clade of the
columns' side. A tip's lane says whether the clade has that taxon, and an inner node's vector is the
sum of its children's. So a count costs a fraction of an addition, however many taxa there are.

A node's *strip* holds what it adds to the distance from each of the rows' trees. A distance is then
the sum of the strips of a tree's nodes.
"""

from __future__ import annotations

import numpy as np

from splitwood.metrics.clades.nodes import END, TAXA, TREES, Nodes
from splitwood.runtime.arrays import Array, Int64s, aligned_zeros
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.vectors import load, splat, store

MOST_TAXA = 2**16 - 1
"""Counts have 16 bits, and products of four of them 64."""

WIDE = 32
"""The lanes of a plane of 16-bit counts."""

_STRIP_LANES = 8


def wide_plane(rows: Nodes) -> Array:
    """Room for :func:`overlap_run`."""
    return aligned_zeros((len(rows.sizes) + 1, WIDE), np.uint16)


@inline
def clear_tips(plane: Array, taxa: int) -> None:
    for taxon in range(taxa):
        store(plane, taxon * plane.shape[1], splat(plane.dtype.type(0)))


@inline
def mark_clade(plane: Array, lane: int, columns: Nodes, node: int) -> None:
    start = np.uint64(columns.starts[node])
    for at in range(start, start + np.uint64(columns.sizes[node])):
        plane[np.uint64(columns.tips[at]), np.uint64(lane)] = 1


@inline
def count_up(plane: Array, rows: Nodes) -> None:
    """Fill the inner nodes' vectors from the tips'."""
    lanes, children, first_child = plane.shape[1], rows.children, rows.first_child
    at = np.uint64(0)
    for node in range(np.uint64(rows.counts[TAXA]), np.uint64(rows.counts[END])):
        counts = load(plane, children[at] * lanes)
        counts += load(plane, children[at + np.uint64(1)] * lanes)
        at += np.uint64(2)
        while at < np.uint64(first_child[node + np.uint64(1)]):
            counts += load(plane, children[at] * lanes)
            at += np.uint64(1)
        store(plane, np.int64(node) * lanes, counts)


@subroutine
def overlap_run(rows: Nodes, columns: Nodes, first: int, plane: Array) -> int:
    """Give the lanes to the columns' nodes from ``first`` on, and return how many there were.

    The plane's last vector gets their sizes.
    """
    count = min(WIDE, columns.counts[END] - first)
    clear_tips(plane, rows.counts[TAXA])
    store(plane, plane.size - WIDE, splat(np.uint16(0)))
    for lane in range(count):
        mark_clade(plane, lane, columns, first + lane)
        plane[len(plane) - 1, lane] = columns.sizes[first + lane]
    count_up(plane, rows)
    return count


def strip_space(inner_nodes: int, trees: int) -> Int64s:
    return aligned_zeros((inner_nodes, -(-trees // _STRIP_LANES) * _STRIP_LANES), np.int64)


def sum_strips(strips: Int64s, rows: Nodes, columns: Nodes) -> Int64s:
    """For each of the rows' trees and each of the columns', the sum over the latter's nodes."""
    sums = np.empty((columns.counts[TREES], strips.shape[1]), np.int64)
    _sum_strips(strips, columns, sums)
    return sums.T[: rows.counts[TREES]]


@inline
def tree_sum(strips: Int64s, columns: Nodes) -> int:
    """:func:`sum_strips` where each side is one tree."""
    total = 0
    for node in range(columns.counts[END] - columns.counts[TAXA]):
        total += strips[node, 0]
    return total


@kernel
def _sum_strips(strips: Int64s, columns: Nodes, sums: Int64s) -> None:
    width = strips.shape[1]
    origin = -columns.counts[TAXA] * width
    for tree in range(len(sums)):
        first, end = np.uint64(columns.offsets[tree]), np.uint64(columns.offsets[tree + 1])
        for lane in range(0, width, _STRIP_LANES):
            total = splat(0)
            for entry in range(first, end):
                total += load(strips, origin + lane + columns.ids[entry] * width)
            store(sums, tree * width + lane, total)
