"""Branches that run straight from node to node, as those of a cloud do."""

from __future__ import annotations

import numpy as np

from splitwood.reporting.drawing.layout import TreeLayout
from splitwood.runtime.arrays import Floats, Int64s

_STEPS = 8  # in each half of a branch, since labels avoid the box around each step


def slanted_paths(layout: TreeLayout, nodes: Int64s) -> Floats:
    """The branches above these nodes. One that would cross a sister clade bends around it."""
    points = np.column_stack([layout.x, layout.y])
    starts, ends = points[layout.shape.parents[nodes]], points[nodes]
    bends = (starts + ends) / 2
    if layout.to_scale:
        for place, node in enumerate(nodes.tolist()):
            if len(in_the_way := _in_the_way(layout, node)):
                bends[place] = in_the_way.min(), layout.y[node]
    first = np.linspace(starts, bends, _STEPS, endpoint=False, axis=1)
    return np.concatenate([first, np.linspace(bends, ends, _STEPS + 1, axis=1)], axis=1)


def _in_the_way(layout: TreeLayout, node: int) -> Floats:
    """The x of the nodes that lie between a straight branch and the level of its end."""
    parent = int(layout.shape.parents[node])
    near = layout.shape.clade(parent)
    x, y = layout.x[near][:-1], layout.y[near][:-1]
    run, rise = layout.x[node] - layout.x[parent], layout.y[node] - layout.y[parent]
    if run <= 0 or rise == 0:
        return x[:0]
    across, down = (x - layout.x[parent]) / run, (y - layout.y[parent]) / rise
    return x[(across < down) & (down < 1) & (down > 0)]
