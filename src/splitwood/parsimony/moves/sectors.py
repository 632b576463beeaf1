"""Cut a tree into sectors that can be searched apart, and put the results together.

A sector is a connected set of inner nodes. Each subtree that hangs from it becomes one taxon with
that subtree's row, so a step saved in the sector is a step saved in the tree.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.moves.constraints import Splits
from splitwood.parsimony.moves.shapes import downward, taxon_count
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.parsimony.moves.workspace import Workspace
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s
from splitwood.runtime.jit import kernel


class Sector(NamedTuple):
    """A part of a tree, numbered as a tree of its own."""

    halves: Int64s  # (4 × taxa − 6,) the whole tree's half for each of the sector's
    across: Int32s  # the sector's shape


def cut_sectors(tree: Workspace, size: int, rng: np.random.Generator) -> list[Sector]:
    """Sectors of ``size`` to twice ``size`` nodes that cover the tree, but for a small remnant."""
    across, taxa = tree.across, taxon_count(tree.across)
    order = downward(across, int(rng.integers(taxa)))
    labels = np.zeros(len(across), np.int32)
    _label(across, tree.turn, order, size, labels)
    facing = order[order >= taxa]
    facing = facing[np.argsort(labels[facing], kind="stable")]
    parts = np.split(facing, np.flatnonzero(np.diff(labels[facing])) + 1)
    return [_sector(tree, nodes) for nodes in parts if len(nodes) >= max(size // 4, 2)]


def sector_around(tree: Workspace, half: int, size: int, lengths: Floats) -> tuple[Sector, int]:
    """The sector of the ``size`` nodes nearest to an inner edge, and its number for that half.

    ``lengths`` has that of each half's edge, above zero. An edge that leads to many taxa counts as
    shorter, so the sector follows the backbone of the tree, and leaves small clades whole.
    """
    across, turn = tree.across, tree.turn
    taxa = np.empty(len(across), np.int32)
    _count_taxa(across, turn, downward(across), taxa)
    lengths = lengths / np.sqrt(taxa)
    nodes: list[int] = []
    waiting = [(0.0, half), (1e-9, int(across[half]))]
    while waiting and len(nodes) < size:
        distance, entry = heapq.heappop(waiting)
        nodes.append(entry)
        for ahead in across[turn[entry]], across[turn[turn[entry]]]:
            if turn[ahead] != ahead:
                heapq.heappush(waiting, (distance + float(lengths[ahead]), int(ahead)))
    return _sector(tree, np.array(nodes)), len(nodes) + 2


def _sector(tree: Workspace, nodes: Array) -> Sector:
    """From one half of each node. Those halves follow the tips, at intervals of three."""
    across = tree.across
    inner = np.stack([nodes, tree.turn[nodes], tree.turn[tree.turn[nodes]]], axis=1).ravel()
    place = np.full(len(across), -1, np.int32)
    place[inner] = 0
    halves = np.concatenate([across[inner][place[across[inner]] < 0], inner]).astype(np.int64)
    place[halves] = np.arange(len(halves))
    return Sector(halves, place[across[halves]])


def sector_problem(swapper: Swapper, sector: Sector) -> tuple[Characters, Splits]:
    """A sector's characters and required splits. Its scores are the tree's, less a constant."""
    tips = sector.halves[: taxon_count(sector.across)]
    return swapper.part(tips, sector.across), swapper.tree.constraints.of_rows(tips)


def with_sectors(across: Int32s, sectors: Iterable[Sector]) -> Int32s:
    """The tree ``across``, from which the sectors were cut, with the shapes that they now have."""
    holder = np.arange(len(across))  # the half that now holds each edge on the rim of a sector
    outside = np.ones(len(across), bool)  # the halves of edges that are within no sector
    result = across.copy()
    for halves, shape in sectors:
        taxa = taxon_count(shape)
        rim = across[halves[:taxa]]
        holder[rim] = halves[shape[:taxa]]
        outside[halves[taxa:]] = False
        outside[rim] = True
        result[halves[taxa:]] = halves[shape[taxa:]]
    result[holder[outside]] = holder[across[outside]]
    return result


@kernel
def _count_taxa(across: Int32s, turn: Int32s, order: Int32s, taxa: Int32s) -> None:
    """Of each half's subtree."""
    for place in range(len(order) - 1, -1, -1):
        half = order[place]
        taxa[half] = 1
        if turn[half] != half:
            taxa[half] = taxa[across[turn[half]]] + taxa[across[turn[turn[half]]]]
        taxa[across[half]] = (len(across) + 6) // 4 - taxa[half]


@kernel
def _label(across: Int32s, turn: Int32s, order: Int32s, size: int, labels: Int32s) -> None:
    """Give each half in ``order`` the top half of its sector. Going up, ``labels`` counts nodes."""
    for place in range(len(order) - 1, -1, -1):
        half = order[place]
        if turn[half] != half:
            nodes = 1 + labels[across[turn[half]]] + labels[across[turn[turn[half]]]]
            labels[half] = nodes if nodes < size and place else 0
    for half in order:
        if turn[half] != half:
            labels[half] = labels[half] or half
            for child in (across[turn[half]], across[turn[turn[half]]]):
                labels[child] = labels[half] if labels[child] else 0
