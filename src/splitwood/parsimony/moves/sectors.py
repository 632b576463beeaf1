"""Cut a tree into sectors that can be searched apart, and put the results together.

A sector is a connected set of inner nodes. Each subtree that hangs from it becomes one taxon with
that subtree's row, so a step saved in the sector is a step saved in the tree.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.shapes import downward, taxon_count
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.parsimony.moves.workspace import Workspace
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s
from splitwood.runtime.jit import kernel


class Sector(NamedTuple):
    """A part of a tree, numbered as a tree of its own."""

    halves: Int64s  # (4 × taxa − 6,) the whole tree's half for each of the sector's
    shape: Int32s  # the sector's shape


def cut_sectors(tree: Workspace, size: int, rng: np.random.Generator) -> list[Sector]:
    """Sectors of ``size`` to twice ``size`` nodes that cover the tree, but for a small remnant."""
    shape, taxa = tree.across, taxon_count(tree.across)
    order = downward(shape, int(rng.integers(taxa)))
    labels = np.zeros(len(shape), np.int32)
    _label(shape, tree.turn, order, size, labels)
    facing = order[order >= taxa]
    facing = facing[np.argsort(labels[facing], kind="stable")]
    parts = np.split(facing, np.flatnonzero(np.diff(labels[facing])) + 1)
    return [_sector(tree, nodes) for nodes in parts if len(nodes) >= max(size // 4, 2)]


def sector_around(tree: Workspace, half: int, size: int, lengths: Floats) -> tuple[Sector, int]:
    """The sector of the ``size`` nodes nearest to an inner edge, and its number for that half.

    ``lengths`` has that of each half's edge, above zero. An edge that leads to many taxa counts as
    shorter, so the sector follows the backbone of the tree, and leaves small clades whole.
    """
    shape, turn = tree.across, tree.turn
    taxa = np.empty(len(shape), np.int32)
    _count_taxa(shape, turn, downward(shape), taxa)
    lengths = lengths / np.sqrt(taxa)
    nodes: list[int] = []
    waiting = [(0.0, half), (1e-9, int(shape[half]))]
    while waiting and len(nodes) < size:
        distance, entry = heapq.heappop(waiting)
        nodes.append(entry)
        for ahead in shape[turn[entry]], shape[turn[turn[entry]]]:
            if turn[ahead] != ahead:
                heapq.heappush(waiting, (distance + float(lengths[ahead]), int(ahead)))
    return _sector(tree, np.array(nodes)), len(nodes) + 2


def _sector(tree: Workspace, nodes: Array) -> Sector:
    """From one half of each node. Those halves follow the tips, at intervals of three."""
    shape = tree.across
    inner = np.stack([nodes, tree.turn[nodes], tree.turn[tree.turn[nodes]]], axis=1).ravel()
    place = np.full(len(shape), -1, np.int32)
    place[inner] = 0
    halves = np.concatenate([shape[inner][place[shape[inner]] < 0], inner]).astype(np.int64)
    place[halves] = np.arange(len(halves))
    return Sector(halves, place[shape[halves]])


def sector_swapper(whole: Swapper, sector: Sector) -> Swapper:
    """A swapper that holds a sector, with its required splits and only its informative characters.

    Its scores are the tree's, less a constant.
    """
    tips = sector.halves[: taxon_count(sector.shape)]
    characters = reduced(whole.part(tips, sector.shape))
    part = Swapper(characters, whole.rng, whole.stop, whole.tree.constraints.of_rows(tips))
    part.load(sector.shape)
    return part


def with_sectors(shape: Int32s, sectors: Iterable[Sector]) -> Int32s:
    """The tree ``shape``, from which the sectors were cut, with the shapes that they now have."""
    holder = np.arange(len(shape))  # the half that now holds each edge on the rim of a sector
    outside = np.ones(len(shape), bool)  # the halves of edges that are within no sector
    result = shape.copy()
    for halves, own_shape in sectors:
        taxa = taxon_count(own_shape)
        rim = shape[halves[:taxa]]
        holder[rim] = halves[own_shape[:taxa]]
        outside[halves[taxa:]] = False
        outside[rim] = True
        result[halves[taxa:]] = halves[own_shape[taxa:]]
    result[holder[outside]] = holder[shape[outside]]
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
