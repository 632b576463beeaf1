"""Divide groups by how many steps their trees are from the best score."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from splitwood.analysis.comparison.matrices import GroupMatrices, group_matrices
from splitwood.analysis.space.collection import Collection
from splitwood.runtime.arrays import Array, Floats, Int64s
from splitwood.runtime.errors import counted, warn


@dataclass(frozen=True, eq=False, repr=False)
class Steps(GroupMatrices):
    """The best trees of each group. The matrices are over groups such as ``ratchet step 0``.

    Attributes:
        best: The best score of all the groups.
        counts: Groups × steps: how many trees score exactly that much above ``best``.
    """

    best: float
    counts: Int64s

    def __repr__(self) -> str:
        return (
            f"<Steps: {self.counts.sum(axis=0).tolist()} trees from the score {self.best:.12g} up>"
        )


def by_steps(
    collection: Collection, names: Sequence[str], labels: Array, scores: Floats, steps: int
) -> Steps:
    best = float(scores.min())
    above = (scores - best).round(6)  # fractional character weights leave rounding in a score
    near = (above <= steps) & (above == above.round())
    if between := int(np.sum((above <= steps) & ~near)):
        warn(
            f"the steps leave out {counted(between, 'tree')} whose score is less than {steps} "
            "above the best, but not by a whole number"
        )
    cells = np.where(near, labels * (steps + 1) + above, -1).astype(int)
    cell_names = [f"{name} step {step}" for name in names for step in range(steps + 1)]
    fields = group_matrices(collection, cell_names, cells)
    return Steps(**fields, best=best, counts=fields["sizes"].reshape(len(names), steps + 1))
