"""Where the nodes of a cloud's trees lie, by the rules that place those of the tree in front."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from splitwood.model.nodes import parents_of
from splitwood.model.trees import TreeSet
from splitwood.reporting.drawing.shape import DrawnShape
from splitwood.runtime.arrays import Array, Bools, Floats, Int32s, Int64s
from splitwood.runtime.jit import inline, kernel, subroutine

_ROOT, _UNUSED = -1, -2  # in the place of a parent


class Places(NamedTuple):
    """Each tree has one place more than it has nodes, for a new root."""

    offsets: Int64s  # (trees + 1,)
    parents: Int32s  # within the tree; negative for its root, and for a place that is not used
    x: Array  # float32, as ``TreeLayout.x_of`` takes it
    y: Array  # float32, in rows
    extents: Floats  # (trees, 2) the least and the greatest x


class _Front(NamedTuple):
    """The tree in front. Its clades are runs of the rows."""

    parents: Int32s  # (nodes,)
    first_rows: Int64s  # (nodes,)
    sizes: Int64s  # (nodes,)
    x: Floats  # (nodes,)
    tips: Int64s  # (rows,) the node of each


class _Work(NamedTuple):
    """For each node of one tree."""

    lengths: Floats
    order: Int32s  # the nodes, each before its parent
    waiting: Int32s  # how many of its children are not yet in the order
    sizes: Int32s
    inside: Int32s  # how many of its taxa are in the outgroup
    top: Floats  # the y of its first child
    bottom: Floats  # and of its last


def places_of(trees: TreeSet, rows: Int32s, shape: DrawnShape, kind: str, reroot: Bools) -> Places:
    """``rows`` has the row of each taxon. The trees that ``reroot`` marks are rooted as ``shape``.

    Every tree needs two taxa, and all its lengths unless ``kind`` is ``cladogram``.
    """
    first_rows = np.full(len(shape.parents), len(shape.tips))
    first_rows[shape.tips] = np.arange(len(shape.tips))
    for node, parent in enumerate(shape.parents[:-1].tolist()):
        first_rows[parent] = min(first_rows[parent], first_rows[node])
    to_scale = kind != "cladogram"
    x = shape.depths if to_scale and shape.depths is not None else shape.depths_by_size()
    front = _Front(shape.parents, first_rows, shape.sizes, x, shape.tips)

    count, most = len(trees.nodes) + len(trees), 2 * len(shape.tips) + 1
    places = Places(
        trees.offsets + np.arange(len(trees) + 1),
        np.empty(count, np.int32),
        np.zeros(count, np.float32),
        np.zeros(count, np.float32),
        np.empty((len(trees), 2)),
    )
    work = _Work(np.zeros(most), *np.empty((4, most), np.int32), *np.empty((2, most)))
    code = np.where(trees.nodes < 0, trees.nodes, rows.take(trees.nodes, mode="clip"))
    lengths = np.array(trees.lengths if to_scale else [], float)
    _place(code, parents_of(code), lengths, reroot, kind == "time", front, work, places)
    return places


@kernel
def _place(
    codes: Int32s,
    old_parents: Int32s,
    lengths: Floats,
    reroot: Bools,
    dated: bool,
    front: _Front,
    work: _Work,
    out: Places,
) -> None:
    """In ``codes``, a tip is its row."""
    for tree in range(len(reroot)):
        first, end = out.offsets[tree], out.offsets[tree + 1]
        start = first - tree
        code = codes[start : start + end - first - 1]
        parents, x, y = out.parents[first:end], out.x[first:end], out.y[first:end]
        for node in range(len(code) - 1):
            parents[node] = old_parents[start + node] - start
            work.lengths[node] = lengths[start + node] if len(lengths) else 0.0
        parents[len(code) - 1], parents[len(code)] = _ROOT, _UNUSED

        ancestor = _common_ancestor(code, front)
        if reroot[tree] and len(code) > 3:
            _root_as_front(code, parents, ancestor, front, work)
        order = work.order[: _children_first(code, parents, work)]
        if len(lengths):
            _place_to_scale(code, parents, order, work, x, y)
            shift = _shift_to_youngest(code, x, front) if dated else front.x[ancestor]
            for node in order:
                x[node] += shift
        else:
            _place_by_size(code, parents, order, front.x[ancestor], work, x, y)
        low, high = math.inf, -math.inf
        for node in order:
            low, high = min(low, x[node]), max(high, x[node])
        out.extents[tree, 0], out.extents[tree, 1] = low, high


@inline
def _is_tip(code: Int32s, node: int) -> bool:
    return node < len(code) and bool(code[node] >= 0)


@inline
def _holds(front: _Front, node: int, row: int) -> bool:
    return bool(front.first_rows[node] <= row < front.first_rows[node] + front.sizes[node])


@inline
def _common_ancestor(code: Int32s, front: _Front) -> int:
    """That of a tree's taxa, in the tree in front."""
    ancestor = front.tips[code[0]]
    for row in code:
        while row >= 0 and not _holds(front, ancestor, row):
            ancestor = front.parents[ancestor]
    return int(ancestor)


@subroutine
def _children_first(code: Int32s, parents: Int32s, work: _Work) -> int:
    """Fill ``work.order``, and return how many nodes it has."""
    work.waiting[: len(parents)] = 0
    for parent in parents:
        if parent >= 0:
            work.waiting[parent] += 1
    count = 0
    for tip in range(len(code)):
        node = tip if code[tip] >= 0 else _ROOT
        while node >= 0 and work.waiting[node] == 0:
            work.order[count] = node
            count += 1
            node = parents[node]
            if node >= 0:
                work.waiting[node] -= 1
    return count


