"""The whole TBR neighbourhood of a tree: for reaching a true optimum, and for finding ties."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from splitwood.parsimony.criteria import interface
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves.clipping import (
    EDGE,
    PARENT,
    ROW,
    Attachments,
    clip,
    complete,
    constraints_bind,
    is_permitted,
    list_attachments,
    rejoin,
)
from splitwood.parsimony.moves.shapes import opposite
from splitwood.parsimony.moves.swapping import (
    AT,
    SCORED,
    STOP,
    WORDS_AT_ONCE,
    Reach,
    Swapper,
    cost_limit,
)
from splitwood.parsimony.moves.workspace import Workspace
from splitwood.runtime.arrays import Int64s
from splitwood.runtime.jit import inline, kernel

_BUNDLE = 12
_FEW_TIES, _MOST_TIES = 32, 256


def climb_fully(swapper: Swapper, first: int = 0, tried: int = 0) -> tuple[int, int]:
    """Make every TBR move that shortens the tree, until none does or the swapper is told to stop.

    Returns the next half, and how many before it are known to offer nothing: all of them, at an
    optimum. Pass both to a later call to go on exactly as if there had been no break.
    """
    halves = len(swapper.tree.across)
    tally = np.array([first, first + halves - tried, 0, 0])
    moves = np.empty((1, 3), np.int64)
    while tally[AT] < tally[STOP] and not swapper.stop():
        if _step(swapper, tally, moves, ties=False):
            swapper.reconnect(*moves[0])
            tally[STOP] = tally[AT] + halves
    swapper.scored += int(tally[SCORED])
    return int(tally[AT] % halves), int(halves - (tally[STOP] - tally[AT]))


def list_ties(swapper: Swapper, reach: Reach | None = None) -> Iterator[Int64s]:
    """The TBR moves that may be no longer, some at a time, each as the arguments of ``reconnect``.

    Where one cut has many, as among identical sequences, it lists just one for each stretch of
    edges with the same rows. The tree must be the same whenever the next are asked for. With a
    ``reach``, each end of the cut edge goes only so far.
    """
    tally = np.array([0, len(swapper.tree.across), 0, 0])
    moves = np.empty((2 * _MOST_TIES, 3), np.int64)
    while tally[AT] < tally[STOP] and not swapper.stop():
        yield moves[: _step(swapper, tally, moves, ties=True, reach=reach)]


def _step(
    swapper: Swapper, tally: Int64s, moves: Int64s, ties: bool, reach: Reach | None = None
) -> int:
    move_limit = WORDS_AT_ONCE // swapper.characters.width
    limits = (0.0, 0.0, len(swapper.tree.across)) if reach is None else swapper.limits(reach)
    return _find_moves(swapper.tree, swapper.attachments, tally, move_limit, moves, ties, *limits)


@kernel
def _find_moves(
    tree: Workspace,
    attachments: Attachments,
    tally: Int64s,
    move_limit: int,
    moves: Int64s,
    ties: bool,
    slack: float,
    step: float,
    radius: int,
) -> int:
    """Go round the halves for reconnections that are shorter, or with ``ties`` no longer.

    Puts the cheapest of each cut in ``moves`` until that is half full, and counts them.
    A ``slack`` of 0 sets no limit.
    """
    across, table, traits = tree.across, attachments.table, interface.traits(tree.rows)
    count = 0
    while tally[AT] < tally[STOP] and move_limit > 0 and 2 * count < len(moves):
        half = tally[AT] % len(across)
        tally[AT] += 1
        other = opposite(across, half)
        if other > half:
            continue
        home = clip(tree, half, other)
        if ties or home > traits.floor:
            limit = cost_limit(tree, half, other, home, slack, step) if slack else UNBOUNDED
            middle = end = 0
            for side in (half, other):
                middle = end
                end = list_attachments(tree, attachments, side, middle, home, limit, radius, True)
                for point in range(middle + 1, end):
                    complete(tree, table, point)
            binding, thinned = constraints_bind(tree, table, middle, end), False
            most = home + traits.tolerance if ties else home - traits.tolerance - 1
            while True:
                found = _cheapest_pairs(tree, table, middle, end, most, binding, moves[count:])
                if thinned or binding or found <= _FEW_TIES:
                    break
                _pass_over_repeats(tree, table, middle, end)
                thinned = True
            for move in range(count, count + found):
                moves[move, 0] = half
            count += found
            tally[SCORED] += middle * (end - middle) - 1
            move_limit -= 2 * end + middle * (end - middle) // (8 if traits.unites else 1)
        rejoin(tree, half, other)
    return count


@inline
def _pass_over_repeats(tree: Workspace, table: Int64s, middle: int, end: int) -> None:
    """Mark the attachments that have the very row of the one before them."""
    for point in range(end - 1, 0, -1):
        before = table[table[point, PARENT], ROW]
        if point != middle and interface.same_rows(tree.rows, table[point, ROW], before):
            table[point, ROW] = -1


@inline
def _cheapest_pairs(
    tree: Workspace, table: Int64s, middle: int, end: int, most: int, binding: bool, moves: Int64s
) -> int:
    """Put in ``moves`` the cheapest moves that cost ``most`` or less, and count them.

    Attachments whose row is −1 are passed over. The larger part is taken in bundles of neighbours,
    and the union of a bundle's rows rules out most pairs together.
    """
    rows, scratch, traits = tree.rows, len(tree.across), interface.traits(tree.rows)
    swapped = middle > end - middle
    few, few_end, many, many_end = (middle, end, 0, middle) if swapped else (0, middle, middle, end)
    union, found = scratch + end, 0
    first, stop = many, many + 1  # the attachment at the cut has no scratch row, and goes alone
    while first < many_end:
        bundled = traits.unites and first > many and few_end - few > 1
        if bundled:
            interface.unite(rows, scratch + first, scratch + stop, union)
        for one in range(few, few_end):
            row = table[one, ROW]
            if row < 0 or (bundled and interface.join_cost(rows, row, union, most + 1) > most):
                continue
            for other in range(first, stop):
                if table[other, ROW] < 0 or (one == few and other == many):
                    continue
                cost = interface.join_cost(rows, row, table[other, ROW], most + 1)
                if cost > most or (binding and not is_permitted(tree, table, one, other)):
                    continue
                if cost + 2 * traits.tolerance < most:
                    most, found = cost + traits.tolerance, 0
                if found < len(moves):
                    moves[found, 1] = table[other if swapped else one, EDGE]
                    moves[found, 2] = table[one if swapped else other, EDGE]
                    found += 1
        first, stop = stop, min(stop + _BUNDLE, many_end)
    return found
