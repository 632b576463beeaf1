"""Replicates of resampled characters: which groups does a search of each keep?"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Generator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics import tuning
from splitwood.heuristics.problem import REPLICATE, Candidate, Problem, build
from splitwood.heuristics.strategies.perturbations import walk
from splitwood.heuristics.support.probes import roam_from
from splitwood.heuristics.support.replicates import Replicate
from splitwood.heuristics.support.shortest import Shortest, with_only
from splitwood.heuristics.support.ties import offer_free_breaks
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.collapsing import node_groups
from splitwood.parsimony.moves.shapes import encode
from splitwood.parsimony.moves.swapping import LONG_REACH, SHORT_REACH
from splitwood.runtime.arrays import Array, Bools, Int32s, Int64s
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

_TIES_ONLY = 1e-3  # a temperature at which a drift only chooses among ties
_SAMPLED_TREES = 10  # of a replicate, from which taxa can later be pruned
JACKKNIFE_DELETION = 1 / math.e  # which makes it comparable with the bootstrap (Farris et al.)
SYMMETRIC_CHANGE = 0.33  # the chance that a character is doubled, and that it is deleted

_DRAWS: dict[str, Callable[[np.random.Generator, int], Array]] = {
    "bootstrap": lambda rng, count: np.bincount(rng.integers(count, size=count), minlength=count),
    "jackknife": lambda rng, count: rng.random(count) >= JACKKNIFE_DELETION,
    "symmetric": lambda rng, count: np.digitize(
        rng.random(count), (SYMMETRIC_CHANGE, 1 - SYMMETRIC_CHANGE)
    ),
}
"""How many copies of each of so many characters a replicate has."""


class Resampling(NamedTuple):
    """One kind of resampling of a problem.

    Attributes:
        counted: (sites,) the characters that are resampled, uninformative ones too.
        keeps_binary: Whether a replicate hands back binary trees beside its consensus.
    """

    problem: Problem
    counted: Bools
    kind: str
    keeps_binary: bool = False


def resample(
    sampling: Resampling, numbers: range, executor: Executor
) -> Generator[Replicate, None, None]:
    """Search these replicates."""
    return executor.map(_replicate, sampling, numbers)


def copies_in_replicate(kind: str, counted: Bools, seed: int, number: int) -> Int64s:
    """(sites,) how often a replicate has each character."""
    copies = np.zeros(len(counted), np.int64)
    if counted.any():
        copies[counted] = _DRAWS[kind](generator(seed, REPLICATE, number), int(counted.sum()))
    return copies


def _replicate(sampling: Resampling, number: int) -> Replicate:
    problem = sampling.problem
    copies = copies_in_replicate(sampling.kind, sampling.counted, problem.seed, number)
    problem = replace(problem, informative=reduced(problem.informative.resampled(copies)))
    search = _ReplicateSearch(problem, number)
    if problem.informative.terms is None:
        search.start_until_agreed(tuning.REPLICATE_STARTS)
        search.roam_until_agreed()
    else:
        search.start_until_agreed(tuning.REPLICATE_STARTS_IF_IMPLIED)
    search.wander_until_settled()
    groups = search.shortest.groups
    nodes = with_only(search.shortest.first().shape, groups)[0]
    return Replicate(groups, nodes, search.binary_trees() if sampling.keeps_binary else None)


class _ReplicateSearch:
    """A short search for the strict consensus of all the shortest trees.

    Missing a shorter tree makes a replicate's groups somewhat random, but missing an equally short
    one always leaves it too many, and so raises the support.
    """

    def __init__(self, problem: Problem, number: int) -> None:
        self._problem, self._swapper = problem, problem.swapper(REPLICATE, number, 0)
        self.shortest = Shortest(1)  # beyond which it holds the witnesses
        self._sample: list[Candidate] = []  # where the wanderings ended
        self._in_doubt = False  # whether starts or walks have disagreed

    def start_until_agreed(self, starts: Mapping[int | None, tuple[int, int, int]]) -> None:
        """Each start is afresh: beginning at the best tree would favour that tree's groups."""
        usual, in_doubt, most = tuning.for_taxa(starts, self._problem.taxa)
        hits = 0
        for number in range(most):
            before = self._standing()
            self._start(fully=number < tuning.REPLICATE_FULL_STARTS)
            if self._problem.score_of(self._swapper) <= self.shortest.score:
                self.shortest.offer(self._problem.candidate(self._swapper))
                self._wander()
                hits += 1
            elif number < tuning.REPLICATE_FULL_STARTS:
                self._in_doubt = True
            if self._standing() != before:
                self.wander_until_settled()
                self._in_doubt |= number > 0
                hits = 1
            if hits >= (in_doubt if self._in_doubt else usual):
                return

    def roam_until_agreed(self) -> None:
        usual, in_doubt = tuning.for_taxa(tuning.REPLICATE_ROAMINGS, self._problem.taxa)
        idle = 0
        while idle < (in_doubt if self._in_doubt else usual):
            before = self._standing()
            self._swapper.load(self.shortest.witness(self._swapper.rng).shape)
            for tree in roam_from(self._problem, self._swapper):
                self.shortest.offer(tree)
            idle += 1
            if self._standing() != before:
                self.wander_until_settled()
                self._in_doubt, idle = True, 0

    def wander_until_settled(self) -> None:
        shortest, swapper, unchanged = self.shortest, self._swapper, 0
        enough = tuning.for_taxa(tuning.UNCHANGED_WANDERINGS, self._problem.taxa)
        while unchanged < enough:
            before = self._standing()
            swapper.load(shortest.witness(swapper.rng).shape)
            self._wander()
            unchanged = unchanged + 1 if before == self._standing() else 0
            if not shortest.overflowed:  # it has met only one tree
                return

    def _standing(self) -> tuple[int, int]:
        """The best score, and the number of groups in the consensus."""
        return self.shortest.score, len(self.shortest.groups)

    def _start(self, fully: bool) -> None:
        """Improve a new addition tree: by a whole walk, or only until it ties."""
        swapper, tie = self._swapper, self.shortest.score - self._problem.informative.constant
        build(swapper)
        swapper.climb(LONG_REACH)
        if fully:
            walk(swapper, tuning.for_taxa(tuning.REPLICATE_WALKS, self._problem.taxa))
        elif swapper.score > tie:
            tuning.SHORT_DELETING_RATCHET.repeat(swapper, tuning.REPLICATE_RESTART_ITERATIONS, tie)

    def _wander(self) -> None:
        """Drift among ties, and then drop each group that one move breaks at no cost."""
        self._swapper.drift(SHORT_REACH, _TIES_ONLY, sweeps=2)
        self._sample.append(self._problem.candidate(self._swapper))
        self.shortest.offer(self._sample[-1])
        offer_free_breaks(self._swapper, self.shortest, self._problem.candidate)

    def binary_trees(self) -> Int32s:
        """A sample of the shortest trees, and any more that make their plain consensus right."""
        shortest, chosen = self.shortest, {}
        sample = [tree for tree in self._sample if tree.score == shortest.score]
        for tree in sample[-_SAMPLED_TREES:] or [shortest.first()]:
            nodes, groups = _binary_groups(tree.shape)
            chosen[groups] = nodes
        surplus = frozenset.intersection(*chosen) - shortest.groups
        for tree in shortest.trees.values():
            for group in sorted(surplus - tree.groups()):
                if group in surplus:
                    nodes, groups = _binary_groups(self._without(tree.shape, group))
                    chosen[groups], surplus = nodes, surplus & groups
        return np.array(list(chosen.values()))

    def _without(self, shape: Int32s, group: bytes) -> Int32s:
        """The tree itself if it lacks a group; or else with that unsupported branch turned."""
        groups = node_groups(shape)[1]
        if group not in groups:
            return shape
        swapper, half = self._swapper, encode(shape)[1][groups.index(group)]
        turn, neighbours = swapper.tree.turn, []
        for far in (turn[shape[half]], turn[turn[shape[half]]]):
            swapper.load(shape)
            swapper.reconnect(int(turn[half]), int(shape[far]))
            neighbours.append(((not swapper.is_permitted(), swapper.score), swapper.shape()))
        return min(neighbours, key=lambda neighbour: neighbour[0])[1]


def _binary_groups(shape: Int32s) -> tuple[Int32s, frozenset[bytes]]:
    """A tree's code, and all its groups, whether they are supported or not."""
    nodes, groups = node_groups(shape)
    return nodes, frozenset(itertools.compress(groups, (nodes == -2).tolist()))
