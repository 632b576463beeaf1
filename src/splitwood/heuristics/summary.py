"""From the shapes of the best trees to the trees that are shown: lengths, support, root."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from splitwood.heuristics.problem import ITERATION, Problem
from splitwood.heuristics.resampling import Support
from splitwood.model.editing import contract
from splitwood.model.joining import gather
from splitwood.model.rooting import root_on_outgroup
from splitwood.model.trees import Tree, TreeSet, singleton
from splitwood.parsimony.collapsing import in_all
from splitwood.parsimony.darts import encode
from splitwood.parsimony.ties import Shortest
from splitwood.runtime.arrays import Bools


def summarise(
    problem: Problem,
    taxa: tuple[str, ...],
    shortest: Shortest,
    support: Support,
    outgroup: Bools | None,
) -> tuple[TreeSet, Tree]:
    """The best trees, and the strict consensus of their collapsed forms."""
    swapper = problem.swapper(ITERATION)
    trees, splits, scores = [], [], []
    for shape in shortest.shapes.values():
        swapper.load(shape)
        found, collapsed = problem.found(swapper), problem.collapsed(swapper)
        keys = np.pad(collapsed.keys[encode(shape)[1]], ((0, 1), (0, 0)))  # the root has no split
        supports = None
        if support.replicates:
            supports = np.where(found.nodes == -2, support.frequencies(keys), np.nan)
        trees.append(Tree(taxa, found.nodes, found.lengths, supports))
        splits.append(collapsed.splits())
        scores.append(problem.score(found.steps))

    # Every split of the consensus is in the last tree, which need only lose the others.
    consensus = contract(singleton(replace(trees[-1], lengths=None)), ~in_all(keys, splits))[0]
    if outgroup is not None:
        consensus, *trees = (root_on_outgroup(tree, outgroup)[0] for tree in (consensus, *trees))
    return replace(gather(trees, "best"), scores=np.array(scores, np.float64)), consensus
