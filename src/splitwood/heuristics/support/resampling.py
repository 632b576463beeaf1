"""Replicates of resampled characters: which groups does a search of each keep?"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics import tuning
from splitwood.heuristics.problem import REPLICATE, Problem, build
from splitwood.heuristics.strategies.perturbations import walk
from splitwood.heuristics.support.shortest import (
    Shortest,
    collect_ties,
    offer_free_breaks,
    with_only,
)
from splitwood.model.conflicts import conflicts
from splitwood.model.splits import SplitTable
from splitwood.model.trees import Tree, tree_set
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.swapping import LONG_REACH, SHORT_REACH
from splitwood.runtime.arrays import Array, Bools, Floats, Int32s, offsets_of
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

_TIES_ONLY = 1e-3  # a temperature at which a drift only chooses among ties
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


class Replicate(NamedTuple):
    """The strict consensus of a replicate's shortest trees."""

    groups: frozenset[bytes]
    nodes: Int32s


@dataclass
class Replicates:
    """The replicates so far.

    Attributes:
        counts: How many have each group.
        trees: The code of each. Checkpoints of format 1 lack them.
    """

    count: int = 0
    counts: Counter[bytes] = field(default_factory=Counter)
    trees: list[Int32s] = field(default_factory=list)

    def add(self, replicate: Replicate) -> None:
        self.count += 1
        self.counts.update(sorted(replicate.groups))
        self.trees.append(replicate.nodes)

    def frequencies(self, groups: Iterable[bytes]) -> Floats:
        return np.array([self.counts[group] for group in groups]) / self.count

    def gc(self, tree: Tree) -> Floats:
        """For each node, its group's frequency less that of the commonest group against it."""
        if len(self.trees) < self.count:
            return np.full(len(tree.nodes), np.nan)
        offsets = offsets_of(np.array([len(nodes) for nodes in self.trees]))
        table = SplitTable(rooted=False)
        for _ in table.scan(tree_set(tree.taxa, np.concatenate(self.trees), offsets, "replicate")):
            pass
        own, rival = conflicts(table, tree.nodes)
        return (own - rival) / self.count


class _Sampling(NamedTuple):
    problem: Problem
    counted: Bools  # (sites,) the characters that are resampled, uninformative ones too
    kind: str


def resample(
    problem: Problem, counted: Bools, kind: str, numbers: range, executor: Executor
) -> Generator[Replicate, None, None]:
    """Search these replicates."""
    return executor.map(_replicate, _Sampling(problem, counted, kind), numbers)


def _replicate(sampling: _Sampling, number: int) -> Replicate:
    """It starts afresh: beginning at the best tree would favour that tree's groups."""
    problem, counted, kind = sampling
    copies = np.zeros(len(counted), np.int64)
    if counted.any():
        copies[counted] = _DRAWS[kind](generator(problem.seed, REPLICATE, number), counted.sum())
    problem = replace(problem, informative=reduced(problem.informative.resampled(copies)))
    swapper, shortest = problem.swapper(REPLICATE, number, 0), Shortest(tuning.REPLICATE_TREES)
    for _ in range(tuning.REPLICATE_STARTS):
        build(swapper)
        swapper.climb(LONG_REACH)
        walk(swapper, tuning.REPLICATE_WALK)
        shortest.offer(problem.candidate(swapper))
    collect_ties(swapper, shortest, problem.candidate)
    unchanged, enough = 0, tuning.for_taxa(tuning.UNCHANGED_WANDERINGS, problem.taxa)
    while shortest.overflowed and unchanged < enough:
        before = shortest.score, len(shortest.groups)
        swapper.load(shortest.witness(swapper.rng).shape)
        swapper.drift(SHORT_REACH, _TIES_ONLY, sweeps=2)
        shortest.offer(problem.candidate(swapper))
        offer_free_breaks(swapper, shortest, problem.candidate)
        unchanged = unchanged + 1 if before == (shortest.score, len(shortest.groups)) else 0
    return Replicate(shortest.groups, with_only(shortest.first().shape, shortest.groups)[0])
