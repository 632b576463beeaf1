"""A decomposition as the search uses it: the subproblems, and the order in which they merge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.model.trees import Tree
from splitwood.runtime.arrays import Bools, Int32s, Int64s


class Subproblem(NamedTuple):
    rows: Int64s  # its taxa, as rising indexes into those of the whole problem
    start: Tree  # the guide tree on them; its ``taxa`` are in the order of ``rows``


class Division(NamedTuple):
    """One cut. Each part is the separator and one component of the rest of the graph."""

    separator: Bools  # (taxa,)
    component: Int32s  # (taxa,) equal within a component, and −1 in the separator

    def sizes(self) -> Int64s:
        """Of the parts."""
        counts = np.unique(self.component[~self.separator], return_counts=True)[1]
        return counts + np.count_nonzero(self.separator)

    def parts(self) -> list[Bools]:
        labels = np.unique(self.component[~self.separator])
        return [self.separator | (self.component == label) for label in labels]


class MergePlan(NamedTuple):
    subproblems: list[Subproblem]
    merges: list[int]  # in postorder, like a tree: a subproblem, or minus how many trees to merge
    separators: list[Int64s]  # of the cuts, the first cut first
