"""The binary trees that resolve a tree's polytomies: each in turn, or by moves within them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from splitwood.parsimony.criteria import interface
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves import constraints
from splitwood.parsimony.moves.clipping import (
    COST,
    EDGE,
    ROW,
    Attachments,
    clip,
    complete,
    constraints_bind,
    is_permitted,
    list_attachments,
    rejoin,
)
from splitwood.parsimony.moves.collapsing import node_groups
from splitwood.parsimony.moves.shapes import encode, link, opposite, taxon_count
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.parsimony.moves.workspace import Workspace, evaluate, regraft
from splitwood.runtime.arrays import Int32s, Int64s, Words, offsets_of
from splitwood.runtime.jit import kernel
from splitwood.runtime.random_numbers import new_state, random_below

_RADIUS = 20  # the most nodes that a subtree passes in one move
_NOISE_LEVELS = 2**20


def resolution_count(nodes: Int32s) -> int:
    """How many binary trees resolve a tree whose root has at least three children."""
    children = -nodes[nodes < 0]
    children[-1] -= 1  # one child of the root stands for the edge above it
    return math.prod(math.prod(range(3, 2 * count - 2, 2)) for count in children.tolist())


def resolution(nodes: Int32s, number: int) -> Int32s:
    """The shape of one of those trees. They are numbered from 0."""
    taxa = int(np.count_nonzero(nodes >= 0))
    shape = np.empty(4 * taxa - 6, np.int32)
    _resolve(nodes, int(number), np.empty((2, 2 * taxa), np.int32), shape)
    return shape


def resolution_scores(swapper: Swapper, nodes: Int32s) -> Int64s:
    """The score of each, or ``UNBOUNDED`` if it breaks a constraint. Load a tree afterwards."""
    scores = np.empty(resolution_count(nodes), np.int64)
    scratch = np.empty((2, 2 * swapper.characters.taxa), np.int32)
    _score_resolutions(swapper.tree, nodes, scratch, scores)
    return scores


@kernel
def _resolve(nodes: Int32s, number: int, scratch: Int32s, shape: Int32s) -> None:
    """A node's children join one by one, each on the edge that the next digit of ``number`` names.

    ``subtrees`` is the stack of a walk in postorder, and ``edges`` has the lower half of each edge
    that the children so far offer, the one above them all included.
    """
    subtrees, edges = scratch[0], scratch[1]
    waiting, free = 0, (len(shape) + 6) // 4
    for node in range(len(nodes)):
        top = nodes[node]
        if top < 0:
            children = -top - 1 if node == len(nodes) - 1 else -top
            waiting -= children
            top = edges[0] = subtrees[waiting]
            for child in range(1, children):
                count = 2 * child - 1
                lower = edges[number % count]
                number //= count
                if lower == top:
                    top = free
                else:
                    link(shape, free, opposite(shape, lower))
                link(shape, free + 1, int(np.int64(lower)))
                link(shape, free + 2, int(np.int64(subtrees[waiting + child])))
                edges[count], edges[count + 1] = subtrees[waiting + child], free
                free += 3
        subtrees[waiting] = top
        waiting += 1
    link(shape, int(np.int64(subtrees[0])), int(np.int64(subtrees[1])))


@kernel
def _score_resolutions(tree: Workspace, nodes: Int32s, scratch: Int32s, scores: Int64s) -> None:
    for number in range(len(scores)):
        _resolve(nodes, number, scratch, tree.across)
        score = evaluate(tree, 0, True)
        scores[number] = score if constraints.are_kept(tree.constraints) else UNBOUNDED


class Polytomies(NamedTuple):
    """The inner nodes of a binary tree that make up each polytomy of a tree that it resolves.

    A move within a polytomy leaves every node in the one where it was.
    """

    halves: Int64s  # of those nodes, one polytomy after another
    offsets: Int64s  # (polytomies + 1,)


def polytomies_of(shape: Int32s, groups: frozenset[bytes]) -> Polytomies:
    """Those of the tree that has only these of the shape's ``groups``, by their fingerprints."""
    taxa = taxon_count(shape)
    halves, keys = encode(shape)[1].tolist(), node_groups(shape)[1][:-1]
    owners = np.arange(taxa - 2)
    for half, key in zip(reversed(halves), reversed(keys), strict=True):  # parents first
        if half >= taxa and key not in groups:
            owners[(half - taxa) // 3] = owners[(shape[half] - taxa) // 3]
    sizes = np.bincount(owners)
    members = np.flatnonzero(sizes[owners] > 1)
    members = members[np.argsort(owners[members], kind="stable")]
    own_halves = taxa + 3 * members[:, None] + np.arange(3)
    return Polytomies(own_halves.ravel(), offsets_of(3 * sizes[sizes > 1]))


def shuffle(swapper: Swapper, polytomies: Polytomies) -> bool:
    """Move each subtree of each polytomy to a random place in it that leaves the score as it is.

    Says whether some move would have lowered the score. Under implied weights, the costs of moves
    are rounded, so look at the score afterwards.
    """
    return _move_all(swapper, polytomies, 0.0, level=True)


def improve(swapper: Swapper, polytomies: Polytomies, noise: float = 0.0) -> None:
    """Move each to its cheapest place, once up to ``noise`` typical steps are added at random."""
    _move_all(swapper, polytomies, noise * swapper.characters.typical_cost, level=False)


def _move_all(swapper: Swapper, polytomies: Polytomies, noise: float, level: bool) -> bool:
    tree = swapper.tree
    fenced = np.arange(len(tree.turn), dtype=np.int32)
    chance = new_state(swapper.rng)
    noise = max(float(noise), 0.5)  # under one unit, it only breaks ties
    shorter = _move_subtrees(tree, swapper.attachments, polytomies, fenced, chance, noise, level)
    swapper.evaluate()
    return shorter


@kernel
def _move_subtrees(
    tree: Workspace,
    attachments: Attachments,
    polytomies: Polytomies,
    fenced: Int32s,
    chance: Words,
    noise: float,
    level: bool,
) -> bool:
    """Prune and regraft the subtree across each half. With ``level``, no move lowers the score.

    ``fenced`` is a ``turn`` in which all that lies outside the polytomy in hand looks like tips.
    """
    table, traits = attachments.table, interface.traits(tree.rows)
    inside = Workspace(tree.rows, tree.constraints, tree.across, fenced, tree.stale, tree.stack)
    shorter = False
    for polytomy in range(len(polytomies.offsets) - 1):
        halves = polytomies.halves[polytomies.offsets[polytomy] : polytomies.offsets[polytomy + 1]]
        for half in halves:
            fenced[half] = tree.turn[half]
        for half in halves:
            other = opposite(tree.across, half)
            home = clip(tree, half, other)
            end = list_attachments(inside, attachments, half, 0, home, UNBOUNDED, _RADIUS, False)
            table[end, ROW] = other
            restricted = constraints_bind(tree, table, end, end + 1)
            chosen, least = 0, np.inf
            for point in range(end):
                if restricted and point > 0 and not is_permitted(tree, table, point, end):
                    continue
                added = table[point, COST] - home
                if abs(added) <= traits.tolerance:
                    added = 0
                shorter |= added < 0
                noisy = added + noise * random_below(chance, _NOISE_LEVELS) / _NOISE_LEVELS
                if noisy < least and not (level and added < 0):
                    chosen, least = point, noisy
            if traits.concave:
                complete(tree, table, chosen)
            rejoin(tree, table[chosen, ROW], other)
            if chosen > 0:
                constraints.follow(tree.constraints, half, other, -1)
                regraft(tree, half, table[chosen, EDGE])
                constraints.follow(tree.constraints, half, other, 1)
        for half in halves:
            fenced[half] = half
    return shorter
