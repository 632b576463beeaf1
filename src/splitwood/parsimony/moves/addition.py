"""Stepwise addition: the taxa in a random order, each on the edge where it costs least."""

from __future__ import annotations

import numpy as np

from splitwood.parsimony.criteria import interface
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves import constraints
from splitwood.parsimony.moves.shapes import link, opposite
from splitwood.parsimony.moves.swapping import Swapper, Watch, never_stop
from splitwood.parsimony.moves.workspace import Workspace, attach
from splitwood.runtime.arrays import Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.random_numbers import new_state, random_below

_JOINS_AT_ONCE = 4_000_000


def add_taxa(swapper: Swapper, watch: Watch = never_stop) -> None:
    """Build a tree with the required splits. It may have forbidden ones. Ties break at random."""
    tree, taxa = swapper.tree, swapper.characters.taxa
    order, chance = swapper.rng.permutation(taxa), new_state(swapper.rng)
    # Among the taxa of a backbone, and then among all, the required splits are those of one tree.
    # So every taxon has a place.
    is_free = (swapper.splits.required == 0).any(axis=1)
    order = order[
        np.argsort(2 * is_free[order] + (order != swapper.characters.root), kind="stable")
    ]
    edges = np.zeros(2 * taxa - 3, np.int32)
    tree.across[order[:2]] = order[1::-1]
    edges[0] = order[0]
    tree.stale[:] = 1
    swapper.evaluate(int(order[0]))
    batch = max(_JOINS_AT_ONCE // taxa, 1)
    for first in range(2, taxa, batch):
        watch()
        _add(tree, order, first, min(first + batch, taxa), edges, chance)
    tree.stale[:] = 1
    swapper.evaluate()


@inline
def may_join(tree: Workspace, taxon: int, half: int) -> bool:
    """Whether the constraints, as last restricted, let a new taxon join a half's edge."""
    spare = len(tree.across)
    constraints.combine(tree.constraints.sides, half, opposite(tree.across, half), spare)
    return constraints.permits(tree.constraints, taxon, spare)


@kernel
def _add(
    tree: Workspace, order: Int64s, first: int, stop: int, edges: Int32s, chance: Words
) -> None:
    """Add ``order[first:stop]``. Scratch row ``k`` keeps the row of the edge of ``edges[k]``."""
    rows, across, stale = tree.rows, tree.across, tree.stale
    scratch, concave = len(across), interface.traits(rows).concave
    for place in range(first, stop):
        taxon, edge_count = order[place], 2 * place - 3
        if concave:
            interface.reweigh(rows)
        binding = constraints.restrict(tree.constraints, taxon, taxon)
        least, ties, chosen = UNBOUNDED, 0, 0
        for edge in range(edge_count):
            half = int(np.int64(edges[edge]))
            if stale[half] | stale[across[half]]:
                interface.combine(rows, half, opposite(across, half), scratch + edge)
                stale[half] = stale[across[half]] = 0
            cost = interface.join_cost(rows, taxon, scratch + edge, least + 1)
            if cost <= least and (not binding or may_join(tree, taxon, half)):
                ties = ties + 1 if cost == least else 1
                least = cost
                if random_below(chance, ties) == 0:
                    chosen = edge
        if concave:
            interface.count(rows, taxon, scratch + chosen, True, 1)
        node, half = len(order) + 3 * (place - 2), int(np.int64(edges[chosen]))
        edges[edge_count], edges[edge_count + 1] = taxon, across[half]
        link(across, node, taxon)
        attach(tree, node, half)
        constraints.count(tree.constraints, taxon, node)
