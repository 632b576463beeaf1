"""Branch and bound: every tree within a score, by adding taxa in all the places that could do.

No score may fall when a taxon is added. The next taxon is chosen afresh for each partial tree: the
one with the fewest places left. If any has none, the tree is abandoned.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from splitwood.parsimony.criteria import interface
from splitwood.parsimony.moves import constraints
from splitwood.parsimony.moves.addition import may_join
from splitwood.parsimony.moves.shapes import add_sisters, is_tree, link, opposite
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.parsimony.moves.workspace import Workspace, evaluate
from splitwood.runtime.arrays import Array, Bools, Floats, Int32s, Int64s
from splitwood.runtime.jit import inline, kernel

_LEAVES_AT_ONCE = 256
_GROWTH_AT_ONCE = 64  # rows of a stack
_SAMPLED_TREES = 48


class Frontier(NamedTuple):
    """Partial trees, each waiting for a taxon to be tried on some of its edges. A stack."""

    shapes: Int32s  # (trees, halves) −1 for what is not yet in a tree
    untried: Bools  # (trees, halves)
    taxa: Int64s  # (trees,)
    shares: Floats  # (trees,) how much of the whole search each untried edge stands for

    def rows(self, chosen: Any) -> Frontier:
        return Frontier(
            self.shapes[chosen], self.untried[chosen], self.taxa[chosen], self.shares[chosen]
        )

    def remaining(self) -> float:
        return float(self.untried.sum(axis=1) @ self.shares)

    def halved(self) -> tuple[Frontier, Frontier]:
        """Take every other untried edge of the bottom tree away, as a stack of its own."""
        taken, untried = np.zeros_like(self.untried[:1]), self.untried.copy()
        taken[0, np.flatnonzero(untried[0])[::2]] = True
        untried[0] &= ~taken[0]
        first = 0 if untried[0].any() else 1
        rest = self._replace(untried=untried).rows(slice(first, None))
        return rest, self.rows(slice(1))._replace(untried=taken)


def first_frontier(taxa: int, three: Int64s) -> Frontier:
    """The whole search: two taxa, waiting for a third."""
    shapes, untried = np.full((1, 4 * taxa - 6), -1, np.int32), np.zeros((1, 4 * taxa - 6), bool)
    shapes[0, three[:2]], untried[0, three[0]] = three[1::-1], True
    return Frontier(shapes, untried, three[2:].astype(np.int64), np.ones(1))


def is_frontier(stack: Frontier, taxa: int) -> bool:
    """Whether arrays from outside are a stack of partial trees, and so safe to give to a kernel."""
    rows = zip(stack.shapes, stack.untried, stack.taxa, stack.shares, strict=True)
    return len(stack.taxa) > 0 and all(_is_waiting(*row[:3], taxa) for row in rows)


def _is_waiting(shape: Array, untried: Array, taxon: int, taxa: int) -> bool:
    """Whether a row of a frontier is a partial tree with edges to try for a taxon that it lacks."""
    present = np.flatnonzero(shape >= 0)
    if len(shape) != 4 * taxa - 6 or not 0 <= taxon < taxa or taxon in present:
        return False
    count, places = int(np.sum(present < taxa)), np.cumsum(shape >= 0, dtype=np.int32) - 1
    packed = np.array_equal(present[count:], np.arange(taxa, taxa + 3 * (count - 2)))
    is_open = untried.any() and not untried[shape < 0].any()
    return bool(
        packed
        and is_open
        and np.isin(shape[present], present).all()
        and is_tree(places[shape[present]], count)
    )


def explore(
    swapper: Swapper, frontier: Frontier, hosts: Int64s, bound: int, joins: int
) -> tuple[Frontier, Int32s, int]:
    """Go on for about so many joins. Returns what is left, the whole trees, and the joins made.

    Those trees score ``bound`` or less. A taxon that is not its own host is tried nowhere, and is
    put beside that host in each whole tree.
    """
    root = swapper.characters.root
    tip = int(np.argmax(frontier.shapes[0] >= 0)) if root is None else root  # all the trees have it
    is_tried = hosts == np.arange(len(hosts))
    count, halves = frontier.shapes.shape
    stack = frontier.rows(np.arange(count + min(len(hosts), _GROWTH_AT_ONCE)) % count)  # with room
    leaves = np.empty((_LEAVES_AT_ONCE, halves), np.int32)
    places = np.empty((2, halves), np.int64)
    count, found, unused = _explore(
        swapper.tree, stack, count, is_tried, tip, bound, joins, places, leaves
    )
    for leaf in leaves[:found]:
        add_sisters(leaf, hosts)
    return stack.rows(np.arange(count)), leaves[:found], joins - unused


def estimate_joins(
    swapper: Swapper, frontier: Frontier, hosts: Int64s, bound: int, most: float
) -> float:
    """Roughly the joins that :func:`explore` would make in all; or some number above ``most``.

    It follows a random sample of the partial trees of each size, and multiplies up by how many
    successors they have (Rubinstein's stochastic enumeration, after Knuth's estimate of a search).
    """
    joins, weight = 0.0, 1.0  # the partial trees that each one in the frontier stands for
    while len(frontier.taxa) and joins <= most:
        choices = np.argwhere(frontier.untried)
        sample = swapper.rng.permutation(choices)[:_SAMPLED_TREES]
        weight *= len(choices) / len(sample)
        successors = []
        for row, edge in sample.tolist():
            one = frontier.rows([row])
            one.untried[0] = np.arange(one.untried.shape[1]) == edge
            successor, _, made = explore(swapper, one, hosts, bound, 1)
            successors.append(successor)
            joins += weight * made
        frontier = Frontier(*map(np.concatenate, zip(*successors, strict=True)))
    return joins


@inline
def _next_tree(tree: Workspace, stack: Frontier, top: int) -> tuple[int, bool]:
    """Add the taxon to an untried edge. Returns the taxa now in, and whether that was the last."""
    across, taxa = tree.across, (len(tree.across) + 6) // 4
    edge, untried, present = 0, 0, 1
    for half in range(len(across)):
        across[half] = stack.shapes[top, half]
        present += half < taxa and across[half] >= 0
        if stack.untried[top, half]:
            edge, untried = half, untried + 1
    stack.untried[top, edge] = False
    node = taxa + 3 * (present - 3)
    link(across, node + 2, across[edge])
    link(across, node + 1, edge)
    link(across, node, stack.taxa[top])
    return present, untried == 1


@kernel
def _explore(
    tree: Workspace,
    stack: Frontier,
    count: int,
    is_tried: Bools,
    tip: int,
    bound: int,
    joins: int,
    places: Int64s,
    leaves: Int32s,
) -> tuple[int, int, int]:
    rows, across, order = tree.rows, tree.across, tree.stack
    scratch, taxa, traits = len(across), (len(across) + 6) // 4, interface.traits(rows)
    found = 0
    while 0 < count < len(stack.taxa) and joins > 0 and found < len(leaves):
        share = stack.shares[count - 1]
        present, last = _next_tree(tree, stack, count - 1)
        count -= last
        edges, lacking = 2 * present - 3, 0
        for taxon in range(taxa):
            lacking += is_tried[taxon] and across[taxon] < 0
        joins -= edges * (lacking + 4)  # the four stand for the work on each edge's rows
        room = bound - evaluate(tree, tip, True)
        if room < 0:
            continue
        if lacking == 0:
            for half in range(len(across)):
                leaves[found, half] = across[half]
            found += 1
            continue

        room += traits.tolerance
        if traits.concave:
            interface.reweigh(rows)
        binding = constraints.restrict(tree.constraints, tip, tip)
        for edge in range(edges):
            half = int(np.int64(order[edge]))
            interface.combine(rows, half, opposite(across, half), scratch + edge)
        chosen, fewest, dearest, spare = -1, edges + 1, -1, 0
        for taxon in range(taxa):
            if across[taxon] >= 0 or not is_tried[taxon] or fewest == 0:
                continue
            fitting, cheapest = 0, room + 1
            for edge in range(edges):
                cost = interface.join_cost(rows, taxon, scratch + edge, room + 1)
                if cost <= room and (
                    not binding or may_join(tree, taxon, int(np.int64(order[edge])))
                ):
                    places[spare, fitting] = order[edge]
                    fitting, cheapest = fitting + 1, min(cheapest, cost)
                    if fitting > fewest:
                        break
            if fitting < fewest or (fitting == fewest and cheapest > dearest):
                chosen, fewest, dearest, spare = taxon, fitting, cheapest, 1 - spare
        if fewest:
            for half in range(len(across)):
                stack.shapes[count, half], stack.untried[count, half] = across[half], False
            for place in range(fewest):
                stack.untried[count, places[1 - spare, place]] = True
            stack.taxa[count], stack.shares[count] = chosen, share / fewest
            count += 1
    return count, found, joins
