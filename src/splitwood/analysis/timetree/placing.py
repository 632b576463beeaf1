"""Place the nodes of the summary tree in time."""

from __future__ import annotations

import numpy as np

from splitwood.analysis.timetree.sampling import Shape
from splitwood.runtime.arrays import Array, Bools, Floats
from splitwood.runtime.errors import counted, warn

_ROUND_OFF = 1e-12  # of the root's height


def placed_heights(
    shape: Shape, rule: str, common: Floats, annotations: dict[str, Array], ancestral: Bools
) -> Floats:
    """The height of each node, given the mean height of its taxa's ``common`` ancestor.

    ``ancestral`` marks the tips that are sampled ancestors. Such a tip *is* its parent, so the two
    are at the tip's age, whatever the rule gives the parent.
    """
    own = annotations["height_median" if rule == "median" else "height"]
    own = np.where(np.isnan(own), common, own)
    heights = common.copy() if rule == "ca" else own
    if not ancestral.any():
        return heights

    oldest_tip = np.where(shape.nodes >= 0, heights, -np.inf)
    for node, parent in enumerate(shape.parents[:-1].tolist()):
        oldest_tip[parent] = max(oldest_tip[parent], oldest_tip[node])
    tips = np.flatnonzero(ancestral)
    forks = shape.parents[tips]
    heights[tips] = heights[forks] = oldest_tip[forks]  # no ancestor is younger than its progeny
    if rule != "ca":
        return heights

    # The common ancestor of a weak clade can be older, on average, than a fossil above it.
    lowered = 0
    for node in np.flatnonzero(shape.nodes[:-1] < 0)[::-1].tolist():
        ceiling = heights[shape.parents[node]]
        if heights[node] > ceiling * (1 + _ROUND_OFF):
            heights[node] = min(max(own[node], oldest_tip[node]), ceiling)
            lowered += 1
    if lowered:
        warn(
            f"{counted(lowered, 'node')} had to be younger than the mean age of the common "
            "ancestor, to stay below a sampled ancestor. Such a node is at its mean age in the "
            "trees that have its clade, or at the fossil's if that is less."
        )
    return heights


def branch_lengths(shape: Shape, heights: Floats, rule: str) -> Floats:
    lengths = np.append(heights[shape.parents[:-1]] - heights[:-1], np.nan)
    lengths[np.abs(lengths) < _ROUND_OFF * np.abs(heights).max()] = 0.0
    if negative := int(np.sum(lengths < 0)):
        cause = "the sampled trees have negative lengths too"
        if rule != "ca":
            cause = f"each {rule} height is of a different set of trees. --heights ca avoids that"
        warn(f"the tree has {counted(negative, 'negative branch', 'negative branches')}: {cause}")
    return lengths
