"""The whole TBR neighbourhood of a tree: for reaching a true optimum, and for finding ties."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from splitwood.parsimony.clipping import EDGE, PARENT, ROW, Sockets, complete_socket, list_sockets
from splitwood.parsimony.darts import opposite
from splitwood.parsimony.fitch import UNBOUNDED, join_cost, same_rows, unite
from splitwood.parsimony.swapping import Swapper
from splitwood.parsimony.workspace import Workspace, regraft
from splitwood.runtime.arrays import Int64s
from splitwood.runtime.jit import inline, kernel

_BUNDLE = 12
_WORDS_AT_ONCE = 100_000_000
_FEW_TIES, _MOST_TIES = 32, 256
_AT, _STOP, _CHANGE, _SCORED = range(4)


def climb_fully(swapper: Swapper, first: int = 0, clean: int = 0) -> tuple[int, int]:
    """Make every TBR move that shortens the tree, until none does or the swapper is told to stop.

    Returns the next dart, and how many before it are known to offer nothing: all of them, at an
    optimum. Pass both to a later call to go on exactly as if there had been no break.
    """
    darts = len(swapper.tree.across)
    tally = np.array([first, first + darts - clean, 0, 0])
    moves = np.empty((1, 2), np.int64)
    while tally[_AT] < tally[_STOP] and not swapper.stop():
        if _step(swapper, tally, moves, ties=False):
            reconnect(swapper.tree, (tally[_AT] - 1) % darts, *moves[0])
            swapper.steps += int(tally[_CHANGE])
            tally[_STOP] = tally[_AT] + darts
    swapper.scored += int(tally[_SCORED])
    return int(tally[_AT] % darts), int(darts - (tally[_STOP] - tally[_AT]))


def visit_ties(swapper: Swapper) -> Iterator[None]:
    """Yield with the swapper's tree changed to each TBR neighbour of the same length in turn.

    Where one cut has many such moves, as among identical sequences, it makes just one for each
    stretch of edges with the same sets. If it meets a shorter neighbour it ends at once, and leaves
    the swapper there.
    """
    tally = np.array([0, len(swapper.tree.across), 0, 0])
    moves = np.empty((_MOST_TIES, 2), np.int64)
    while tally[_AT] < tally[_STOP] and not swapper.stop():
        found = _step(swapper, tally, moves, ties=True)
        for near, far in moves[:found].tolist():
            back = reconnect(swapper.tree, tally[_AT] - 1, near, far)
            if tally[_CHANGE] < 0:
                swapper.steps += int(tally[_CHANGE])
                return
            yield
            reconnect(swapper.tree, tally[_AT] - 1, *back)


def reconnect(tree: Workspace, dart: int, near: int, far: int) -> tuple[int, int]:
    """Move the ends of a dart's edge to the edges ``near`` and ``far``. Returns the way back."""
    return regraft(tree, int(dart), int(near)), regraft(tree, int(tree.across[dart]), int(far))


def _step(swapper: Swapper, tally: Int64s, moves: Int64s, ties: bool) -> int:
    effort = _WORDS_AT_ONCE // swapper.tree.sets.rows.shape[1]
    return _find_moves(swapper.tree, swapper.sockets, tally, effort, moves, ties)


@kernel
def _find_moves(
    tree: Workspace, sockets: Sockets, tally: Int64s, effort: int, moves: Int64s, ties: bool
) -> int:
    """Go round the darts until one has reconnections that are shorter, or with ``ties`` no longer.

    Puts the edges of its cheapest ones in ``moves`` and their change in ``tally``, and counts them.
    """
    across, table = tree.across, sockets.table
    found = 0
    while tally[_AT] < tally[_STOP] and effort > 0 and not found:
        dart = tally[_AT] % len(across)
        tally[_AT] += 1
        other = opposite(across, dart)
        if other > dart:
            continue
        home = join_cost(tree.sets, dart, other, UNBOUNDED)
        if home == 0 and not ties:
            continue
        middle = end = 0
        for side in (dart, other):
            middle = end
            end = list_sockets(tree, sockets, side, middle, home, UNBOUNDED, len(across), True)
            for socket in range(middle + 1, end):
                complete_socket(tree, sockets, socket)
        cost, thinned = home, False
        while True:
            cost, found = _cheapest_pairs(tree, table, middle, end, home - (not ties), moves)
            if thinned or found <= _FEW_TIES:
                break
            _pass_over_repeats(tree, table, middle, end)
            thinned = True
        tally[_CHANGE] = cost - home
        tally[_SCORED] += middle * (end - middle) - 1
        effort -= 2 * end + middle * (end - middle) // 8
    return found


@inline
def _pass_over_repeats(tree: Workspace, table: Int64s, middle: int, end: int) -> None:
    """Mark the sockets that have the very sets of the socket before them."""
    for socket in range(end - 1, 0, -1):
        before = table[table[socket, PARENT], ROW]
        if socket != middle and same_rows(tree.sets, table[socket, ROW], before):
            table[socket, ROW] = -1


@inline
def _cheapest_pairs(
    tree: Workspace, table: Int64s, middle: int, end: int, bound: int, moves: Int64s
) -> tuple[int, int]:
    """The least cost up to ``bound`` of a move, and how many such moves were put in ``moves``.

    Sockets whose row is −1 are passed over. The larger part is taken in bundles of neighbours,
    and the union of a bundle's sets rules out most pairs together.
    """
    sets, scratch = tree.sets, len(tree.across)
    swapped = middle > end - middle
    few, few_end, many, many_end = (middle, end, 0, middle) if swapped else (0, middle, middle, end)
    union, found = scratch + end, 0
    first, stop = many, many + 1  # the socket at the cut has no scratch row, and goes alone
    while first < many_end:
        bundled = first > many and few_end - few > 1
        if bundled:
            unite(sets, scratch + first, scratch + stop, union)
        for one in range(few, few_end):
            row = table[one, ROW]
            if row < 0 or (bundled and join_cost(sets, row, union, bound + 1) > bound):
                continue
            for other in range(first, stop):
                if table[other, ROW] < 0 or (one == few and other == many):
                    continue
                cost = join_cost(sets, row, table[other, ROW], bound + 1)
                if cost < bound:
                    bound, found = cost, 0
                if cost == bound and found < len(moves):
                    moves[found, 0] = table[other if swapped else one, EDGE]
                    moves[found, 1] = table[one if swapped else other, EDGE]
                    found += 1
        first, stop = stop, min(stop + _BUNDLE, many_end)
    return bound, found
