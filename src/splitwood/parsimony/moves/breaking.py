"""The cheapest way to take each split out of a tree, and the removal of forbidden ones."""

from __future__ import annotations

import numpy as np

from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves.clipping import (
    COST,
    EDGE,
    PARENT,
    Attachments,
    clip,
    constraints_bind,
    is_permitted,
    list_attachments,
    passed_edge,
    rejoin,
)
from splitwood.parsimony.moves.shapes import opposite
from splitwood.parsimony.moves.swapping import LONGEST_REACH, Swapper, cost_limit
from splitwood.parsimony.moves.workspace import Workspace
from splitwood.runtime.arrays import Int64s
from splitwood.runtime.jit import kernel

ADDED, CLIPPED, TARGET = range(3)
"""The columns of a break: about what it adds to the score, and the move, for ``reconnect``."""

_HALVES_AT_ONCE = 2000


def cheapest_breaks(swapper: Swapper) -> Int64s:
    """(halves, 3) for each inner edge, the cheapest permitted SPR move that takes its split away.

    It adds ``UNBOUNDED`` where there is none, or where the swapper was told to stop.
    """
    shape = swapper.tree.across
    breaks = np.full((len(shape), 3), UNBOUNDED)
    for first in range(0, len(shape), _HALVES_AT_ONCE):
        if first and swapper.stop():
            break
        stop = min(first + _HALVES_AT_ONCE, len(shape))
        _find_breaks(
            swapper.tree, swapper.attachments, first, stop, *swapper.limits(LONGEST_REACH), breaks
        )
    return np.where(breaks[:, :1] <= breaks[shape, :1], breaks, breaks[shape])


def remove_forbidden(swapper: Swapper) -> bool:
    """Break each forbidden split of a tree, and say whether it then keeps to the constraints."""
    for _ in swapper.tree.constraints.steps:
        if not len(present := swapper.tree.constraints.present()):
            break
        word, bit = divmod(int(present[0]), 64)
        sides = (
            swapper.tree.constraints.sides[: len(swapper.tree.across), word] >> np.uint64(bit) & 1
        )
        pure = sides[:, 0].astype(int) - sides[:, 1].astype(int)
        breaks, before = cheapest_breaks(swapper), swapper.shape()
        for half in np.flatnonzero((pure == 1) & (pure[swapper.tree.across] == -1)).tolist():
            if breaks[half, ADDED] < UNBOUNDED:
                swapper.reconnect(breaks[half, CLIPPED], breaks[half, TARGET])
                if present[0] not in swapper.tree.constraints.present():
                    break
                swapper.load(before)
    return swapper.is_permitted()


@kernel
def _find_breaks(
    tree: Workspace,
    attachments: Attachments,
    first: int,
    stop: int,
    slack: float,
    step: float,
    radius: int,
    breaks: Int64s,
) -> None:
    """A move takes away the split of each edge that the subtree passes on its way."""
    across, table, cheapest = tree.across, attachments.table, attachments.picked
    for half in range(first, stop):
        other = opposite(across, half)
        if other > half:
            continue
        home = clip(tree, half, other)
        limit = cost_limit(tree, half, other, home, slack, step)
        middle = end = 0
        for side in (half, other):
            middle = end
            end = list_attachments(tree, attachments, side, middle, home, limit, radius, False)
        binding = constraints_bind(tree, table, middle, end)
        for point in range(end):
            cheapest[point] = point
            if binding and not is_permitted(tree, table, point, middle if point < middle else 0):
                table[point, COST] = UNBOUNDED
        for point in range(end - 1, 0, -1):
            best, parent = cheapest[point], table[point, PARENT]
            if point == middle or table[best, COST] == UNBOUNDED:
                continue
            edge = passed_edge(across, tree.turn, table, 0 if point < middle else middle, point)
            if table[best, COST] - home < breaks[edge, ADDED]:
                breaks[edge, ADDED] = table[best, COST] - home
                breaks[edge, CLIPPED] = half if point < middle else other
                breaks[edge, TARGET] = table[best, EDGE]
            if table[best, COST] < table[cheapest[parent], COST]:
                cheapest[parent] = best
        rejoin(tree, half, other)
