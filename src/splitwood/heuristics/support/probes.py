"""The kinds of task that look for trees which a consensus has not allowed for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from splitwood.heuristics import tuning
from splitwood.heuristics.problem import CHALLENGE, Candidate, Problem
from splitwood.heuristics.strategies.perturbations import fuse_and_climb, rebuild, walk
from splitwood.heuristics.strategies.plateaus import cross_plateau
from splitwood.heuristics.support.efforts import CheckEffort
from splitwood.heuristics.support.shortest import Shortest
from splitwood.heuristics.support.ties import offer_free_breaks
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves.breaking import ADDED, CLIPPED, TARGET, cheapest_breaks
from splitwood.parsimony.moves.collapsing import collapse
from splitwood.parsimony.moves.sectors import sector_around, sector_swapper, with_sectors
from splitwood.parsimony.moves.shapes import taxa_below
from splitwood.parsimony.moves.swapping import LONG_REACH, USUAL_REACH, Swapper
from splitwood.runtime.arrays import Int32s, Int64s

ProbeWork: TypeAlias = Callable[[Problem, Swapper, "Probe"], Iterator[Candidate]]


class Probe(NamedTuple):
    """One task of a batch."""

    work: ProbeWork
    stream: tuple[int, int]
    start: Int32s  # one of the shortest trees
    consensus: frozenset[bytes]
    tries: list[tuple[bytes, range]]  # groups to challenge, each with the numbers of its tries
    effort: CheckEffort


def carry_out(problem: Problem, probe: Probe) -> list[Candidate]:
    if problem.deadline.passed():
        return []
    swapper = problem.swapper(CHALLENGE, *probe.stream, shape=probe.start)
    return list(probe.work(problem, swapper, probe))


def restart(problem: Problem, swapper: Swapper, probe: Probe) -> Iterator[Candidate]:
    """New attempts, which end as soon as they tie. They land on islands that no walk reaches."""
    score = swapper.score
    for _ in range(tuning.RESTARTS_OF_A_TASK):
        rebuild(swapper)
        _ratchet_until(swapper, score)
        yield problem.candidate(swapper)


def cross(problem: Problem, swapper: Swapper, probe: Probe) -> Iterator[Candidate]:
    """Cross the plateau of the shortest trees, from wherever restarts land on it.

    Where restarts cost too much or fail to tie, it starts from a known tree. Where an addition tree
    ties after one climb, the data have set it no trap, and the crossing is spared.
    """
    score = swapper.score
    for _ in range(tuning.RESTARTS_OF_A_TASK):
        if probe.effort.restart_tasks:
            rebuild(swapper)
            if swapper.score <= score:
                yield problem.candidate(swapper)
                continue
            _ratchet_until(swapper, score)
            yield problem.candidate(swapper)
        if swapper.score > score:
            swapper.load(probe.start)
        cross_plateau(swapper)
        yield problem.candidate(swapper)
        if swapper.score < score:
            return


def _ratchet_until(swapper: Swapper, score: int) -> None:
    if swapper.score > score:
        tuning.SHORT_DELETING_RATCHET.repeat(swapper, tuning.RESTART_ITERATIONS, score)


def wander(problem: Problem, best: Swapper, probe: Probe) -> Iterator[Candidate]:
    """Walk among the shortest trees, and then try the moves that break a group for nothing.

    That tests all parts of the tree at once, and so takes out most of the groups that must go.
    """
    news, position = Shortest(0, problem.score_of(best), groups=probe.consensus), None
    for perturbation in probe.effort.wandering:
        position = walk(best, [perturbation], problem.enough, position)
        news.offer(problem.candidate(best))
    offer_free_breaks(best, news, problem.candidate)
    yield from news.trees.values()


def roam(problem: Problem, swapper: Swapper, probe: Probe) -> Iterator[Candidate]:
    return roam_from(problem, swapper)


def roam_from(problem: Problem, swapper: Swapper) -> Iterator[Candidate]:
    """Walk on without ever going back, and mend each tree on the way with the latest tie.

    A tree of the walk is seldom as short as the best, but only because some parts of it are worse.
    Fusing replaces those parts, and keeps whatever else is new. What ties then is often on another
    island. That tests all the groups at once, and finds islands far sooner than challenges do.
    """
    score, tie, seen = swapper.score, swapper.shape(), set()
    walker = swapper.twin()
    walker.load(tie)
    for step in tuning.for_taxa(tuning.ROAMING_WALKS, problem.taxa):
        if swapper.stop():
            return
        step(walker)
        swapper.load(walker.tree.across)
        if swapper.score > score:
            swapper.tree.stale[:] = 0
            fuse_and_climb(swapper, tie, ties=False)
        if swapper.score > score:
            continue
        tree = problem.candidate(swapper)
        if tree.key not in seen:
            yield tree
        if swapper.score < score:
            return
        tie = tree.shape
        seen.add(tree.key)


def challenge(problem: Problem, swapper: Swapper, probe: Probe) -> Iterator[Candidate]:
    """For each group, the best tree that some short searches find without it."""
    halves, breaks = collapse(swapper.tree).groups(), cheapest_breaks(swapper)
    score, standing = problem.score_of(swapper), probe.consensus
    for group, tries in probe.tries:
        half = halves[group]
        if group not in standing or breaks[half, ADDED] == UNBOUNDED or swapper.stop():
            continue
        swapper.load(probe.start)
        search_without(swapper, half, breaks, tries, probe.effort.iterations)
        tree = problem.candidate(swapper)
        yield tree
        if tree.score < score:
            return
        if tree.score == score:
            standing &= tree.groups()


def search_without(
    swapper: Swapper, half: int, breaks: Int64s, tries: range, iterations: int
) -> None:
    """Leave the swapper at the best tree found without a half's split, stopping at a tie."""
    if swapper.characters.taxa > 1.25 * tuning.SECTOR_NODES:
        _search_sector(swapper, half, breaks, tries, iterations)
    else:
        _search_whole(swapper, half, breaks, tries, iterations)


