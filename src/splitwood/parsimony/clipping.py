"""Cut an edge in thought, and cost the ways to join the two parts again.

Each part offers *sockets*: the edges on which the new edge may end. The first socket of a part is
where the cut edge ended. Using any other in one part is an SPR move; in both, a TBR move.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.parsimony.darts import children
from splitwood.parsimony.fitch import combine, fork_costs
from splitwood.parsimony.workspace import Workspace, scratch_rows
from splitwood.runtime.arrays import Int64s
from splitwood.runtime.jit import inline

EDGE, COST, DEPTH, PARENT, ROW = range(5)
"""The columns of a socket: its dart that faces the cut, or −1 at the cut; the cost of the SPR move
to it; the nodes between it and the cut; the socket before it; and the row of its set."""

_ENTRY, _BEHIND, _SOCKET = range(3)


class Sockets(NamedTuple):
    """The sockets of both parts, one part after the other. Socket ``i`` owns scratch row ``i``."""

    table: Int64s  # (scratch rows, 5)
    frontier: Int64s  # (scratch rows, 3) nodes to pass: the dart in, the row behind, its socket
    picked: Int64s  # (scratch rows,) scratch


def new_sockets(taxa: int) -> Sockets:
    rows = scratch_rows(taxa)
    shapes = (rows, 5), (rows, 3), (rows,)
    return Sockets(*(np.zeros(shape, np.int64) for shape in shapes))


@inline
def list_sockets(
    tree: Workspace,
    sockets: Sockets,
    dart: int,
    first: int,
    cost: int,
    limit: int,
    radius: int,
    deep: bool,
) -> int:
    """List from ``first`` the sockets of the subtree of ``dart``, whose own join has ``cost``.

    The walk goes on through inner sockets that cost at most ``limit``, up to ``radius`` nodes from
    the cut. Breadth first lets the processor overlap the work on several nodes; ``deep`` goes
    depth first, which keeps neighbours together. Each socket's row is left holding the set of all
    that lies behind it. Returns the end of the list.
    """
    across, turn, table, frontier = tree.across, tree.turn, sockets.table, sockets.frontier
    index = np.uint64  # spares each look-up a test for negative indexes
    scratch, clipped = len(across), across[index(dart)]
    row = table[index(first)]
    row[EDGE], row[COST], row[DEPTH], row[ROW] = -1, cost, 0, dart
    end = first + 1
    if turn[index(dart)] == dart:
        return end
    # The two neighbours start the walk, each with the other behind it.
    left, right = children(across, turn, dart)
    waiting = 0
    for entry, behind in ((left, right), (right, left)):
        row = frontier[index(waiting)]
        row[_ENTRY], row[_BEHIND], row[_SOCKET] = entry, behind, first
        waiting += turn[index(entry)] != entry
    while waiting:
        batch, listed = waiting - 1 if deep else 0, end
        for place in range(index(batch), index(waiting)):
            socket = frontier[place, _SOCKET]
            depth = table[index(socket), DEPTH] + 1
            left, right = children(across, turn, frontier[place, _ENTRY])
            behind = frontier[place, _BEHIND]
            costs = fork_costs(tree.sets, behind, left, right, clipped, scratch + end)
            for edge, edge_cost in ((left, costs[0]), (right, costs[1])):
                row = table[index(end)]
                row[EDGE], row[COST], row[DEPTH] = edge, edge_cost, depth
                row[PARENT], row[ROW] = socket, scratch + end
                end += 1
        waiting = batch
        for socket in range(listed, end):
            edge, row = table[index(socket), EDGE], frontier[index(waiting)]
            row[_ENTRY], row[_BEHIND], row[_SOCKET] = edge, scratch + socket, socket
            near = (table[index(socket), COST] <= limit) & (table[index(socket), DEPTH] < radius)
            waiting += near & (turn[index(edge)] != edge)
    return end


@inline
def complete_socket(tree: Workspace, sockets: Sockets, socket: int) -> None:
    """Turn the set behind a socket into the set of its edge."""
    row = sockets.table[socket, ROW]
    combine(tree.sets, row, sockets.table[socket, EDGE], row)
