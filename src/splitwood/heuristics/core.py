"""The core of a problem: its taxa without the redundant ones, which are put back afterwards.

Large alignments have many identical and fragmentary sequences. Those fit equally well in many
places, so swapping would spend most of its time on them.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics.problem import Problem
from splitwood.parsimony.characters.redundancy import find_hosts
from splitwood.parsimony.moves.shapes import induced, with_sisters
from splitwood.runtime.arrays import Int32s, Int64s

_FEWEST_TAXA = 4


class Core(NamedTuple):
    """A tree of the core scores what it does once it has been completed."""

    problem: Problem  # for swapping only: its ``whole`` is just its informative characters
    hosts: Int64s  # (all taxa,) the sister of each redundant taxon; each of the others is its own
    kept: Int64s  # the taxa of the core

    def restricted(self, shape: Int32s) -> Int32s:
        """A tree of all taxa, on those of the core. It is no longer."""
        return induced(shape, self.kept)

    def completed(self, shape: Int32s) -> Int32s:
        """A tree of the core, with all taxa."""
        return with_sisters(shape, self.hosts)


def core_of(problem: Problem) -> Core:
    characters, everyone = problem.informative, np.arange(problem.taxa)
    if not _is_plain(problem):
        return Core(problem, everyone, everyone)
    hosts = find_hosts(characters.planes.tips)
    hosts[:_FEWEST_TAXA] = everyone[:_FEWEST_TAXA]
    kept = np.flatnonzero(hosts == everyone)
    characters = characters.with_tips(characters.planes.tips[kept], characters.lanes.tips[kept])
    start = None if problem.start is None else induced(problem.start, kept)
    splits = problem.splits.of_taxa(kept)
    own = replace(problem, whole=characters, informative=characters, splits=splits, start=start)
    return Core(own, hosts, kept)


def twins_of(problem: Problem) -> Int64s:
    """For each taxon, the first that has the same states in every informative character.

    Moving a taxon beside its twin never lengthens a tree. So the trees in which all twins are
    sisters have the best score, and once collapsed they have the strict consensus of all that do.
    """
    everyone = np.arange(problem.taxa)
    if not _is_plain(problem):
        return everyone
    firsts: dict[bytes, int] = {}
    rows = enumerate(problem.informative.planes.tips)
    twins = np.array([firsts.setdefault(row.tobytes(), taxon) for taxon, row in rows], np.int64)
    twins[:_FEWEST_TAXA] = everyone[:_FEWEST_TAXA]
    return twins


def _is_plain(problem: Problem) -> bool:
    """With constraints, or characters that are not Fitch's, no taxon is known to be redundant."""
    is_constrained = any(splits.size for splits in problem.splits)
    return not is_constrained and not len(problem.informative.lanes.groups)
