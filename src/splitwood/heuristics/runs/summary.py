"""From the shapes of the best trees to the trees that are shown: lengths, support, root."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from splitwood.formats.sides import node_sides
from splitwood.heuristics.constraints import Forced, forced_nodes
from splitwood.heuristics.problem import ITERATION, Candidate, Problem
from splitwood.heuristics.support.challenges import Challenges
from splitwood.heuristics.support.resampling import Replicates
from splitwood.heuristics.support.shortest import with_only
from splitwood.model.common_taxa import gather
from splitwood.model.rooting import root_on_outgroup
from splitwood.model.trees import Tree, TreeSet
from splitwood.model.uncollapsed import uncollapsed
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves.breaking import ADDED, cheapest_breaks
from splitwood.parsimony.moves.collapsing import collapse, node_groups
from splitwood.runtime.arrays import Floats, Int32s


class ShownConsensus(NamedTuple):
    tree: Tree
    annotations: dict[str, Floats]  # ``frequency``, ``gc`` and ``bremer`` of each node
    forced: Forced  # of each node
    table: dict[str, Any]  # the same for each group


def shown_trees(
    problem: Problem,
    taxa: tuple[str, ...],
    kept: list[Candidate],
    replicates: Replicates,
    outgroup: Int32s | None,
) -> TreeSet:
    """The best trees, with their branch lengths and scores."""
    swapper, trees = problem.swapper(ITERATION), []
    for candidate in kept:
        swapper.load(candidate.shape)
        found, supports = problem.found(swapper), None
        if replicates.count:
            groups = node_groups(found.shape)[1]
            forced = _forced(problem, found.shape, found.nodes, groups, outgroup)
            measured = (found.nodes == -2) & ~forced.wholly
            supports = np.where(measured, replicates.frequencies(groups), np.nan)
        tree = Tree(taxa, found.nodes, found.lengths, supports)
        trees.append(rooted(tree, outgroup)[0])
    scores = np.array([problem.shown(candidate.score) for candidate in kept], np.float64)
    best = replace(gather(trees, "best"), scores=scores)
    if any(len(candidate.groups()) < len(taxa) - 3 for candidate in kept):
        return uncollapsed(best)
    return best


def shown_consensus(
    problem: Problem,
    taxa: tuple[str, ...],
    known: Challenges,
    bremer: bool,
    replicates: Replicates,
    outgroup: Int32s | None,
) -> ShownConsensus:
    """The strict consensus of the collapsed trees, with whatever support has been measured.

    A group that a constraint forces has none, since no replicate or rival could lack it.
    """
    shortest = known.shortest
    nodes, groups = with_only(shortest.first().shape, shortest.groups)
    tree, inner = Tree(taxa, nodes), np.array([group in shortest.groups for group in groups])
    forced = _forced(problem, shortest.first().shape, nodes, groups, outgroup)
    measured = inner & ~forced.wholly
    values = {name: np.full(len(nodes), np.nan) for name in ("frequency", "gc", "bremer")}
    if replicates.count:
        values["frequency"][measured] = replicates.frequencies(groups)[measured]
        values["gc"][measured] = replicates.gc(tree)[measured]
        tree = replace(tree, supports=values["frequency"])
    if bremer:
        for node in np.flatnonzero(measured).tolist():
            if groups[node] in known.bounds:
                values["bremer"][node] = problem.shown(known.bounds[groups[node]] - shortest.score)

    sides = node_sides(tree, np.flatnonzero(inner), rooted=False)
    table: dict[str, Any] = {"split": list(sides.texts()), "size": sides.sizes}
    table |= {name: column[inner] for name, column in values.items()}
    if forced.wholly.any() or forced.partly.any():
        table["forced"] = np.select(forced, ["yes", "partly"], "no")[inner].tolist()

    # An edge that rooting makes is numbered −1, and so takes the value that is appended.
    tree, edges = rooted(tree, outgroup)
    values = {name: np.append(column, np.nan)[edges] for name, column in values.items()}
    forced = Forced(*(np.append(marks, False)[edges] for marks in forced))
    return ShownConsensus(tree, values, forced, table)


def rooted(tree: Tree, outgroup: Int32s | None) -> tuple[Tree, Int32s]:
    """As ``root_on_outgroup``, on these rows if there are any."""
    if outgroup is None:
        return tree, np.arange(len(tree.nodes), dtype=np.int32)
    return root_on_outgroup(tree, np.isin(range(len(tree.taxa)), outgroup))


def _forced(
    problem: Problem, shape: Int32s, nodes: Int32s, groups: list[bytes], outgroup: Int32s | None
) -> Forced:
    """For the nodes of a best tree, or of a consensus of it, which have these groups."""
    forced = forced_nodes(problem.splits, nodes, 0 if outgroup is None else int(outgroup[0]))
    if problem.splits.forbidden.size:  # a group is forced too if all its rivals are forbidden
        swapper = problem.swapper(ITERATION, shape=shape)
        added = cheapest_breaks(swapper)[:, ADDED]
        halves = collapse(swapper.tree).groups()
        fixed = [group in halves and added[halves[group]] == UNBOUNDED for group in groups]
        forced = Forced(forced.wholly | fixed, forced.partly & ~np.array(fixed))
    return forced