def _search_whole(
    swapper: Swapper, half: int, breaks: Int64s, tries: range, iterations: int
) -> None:
    """Tries take turns to start from the cheapest break, from a random one, and from a new tree."""
    splits, start, score = swapper.splits, swapper.shape(), swapper.score
    swapper.constrain(splits.without(taxa_below(start, half)))
    best, least = start, UNBOUNDED
    for number in tries:
        swapper.load(start)
        _break(swapper, half, breaks, at_random=number % 3 == 1)
        if number % 3 == 2:
            rebuild(swapper)
        for ratcheted in (False, True):
            if ratcheted:
                tuning.SHORT_DELETING_RATCHET.repeat(swapper, iterations, score)
            swapper.climb(LONG_REACH, everywhere=True)
            if swapper.score < least:
                best, least = swapper.shape(), swapper.score
            if least <= score:
                break
        if least <= score or swapper.stop():
            break
    swapper.constrain(splits)
    swapper.load(best)


def _search_sector(
    swapper: Swapper, half: int, breaks: Int64s, tries: range, iterations: int
) -> None:
    """Search without a half's split in the sector around it, unless one longer move does better.

    Islands of trees differ in their weak groups, so the sector reaches furthest through those.
    """
    splits, start, bound = swapper.splits, swapper.shape(), swapper.score + breaks[half, ADDED]
    steps = np.maximum(breaks[:, ADDED] / swapper.characters.typical_cost, 0)
    lengths = steps ** swapper.rng.uniform(0.8, 1.6) + 0.5
    sector, own_half = sector_around(swapper.tree, half, tuning.SECTOR_NODES, lengths)
    part = sector_swapper(swapper, sector)
    own_breaks = cheapest_breaks(part)
    swapper.constrain(splits.without(taxa_below(start, half)))
    if own_breaks[own_half, ADDED] < UNBOUNDED:
        _search_whole(part, own_half, own_breaks, tries, iterations)
    swapper.load(with_sectors(start, [sector._replace(shape=part.shape())]))
    if swapper.score > bound or not swapper.is_permitted():
        swapper.load(start)
        _break(swapper, half, breaks, at_random=False)
    swapper.tree.stale[:] = swapper.tree.across != start
    swapper.climb(USUAL_REACH)
    found = swapper.shape()
    swapper.constrain(splits)
    swapper.load(found)


def _break(swapper: Swapper, half: int, breaks: Int64s, at_random: bool) -> None:
    """Take a half's split out of the tree: by a random interchange, or else the cheapest way."""
    if at_random:
        shape, turn, before = swapper.tree.across, swapper.tree.turn, swapper.shape()
        ends = swapper.rng.permutation([half, shape[half]])
        near, far = (turn[end] if swapper.rng.random() < 0.5 else turn[turn[end]] for end in ends)
        swapper.reconnect(int(near), int(shape[far]))
        if swapper.is_permitted():
            return
        swapper.load(before)
    swapper.reconnect(breaks[half, CLIPPED], breaks[half, TARGET])
