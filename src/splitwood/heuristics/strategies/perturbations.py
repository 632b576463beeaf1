"""Ways out of a local optimum, and the walk that keeps the best of every tree they visit."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves.addition import add_taxa
from splitwood.parsimony.moves.breaking import remove_forbidden
from splitwood.parsimony.moves.fusing import fuse
from splitwood.parsimony.moves.swapping import FAR, NEAR, USUAL, Reach, Swapper
from splitwood.runtime.arrays import Int32s

Perturbation: TypeAlias = Callable[[Swapper], None]
"""Takes the swapper to another local optimum, which may be longer."""

RESAMPLED = 0.3, 0.1
"""The shares of the characters that a resampling ratchet doubles, and leaves out."""

_BOLD_SHARES = (0.3, 0.5)
_COLD = 0.15
_HEATS = (0.4, 1.0)
_MILD = (0.6, 0.35)
_HOT = 0.3, 0.15  # the shares doubled, and left out
_WARM = 0.4  # the share doubled
_MILD_KICKS = 0.3  # the share of the halves


def ratchet(swapper: Swapper, reach: Reach = NEAR, share: float = 0.25) -> None:
    """Double the weight of a random share of the characters, climb, and climb again without."""
    swapper.ratchet(reach, share)


def far_ratchet(swapper: Swapper) -> None:
    """The same with longer moves, for the taxa that have little to hold them in place."""
    ratchet(swapper, FAR)


def bold_ratchet(swapper: Swapper) -> None:
    """The same again with more of the characters, which shakes a large tree loose sooner."""
    ratchet(swapper, FAR, swapper.rng.uniform(*_BOLD_SHARES))


def resampling_ratchet(swapper: Swapper) -> None:
    """The same with some characters left out, which frees the taxa that rest on very few."""
    swapper.ratchet(FAR, *RESAMPLED)


def hot_kick(swapper: Swapper) -> None:
    """Short moves and then long ones, with more left out. That keeps a large tree from setting."""
    swapper.ratchet(NEAR, *_HOT)
    swapper.kick(FAR, 1, *_HOT)


def warm_ratchet(swapper: Swapper) -> None:
    """Moves of middling length, with no character left out."""
    ratchet(swapper, USUAL, _WARM)


def bold_kick(swapper: Swapper) -> None:
    """The same with long moves."""
    swapper.kick(FAR, 1, _WARM)


def mild_kick(swapper: Swapper) -> None:
    """Long moves here and there, for a large tree that is already nearly the best."""
    swapper.kick(NEAR, _MILD_KICKS, _WARM)


def drift(swapper: Swapper) -> None:
    """Accept longer trees for a while, less and less readily, and then climb."""
    hot = swapper.rng.uniform(*_HEATS)
    for heat in (hot, (hot + _COLD) / 2, _COLD):
        swapper.drift(NEAR, heat, sweeps=2)
    swapper.climb(NEAR, everywhere=True)


def mild_drift(swapper: Swapper) -> None:
    """The same more briefly, for a tree that is already nearly the best."""
    for heat in _MILD:
        swapper.drift(NEAR, heat, sweeps=1)
    swapper.climb(NEAR, everywhere=True)


def rebuild(swapper: Swapper) -> None:
    """Start again from a random addition sequence, if that can keep to the constraints."""
    before = swapper.shape()
    add_taxa(swapper)
    if not remove_forbidden(swapper):
        swapper.load(before)
    swapper.climb(FAR)


def absorb(best: Swapper, donor: Int32s, ties: bool = True) -> None:
    """Fuse another tree into ``best``, and climb where that changed it."""
    fuse(best, donor, ties)
    best.climb(USUAL)


def walk(
    best: Swapper,
    perturbations: Iterable[Perturbation],
    enough: int = -UNBOUNDED,
    start: Int32s | None = None,
) -> Int32s:
    """Take ``start``, or a copy of ``best``, through perturbations, fusing each tree into it.

    On a large tree nearly every step of the walk is a loss overall, but a gain somewhere. Fusing
    keeps those gains. The walk ends early once ``best`` scores ``enough`` or less. Returns
    where it ended.
    """
    walker = best.twin()
    walker.load(best.tree.across if start is None else start)
    for perturbation in perturbations:
        if best.score <= enough or best.stop():
            break
        perturbation(walker)
        absorb(best, walker.tree.across)
        if walker.score < best.score:
            best.load(walker.tree.across)
    return walker.shape()
