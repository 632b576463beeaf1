"""Relative Bremer support (Goloboff and Farris 2001): how much of a group's evidence is unopposed.

On a *rival*, which is one of the shortest trees without the group, some characters cost F more than
on a best tree, and others C less. The support is the least (F − C) / F. Longer trees are not taken,
since they can lack a second group too, and would charge its conflict to the first. For the same
reason, each rival is compared with the best tree that is most like it.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics import tuning
from splitwood.heuristics.problem import CHALLENGE, Candidate, Problem
from splitwood.heuristics.strategies.perturbations import rebuild
from splitwood.heuristics.support.shortest import Shortest
from splitwood.heuristics.support.ties import collect_ties
from splitwood.model.trees import tree_set
from splitwood.parsimony.characters.bounds import least_steps
from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.characters.implied import implied_terms
from splitwood.parsimony.evidence.steps import StepCounter, in_lengths
from splitwood.parsimony.moves.collapsing import collapse
from splitwood.parsimony.moves.shapes import encode, taxa_below
from splitwood.parsimony.moves.swapping import LONG_REACH
from splitwood.runtime.arrays import Floats, Int32s, offsets_of

_RIVALS = 20  # that are held of one group, for each unit of effort
_TRIES = 6  # likewise, searches for them


class RivalSearch(NamedTuple):
    """A task: find the shortest trees without a group.

    Attributes:
        best: The shape of a best tree.
        start: That of the shortest tree known without the group, or else of the best.
    """

    group: bytes
    best: Int32s
    start: Int32s
    effort: int


class Rivals(NamedTuple):
    """The shortest trees found without a group, and the trees that they climb to once free."""

    trees: list[Candidate]
    climbed: list[Candidate]


def find_rivals(problem: Problem, task: RivalSearch) -> Rivals:
    free = problem.swapper(CHALLENGE, int.from_bytes(task.group[:4]), 0, 0, shape=task.best)
    half = collapse(free.tree).groups()[task.group]
    without = replace(problem, splits=problem.splits.without(taxa_below(task.best, half)))
    swapper = without.swapper(CHALLENGE, int.from_bytes(task.group[:4]), 0, 1)
    shortest = Shortest(_RIVALS * task.effort)
    for number in range(_TRIES * task.effort):
        without.load_permitted(swapper, task.best if number % 3 == 1 else task.start)
        if number % 3 == 2:
            rebuild(swapper)
        swapper.climb(LONG_REACH, everywhere=True)
        shortest.offer(without.candidate(swapper))
        for _ in range(_TRIES):
            tuning.SHORT_DELETING_RATCHET(swapper)
            shortest.offer(without.candidate(swapper))
    collect_ties(swapper, shortest, without.candidate)

    trees, climbed = [], []
    for tree in shortest.trees.values():
        free.load(tree.shape)
        trees.append(problem.candidate(free))
        free.climb(LONG_REACH, everywhere=True)
        climbed.append(problem.candidate(free))
    return Rivals(trees, climbed)


class FitComparison:
    """Compares rivals with some best trees, character by character."""

    def __init__(self, coding: Coding, best: Sequence[Candidate]) -> None:
        self._coding, self._sites, self._score = coding, coding.sites(), best[0].score
        self._counter = StepCounter(coding, self._sites)
        self._best = self._costs(best)

    def relative_support(self, rivals: Rivals) -> float:
        """From 0 to 1. The rivals must be worse than the best trees."""
        best = self._best
        if nearby := [tree for tree in rivals.climbed if tree.score == self._score]:
            best = np.vstack([best, self._costs(nearby)])
        least = 1.0
        for rival in self._costs(rivals.trees):
            favouring = np.maximum(rival - best, 0).sum(axis=1)
            opposing = np.maximum(best - rival, 0).sum(axis=1)
            least = min(least, float(np.max(1 - opposing / favouring)))
        return round(least, 9)

    @functools.cached_property
    def _terms(self) -> Floats:
        """(4, sites) the three columns of each term of implied weights, and the least steps."""
        columns = np.column_stack([implied_terms(self._coding).table, least_steps(self._coding)])
        return columns[self._sites].T.astype(np.float64)

    def _costs(self, trees: Sequence[Candidate]) -> Floats:
        """(trees, sites) in proportion to what each character adds to the score. None repeats."""
        coding, codes = self._coding, [encode(tree.shape)[0] for tree in trees]
        offsets = offsets_of(np.array([len(nodes) for nodes in codes], np.int64))
        given = tree_set(coding.alignment.taxa, np.concatenate(codes), offsets, "rival")
        distinct = {row.tobytes(): row for part in self._counter.steps(given) for row in part}
        steps = np.array(list(distinct.values()))
        if coding.options.implied is None:
            return in_lengths(coding, self._sites, steps) * coding.weights[self._sites]
        gain, slope, half, least = self._terms
        extra = np.maximum(steps - least, 0)
        costs: Floats = gain * extra / (slope * extra + half)
        return costs