@subroutine
def _root_as_front(
    code: Int32s, parents: Int32s, ancestor: int, front: _Front, work: _Work
) -> None:
    """Root on the edge that best parts the outgroup from the rest, by the taxa that it misplaces.

    The outgroup is the first child of ``ancestor`` of which the tree has any taxa. Where it has
    those of more than two children, the root is the node at the far end of that edge.
    """
    top_row, bottom_row = len(front.tips), 0
    for row in code:
        if row >= 0:
            top_row, bottom_row = min(top_row, row), max(bottom_row, row)
    outgroup, last = _child_over(front, ancestor, top_row), _child_over(front, ancestor, bottom_row)
    is_fork = True
    for row in code:
        if row >= 0 and not (_holds(front, outgroup, row) or _holds(front, last, row)):
            is_fork = False

    _dissolve_root(code, parents, work.lengths)
    below, outgroup_is_below = _best_edge(code, parents, outgroup, front, work)
    if not is_fork:
        upper = outgroup_is_below or code[below] >= 0
        _make_root(parents[below] if upper else below, parents, work.lengths)
        return
    own, other = front.x[outgroup] - front.x[ancestor], front.x[last] - front.x[ancestor]
    share = own / (own + other) if min(own, other) >= 0 and own + other > 0 else 0.5
    root, whole = len(code), work.lengths[below]
    work.lengths[below] = whole * (share if outgroup_is_below else 1 - share)
    work.lengths[root] = whole - work.lengths[below]
    parents[root] = parents[below]
    parents[below] = root
    _make_root(root, parents, work.lengths)


@inline
def _child_over(front: _Front, ancestor: int, row: int) -> int:
    node = front.tips[row]
    while front.parents[node] != ancestor:
        node = front.parents[node]
    return int(node)


@inline
def _dissolve_root(code: Int32s, parents: Int32s, lengths: Floats) -> None:
    """Make one edge of the two at a root that has two children."""
    root = len(code) - 1
    if code[root] == -2:
        kept, moved = root - 1, 0
        while parents[moved] != root:
            moved += 1
        if code[kept] >= 0:
            kept, moved = moved, kept
        lengths[moved] += lengths[kept]
        parents[moved], parents[kept], parents[root] = kept, _ROOT, _UNUSED


@inline
def _best_edge(
    code: Int32s, parents: Int32s, outgroup: int, front: _Front, work: _Work
) -> tuple[int, bool]:
    """The node below it, and whether that is the outgroup's side."""
    order = work.order[: _children_first(code, parents, work)]
    sizes, inside = work.sizes, work.inside
    for node in order:
        sizes[node] = code[node] >= 0
        inside[node] = code[node] >= 0 and _holds(front, outgroup, code[node])
    for node in order[:-1]:
        sizes[parents[node]] += sizes[node]
        inside[parents[node]] += inside[node]
    taxa, wanted = sizes[order[-1]], inside[order[-1]]
    best, fewest, is_below = 0, taxa + 1, True
    for node in order[:-1]:
        misplaced = (wanted - inside[node]) + (sizes[node] - inside[node])
        if min(misplaced, taxa - misplaced) < fewest:
            best, fewest = node, min(misplaced, taxa - misplaced)
            is_below = misplaced == fewest
    return best, is_below


@inline
def _make_root(root: int, parents: Int32s, lengths: Floats) -> None:
    """Turn round the edges between this node and the old root."""
    node, parent, length = int(np.int64(root)), _ROOT, 0.0
    while node >= 0:
        above, own = parents[node], lengths[node]
        parents[node], lengths[node] = parent, length
        node, parent, length = above, node, own


@inline
def _place_to_scale(
    code: Int32s, parents: Int32s, order: Int32s, work: _Work, x: Array, y: Array
) -> None:
    """x is the distance from the root. A node is midway between its outer children."""
    for node in order[-2::-1]:
        x[node] = x[parents[node]] + work.lengths[node]
    work.top[: len(parents)] = math.inf
    work.bottom[: len(parents)] = -math.inf
    for node in order:
        y[node] = code[node] if _is_tip(code, node) else (work.top[node] + work.bottom[node]) / 2
        parent = parents[node]
        if parent >= 0:
            work.top[parent] = min(work.top[parent], y[node])
            work.bottom[parent] = max(work.bottom[parent], y[node])


@inline
def _shift_to_youngest(code: Int32s, x: Array, front: _Front) -> float:
    """What puts a tree's youngest tip where the tree in front has the youngest of the same taxa."""
    own = wanted = -math.inf
    for node in range(len(code)):
        if code[node] >= 0:
            own, wanted = max(own, x[node]), max(wanted, front.x[front.tips[code[node]]])
    return wanted - own


@inline
def _place_by_size(
    code: Int32s, parents: Int32s, order: Int32s, root_x: float, work: _Work, x: Array, y: Array
) -> None:
    """A node's place depends on its taxa alone, so the trees that share a clade meet there."""
    sizes, row_sums = work.sizes, work.top
    for node in order:
        sizes[node] = _is_tip(code, node)
        row_sums[node] = code[node] if _is_tip(code, node) else 0
    for node in order[:-1]:
        sizes[parents[node]] += sizes[node]
        row_sums[parents[node]] += row_sums[node]
    step = (1 - root_x) / (sizes[order[-1]] - 1)
    for node in order:
        x[node], y[node] = 1 - step * (sizes[node] - 1), row_sums[node] / sizes[node]
