"""From the shapes of the best trees to the trees that are shown: lengths, support, root."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from splitwood.formats.sides import node_sides
from splitwood.heuristics.problem import ITERATION, Candidate, Problem
from splitwood.heuristics.support.challenges import Challenges
from splitwood.heuristics.support.resampling import Replicates
from splitwood.heuristics.support.shortest import with_only
from splitwood.model.common_taxa import gather
from splitwood.model.rooting import root_on_outgroup
from splitwood.model.trees import Tree, TreeSet
from splitwood.parsimony.moves.collapsing import node_groups
from splitwood.runtime.arrays import Bools, Floats


class Consensus(NamedTuple):
    tree: Tree
    annotations: dict[str, Floats]  # ``frequency``, ``gc`` and ``bremer`` of each node
    table: dict[str, Any]  # the same for each group


def shown_trees(
    problem: Problem,
    taxa: tuple[str, ...],
    kept: list[Candidate],
    replicates: Replicates,
    outgroup: Bools | None,
) -> TreeSet:
    """The best trees, with their branch lengths and scores."""
    swapper, trees = problem.swapper(ITERATION), []
    for candidate in kept:
        swapper.load(candidate.across)
        found, supports = problem.found(swapper), None
        if replicates.count:
            groups = node_groups(found.across)[1]
            supports = np.where(found.nodes == -2, replicates.frequencies(groups), np.nan)
        tree = Tree(taxa, found.nodes, found.lengths, supports)
        trees.append(tree if outgroup is None else root_on_outgroup(tree, outgroup)[0])
    scores = np.array([problem.shown(candidate.score) for candidate in kept], np.float64)
    return replace(gather(trees, "best"), scores=scores)


def shown_consensus(
    problem: Problem,
    taxa: tuple[str, ...],
    known: Challenges,
    bremer: bool,
    replicates: Replicates,
    outgroup: Bools | None,
) -> Consensus:
    """The strict consensus of the collapsed trees, with whatever support has been measured."""
    shortest = known.shortest
    nodes, groups = with_only(shortest.first().across, shortest.groups)
    tree, inner = Tree(taxa, nodes), np.array([group in shortest.groups for group in groups])
    values = {name: np.full(len(nodes), np.nan) for name in ("frequency", "gc", "bremer")}
    if replicates.count:
        values["frequency"][inner] = replicates.frequencies(groups)[inner]
        values["gc"][inner] = replicates.gc(tree)[inner]
        tree = replace(tree, supports=values["frequency"])
    for node in np.flatnonzero(inner).tolist() if bremer else []:
        if groups[node] in known.bounds:
            values["bremer"][node] = problem.shown(known.bounds[groups[node]] - shortest.score)

    sides = node_sides(tree, np.flatnonzero(inner), rooted=False)
    table: dict[str, Any] = {"split": list(sides.texts()), "size": sides.sizes}
    table |= {name: column[inner] for name, column in values.items()}
    if outgroup is not None:
        tree, edges = root_on_outgroup(tree, outgroup)
        values = {name: np.append(column, np.nan)[edges] for name, column in values.items()}
    return Consensus(tree, values, table)
