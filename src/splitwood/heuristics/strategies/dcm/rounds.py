"""One round of a disk-covering method: decompose, solve, merge and resolve."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeAlias

import numpy as np

from splitwood.heuristics.strategies.dcm import dcm2
from splitwood.heuristics.strategies.dcm.dcm3 import as_guide, plan_dcm3, subproblem_bound
from splitwood.heuristics.strategies.dcm.plans import MergePlan, Subproblem
from splitwood.heuristics.strategies.dcm.resolution import resolve_at_random
from splitwood.heuristics.strategies.dcm.strict_merger import merge_pair
from splitwood.model.editing import restrict_tree
from splitwood.model.taxa import find_taxa, taxa_difference
from splitwood.model.trees import Tree
from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.moves.swapping import Watch, never_stop
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.errors import InputError, require_choice, warn

METHODS = ("dcm2", "dcm3", "rec-dcm3", "i-dcm3", "rec-i-dcm3")

Solver: TypeAlias = Callable[[list[Subproblem]], Sequence[Tree]]
"""Returns a tree for each subproblem, on its taxa. They may be in any order, with polytomies."""


def boost(
    guide: Tree,
    method: str,
    bound: int | None,
    generator: np.random.Generator,
    solve: Solver,
    characters: Characters | None = None,
    watch: Watch = never_stop,
) -> Tree:
    """The tree that a method makes of the solutions of its subproblems.

    It has the ``taxa`` of the guide tree, two children at every node and no lengths.

    Args:
        guide: The current tree, with its parsimony changes as lengths.
        method: One of ``METHODS``. An iterative method's round is that of its plain form.
        bound: The most taxa in a subproblem of a recursive method; None for the default.
        generator: For resolving the polytomies that merging leaves.
        solve: Called once, with all the subproblems of four taxa or more.
        characters: For ``dcm2``, whose decomposition they decide: a row for each of ``guide.taxa``.
        watch: Called often while ``dcm2`` decomposes and while trees merge. It may raise.
    """

    def merge(one: Int32s, other: Int32s) -> Int32s:
        watch()
        return merge_pair(one, other)

    plan = _plan(guide, method, bound, characters, watch)
    worthy = [problem for problem in plan.subproblems if len(problem.rows) > 3]
    solved = dict(zip(map(id, worthy), solve(worthy), strict=True))
    stack: list[Int32s] = []
    for step in plan.merges:
        if step >= 0:
            problem = plan.subproblems[step]
            stack.append(_on_all_taxa(solved.get(id(problem), problem.start), problem))
        else:
            stack[step:] = [resolve_at_random(reduce(merge, stack[step:]), generator)]
    return Tree(guide.taxa, resolve_at_random(stack[0], generator))


def _plan(
    guide: Tree, method: str, bound: int | None, characters: Characters | None, watch: Watch
) -> MergePlan:
    require_choice("--method", method, METHODS)
    if method != "dcm2":
        recursive = method.startswith("rec")
        return plan_dcm3(guide, subproblem_bound(len(guide.taxa), bound) if recursive else None)
    assert characters is not None and characters.taxa == len(guide.taxa)
    guide, division = as_guide(guide), dcm2.divide(characters, watch=watch)
    if division is None:
        warn(dcm2.NO_CUT)
        return MergePlan([Subproblem(np.arange(len(guide.taxa)), guide)], [0], [])
    problems = []
    for part in division.parts():
        watch()
        problems.append(Subproblem(np.flatnonzero(part), restrict_tree(guide, part)))
    merges = [*range(len(problems)), -len(problems)]
    return MergePlan(problems, merges, [np.flatnonzero(division.separator)])


def _on_all_taxa(tree: Tree, problem: Subproblem) -> Int32s:
    """The code of a subproblem's tree, with its tips numbered as in the whole problem."""
    rows = problem.rows
    if tree.taxa != problem.start.taxa:
        if difference := taxa_difference(tree.taxa, problem.start.taxa):
            raise InputError(f"the tree that the base method returned {difference}")
        rows = rows[find_taxa(tree.taxa, problem.start.taxa)]
    return np.where(tree.nodes < 0, tree.nodes, rows.take(tree.nodes, mode="clip")).astype(np.int32)
