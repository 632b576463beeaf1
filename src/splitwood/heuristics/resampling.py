"""Bootstrap and jackknife replicates: which splits does a search of resampled characters keep?"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics.problem import REPLICATE, Problem
from splitwood.heuristics.tactics import drift, ratchet, rebuild, walk
from splitwood.parsimony.collapsing import in_all
from splitwood.parsimony.reduction import reduced
from splitwood.parsimony.swapping import Swapper
from splitwood.parsimony.ties import Shortest, collect_ties
from splitwood.runtime.arrays import Bools, Floats, Words
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

_DELETED = 1 / math.e  # with which jackknife and bootstrap support are comparable (Farris et al.)
_STARTS = 3
_TACTICS = (ratchet, ratchet, ratchet, drift)
_TREES = 10


@dataclass
class Support:
    """How many of the replicates so far have each split, by the two words of its fingerprint."""

    replicates: int = 0
    counts: Counter[tuple[int, ...]] = field(default_factory=Counter)

    def add(self, splits: Words) -> None:
        self.replicates += 1
        self.counts.update(map(tuple, splits.tolist()))

    def frequencies(self, splits: Words) -> Floats:
        return np.array([self.counts[tuple(key)] for key in splits.tolist()]) / self.replicates


class _Sampling(NamedTuple):
    problem: Problem
    counted: Bools  # (sites,) the characters that are resampled, uninformative ones too
    jackknife: bool


def replicates(
    problem: Problem, counted: Bools, jackknife: bool, numbers: range, executor: Executor
) -> Generator[Words, None, None]:
    """The splits of each replicate: those that all the shortest trees found for it support."""
    return executor.map(_replicate, _Sampling(problem, counted, jackknife), numbers)


def _replicate(sampling: _Sampling, number: int) -> Words:
    """It starts afresh: beginning at the best tree would favour that tree's splits."""
    problem, counted, jackknife = sampling
    rng = generator(problem.seed, REPLICATE, number)
    sites = np.flatnonzero(counted)
    if jackknife:
        drawn = sites[rng.random(len(sites)) >= _DELETED]
    else:
        drawn = rng.choice(sites, len(sites))
    copies = np.bincount(drawn, minlength=len(counted))[problem.whole.sites]
    whole = replace(problem.whole, weights=problem.whole.weights * copies)
    replicate = Problem(whole, reduced(whole), problem.seed)
    swapper = Swapper(replicate.informative, rng)

    shortest = Shortest(_TREES)
    for _ in range(_STARTS):
        rebuild(swapper)
        walk(swapper, _TACTICS)
        shortest.offer(*replicate.identify(swapper), swapper.tree.across)
    collect_ties(swapper, shortest, replicate.identify)
    kept = []
    for shape in shortest.shapes.values():
        swapper.load(shape)
        kept.append(replicate.collapsed(swapper).splits())
    return kept[0][in_all(kept[0], kept)]
