"""Stepwise addition: the taxa in a random order, each on the edge where it costs least."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from splitwood.parsimony.darts import link, taxon_count
from splitwood.parsimony.fitch import UNBOUNDED, combine, join_cost
from splitwood.parsimony.workspace import Workspace, attach, count_steps
from splitwood.runtime.arrays import Int32s, Int64s, Words
from splitwood.runtime.chance import new_state, random_below
from splitwood.runtime.jit import kernel

_JOINS_AT_ONCE = 4_000_000


def add_taxa(
    tree: Workspace, rng: np.random.Generator, watch: Callable[[int], object] | None = None
) -> int:
    """Build a tree in the workspace, and return its steps. Ties are broken at random.

    ``watch`` is told, several times a second, how many taxa are in.
    """
    taxa = taxon_count(tree.across)
    order, chance = rng.permutation(taxa), new_state(rng)
    edges = np.zeros(2 * taxa - 3, np.int32)
    tree.across[order[:2]] = order[1::-1]
    edges[0] = order[0]
    tree.stale[:] = 1
    batch = max(_JOINS_AT_ONCE // taxa, 1)
    for first in range(2, taxa, batch):
        if watch is not None:
            watch(first)
        _add(tree, order, first, min(first + batch, taxa), edges, chance)
    tree.stale[:] = 1
    return count_steps(tree)


@kernel
def _add(
    tree: Workspace, order: Int64s, first: int, stop: int, edges: Int32s, chance: Words
) -> None:
    """Add ``order[first:stop]``. Scratch row ``k`` keeps the set of the edge of ``edges[k]``."""
    sets, across, stale = tree.sets, tree.across, tree.stale
    scratch = len(across)
    for place in range(first, stop):
        taxon, edge_count = order[place], 2 * place - 3
        least, ties, chosen = UNBOUNDED, 0, 0
        for edge in range(edge_count):
            dart = edges[edge]
            if stale[dart] | stale[across[dart]]:
                combine(sets, dart, across[dart], scratch + edge)
                stale[dart] = stale[across[dart]] = 0
            cost = join_cost(sets, taxon, scratch + edge, least + 1)
            if cost <= least:
                ties = ties + 1 if cost == least else 1
                least = cost
                if random_below(chance, ties) == 0:
                    chosen = dart
        node = len(order) + 3 * (place - 2)
        edges[edge_count], edges[edge_count + 1] = taxon, across[chosen]
        link(across, node, taxon)
        attach(tree, node, chosen)
