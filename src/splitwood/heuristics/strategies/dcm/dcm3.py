"""DCM3 and recursive DCM3: cut a guide tree at short subtrees (Roshan et al. 2004, section 3.1)."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from splitwood.heuristics.strategies.dcm.plans import Division, MergePlan, Subproblem
from splitwood.heuristics.strategies.dcm.short_subtrees import (
    ShortSubtreeGraph,
    best_clique_edge,
    centroid_edge,
    components,
    short_subtree,
    short_subtree_graph,
)
from splitwood.model.editing import restrict_tree
from splitwood.model.trees import Tree
from splitwood.runtime.errors import OptionError, require_count

SMALLEST_BOUND = 5
"""A separator has four taxa or more, so five cannot be cut."""

_LENGTH_BITS = 50
_PROGRESS = 0.9  # the share of the taxa that a part may keep, where the centroid has failed


def subproblem_bound(taxon_count: int, bound: int | None = None) -> int:
    """The bound given, checked; or else a half, a quarter or an eighth of the taxa."""
    if bound is None:
        divisor = 2 if taxon_count <= 1000 else 4 if taxon_count <= 10_000 else 8
        return max(taxon_count // divisor, SMALLEST_BOUND)
    require_count("--max-subproblem", bound)
    if bound < SMALLEST_BOUND:
        raise OptionError(
            f"--max-subproblem must be at least {SMALLEST_BOUND}: "
            "a subproblem has the four taxa of a separator, and at least one more"
        )
    return int(bound)


def plan_dcm3(guide: Tree, bound: int | None) -> MergePlan:
    """Cut until no subproblem has over ``bound`` taxa; or, with no bound, just once.

    Identical sequences tie as nearest tips and all enter the separator, which every part repeats.
    Where that leaves no good cut, ties are broken, and the centroid always serves. They are then
    broken in all cuts, or a later one could split the separator that an earlier one merges on.
    """
    limit = max(len(guide.taxa) - 1, SMALLEST_BOUND) if bound is None else bound
    whole = Subproblem(np.arange(len(guide.taxa)), as_guide(guide))
    plan = _plan(whole, limit, _divide) or _plan(whole, limit, _divide_without_ties)
    assert plan is not None
    return plan


def _plan(
    whole: Subproblem, bound: int, divide: Callable[[Tree, int], Division | None]
) -> MergePlan | None:
    plan = MergePlan([], [], [])
    waiting: list[Subproblem | int] = [whole]
    while waiting:
        problem = waiting.pop()
        if isinstance(problem, int):
            plan.merges.append(problem)
        elif len(problem.rows) <= bound:
            plan.merges.append(len(plan.subproblems))
            plan.subproblems.append(problem)
        elif division := divide(problem.start, bound):
            parts = division.parts()
            plan.separators.append(problem.rows[division.separator])
            waiting.append(-len(parts))
            for part in reversed(parts):
                waiting.append(Subproblem(problem.rows[part], restrict_tree(problem.start, part)))
        else:
            return None
    return plan


def as_guide(tree: Tree) -> Tree:
    """The tree with two children at each node, and lengths whose sums are exact.

    Polytomies are opened with edges of length 0. Where there are no lengths, each edge counts 1.
    """
    given = np.ones(len(tree.nodes)) if tree.lengths is None else tree.lengths
    lengths = np.where(np.isfinite(given) & (given > 0), given, 0.0)
    lengths[-1] = 0
    # Rounding errors could rank two tips one way from one edge, and the other way from the next.
    shift = _LENGTH_BITS - math.frexp(lengths.sum())[1]
    lengths = np.ldexp(np.rint(np.ldexp(lengths, shift)), -shift)
    joins = np.maximum(-tree.nodes - 1, 1)
    opened = np.zeros(joins.sum())
    opened[np.cumsum(joins) - 1] = lengths
    return Tree(tree.taxa, np.maximum(tree.nodes, -2).repeat(joins), opened)


def _divide(guide: Tree, bound: int) -> Division | None:
    """The cut at the centroid's short subtree, or else at the best other clique, if it is good."""
    count = len(guide.taxa)
    largest_separator = max(bound // 2, 4)

    def is_good(division: Division, largest_part: float) -> bool:
        sizes, separator = division.sizes(), np.count_nonzero(division.separator)
        lean = separator <= largest_separator and (separator == 4 or sizes.sum() <= 2 * count)
        return bool(len(sizes) > 1 and lean and sizes.max() <= largest_part)

    graph = short_subtree_graph(guide)
    if is_good(division := _cut_at(graph, centroid_edge(graph)), count):
        return division
    division = _cut_at(graph, best_clique_edge(graph, largest_separator))
    return division if is_good(division, _PROGRESS * count) else None


def _divide_without_ties(guide: Tree, _bound: int) -> Division:
    graph = short_subtree_graph(guide, break_ties=True)
    return _cut_at(graph, centroid_edge(graph))


def _cut_at(graph: ShortSubtreeGraph, edge: int) -> Division:
    separator = short_subtree(graph, edge)
    return Division(separator, components(graph, separator))
