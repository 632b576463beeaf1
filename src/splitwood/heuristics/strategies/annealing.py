"""An attempt on large data: a walk that is hot, then warm, and then cold.

Only a long walk that never goes back undoes the deep mistakes of an addition tree. So hot and warm
walks go on from where they are, and fusing keeps what they find. A cold one always starts again
from its best tree, and heats only sectors of it, where fusing can tell the gains apart.
"""

from __future__ import annotations

from typing import NamedTuple

from splitwood.heuristics.problem import PART, Problem
from splitwood.heuristics.strategies.perturbations import (
    absorb,
    bold_kick,
    hot_kick,
    mild_kick,
    walk,
    warm_ratchet,
)
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.sectors import cut_sectors, sector_problem, with_sectors
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.runtime.arrays import Int32s

HOT, QUENCHED, WARM, COLD = range(4)
"""The phases. ``QUENCHED`` is the first warm round."""

_WARM = (warm_ratchet, warm_ratchet, warm_ratchet, bold_kick) * 3
_ROUNDS = {
    HOT: (hot_kick,) * 5,
    QUENCHED: _WARM,
    WARM: _WARM,
    COLD: (mild_kick, mild_kick, bold_kick),
}
_SECTOR_SIZES = (80, 160, 320)  # nodes; a cold round has a pass for each
_IN_A_SECTOR = (hot_kick,) * 3 + (warm_ratchet,) * 3


class Attempt(NamedTuple):
    """Where an attempt stands."""

    stream: tuple[int, int, int]  # its run, its number and the round
    phase: int
    position: Int32s  # of its walk
    best: Int32s
    score: int = 0  # of ``best``, after a round


def advance(problem: Problem, attempt: Attempt) -> Attempt:
    """Give an attempt a round. At the deadline it ends early, with whole trees."""
    best, position = problem.swapper(PART, *attempt.stream, across=attempt.best), attempt.position
    best.tree.stale[:] = 0
    enough = problem.goal - problem.informative.constant
    if attempt.phase == COLD:
        for size in _SECTOR_SIZES:
            if best.score <= enough or best.stop():
                break
            _search_sectors(best, round(size * best.rng.uniform(0.7, 1.4)))
            for perturbation in _ROUNDS[COLD]:
                walk(best, [perturbation])
    elif attempt.phase == QUENCHED:
        # A hot walk strays too far from its best tree for fusing to have taken all its gains.
        score = best.score
        best.load(position)
        absorb(best, attempt.best)
        position = walk(best, _ROUNDS[QUENCHED], enough)
        absorb(best, attempt.best)
        if best.score > score:
            best.load(attempt.best)
    else:
        position = walk(best, _ROUNDS[attempt.phase], enough, position)
    return attempt._replace(position=position, best=best.shape(), score=problem.score_of(best))


def _search_sectors(best: Swapper, size: int) -> None:
    """The gains of sectors need not add up, so fusing checks each one."""
    solved = []
    for sector in cut_sectors(best.tree, size, best.rng):
        if best.stop():
            break
        characters, splits = sector_problem(best, sector)
        part = Swapper(reduced(characters), best.rng, best.stop, splits)
        part.load(sector.across)
        walk(part, _IN_A_SECTOR)
        solved.append(sector._replace(across=part.shape()))
    absorb(best, with_sectors(best.shape(), solved))
