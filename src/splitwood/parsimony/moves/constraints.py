"""Splits that a tree must have, or must lack.

Each is a binary character, which a tree has as a split if it takes one step. A taxon that the
constraint leaves free is missing data. So a reconnection keeps a required split unless it adds a
second step, and makes a forbidden one if it takes away the second.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.runtime.arrays import Array, Bools, Int64s, Words
from splitwood.runtime.jit import inline, subroutine

_REQUIRED, _STEPPED, _BROKEN, _MUST_MEET, _MUST_MISS = range(5)
_ONE = np.uint64(1)


class Splits(NamedTuple):
    """Constraints, as a row for each taxon and a column for each split: 1, −1, or 0 if free."""

    required: Array
    forbidden: Array

    def of_taxa(self, rows: Int64s) -> Splits:
        """What is required of some of the taxa. A part of a tree is forbidden nothing."""
        return Splits(self.required[rows], self.forbidden[rows, :0])

    def without(self, group: Bools) -> Splits:
        """These constraints, and that a split is absent."""
        sides = np.where(group, 1, -1).astype(np.int8)
        return Splits(self.required, np.column_stack([self.forbidden, sides]))


def unconstrained(taxa: int) -> Splits:
    return Splits(*np.zeros((2, taxa, 0), np.int8))


class Constraints(NamedTuple):
    """The Fitch sets of those characters, 64 to a word, with the forbidden splits first."""

    sides: Words  # (rows, words, 2)
    masks: Words  # (words, 5)
    steps: Int64s  # (forbidden splits,)

    def any_broken(self) -> bool:
        """Whether the tree last counted lacks a required split."""
        return bool(self.masks[:, _BROKEN].any())

    def present(self) -> Int64s:
        """The forbidden splits that it has."""
        return np.flatnonzero(self.steps < 2)

    def of_rows(self, rows: Int64s) -> Splits:
        """The required splits, among taxa that are the subtrees of some rows."""
        words = np.ascontiguousarray(self.sides[rows].transpose(2, 0, 1)).view(np.uint8)
        inside, outside = np.unpackbits(words, axis=2, bitorder="little").view(np.int8)
        required = (inside - outside)[:, len(self.steps) :]
        return Splits(required[:, required.any(axis=0)], required[:, :0])


def new_constraints(splits: Splits, rows: int) -> Constraints:
    taxa, forbidden = splits.forbidden.shape
    count = forbidden + splits.required.shape[1]
    words = -(-count // 64)
    sides, masks = np.zeros((rows, words, 2), np.uint64), np.zeros((words, 5), np.uint64)
    if count:
        columns = np.zeros((taxa, 64 * words), np.int8)
        columns[:, :count] = np.hstack([splits.forbidden, splits.required])
        required = np.arange(64 * words) >= forbidden
        sides[:taxa, :, 0], sides[:taxa, :, 1] = _words(columns >= 0), _words(columns <= 0)
        masks[:, _REQUIRED] = _words(required)
    return Constraints(sides, masks, np.zeros(forbidden, np.int64))


def _words(bits: Array) -> Words:
    return np.packbits(bits, axis=-1, bitorder="little").view(np.uint64)


@inline
def is_constrained(constraints: Constraints) -> bool:
    return len(constraints.masks) > 0


@inline
def _misses(sides: Words, one: int, other: int, word: int) -> np.uint64:
    return ~(
        sides[one, word, 0] & sides[other, word, 0] | sides[one, word, 1] & sides[other, word, 1]
    )


@inline
def _bit(bits: np.uint64, split: int) -> int:
    return int(np.int64(bits >> np.uint64(split % 64) & _ONE))


@subroutine
def combine(sides: Words, left: int, right: int, parent: int) -> bool:
    changed = np.uint64(0)
    for word in range(sides.shape[1]):
        apart = _misses(sides, left, right, word)
        for side in range(2):
            states = sides[left, word, side] & sides[right, word, side] | apart
            changed |= states ^ sides[parent, word, side]
            sides[parent, word, side] = states
    return bool(changed != 0)


@subroutine
def start_count(constraints: Constraints) -> None:
    for word in range(len(constraints.masks)):
        constraints.masks[word, _STEPPED] = constraints.masks[word, _BROKEN] = 0
    for split in range(len(constraints.steps)):
        constraints.steps[split] = 0


@subroutine
def count(constraints: Constraints, one: int, other: int) -> None:
    """Count the steps on two rows."""
    masks = constraints.masks
    for word in range(len(masks)):
        apart = _misses(constraints.sides, one, other, word)
        masks[word, _BROKEN] |= apart & masks[word, _STEPPED] & masks[word, _REQUIRED]
        masks[word, _STEPPED] |= apart
    follow(constraints, one, other, 1)


@subroutine
def follow(constraints: Constraints, one: int, other: int, sign: int) -> None:
    """Add or take off the steps of the forbidden splits on an edge. A move changes no others."""
    for split in range(len(constraints.steps)):
        constraints.steps[split] += sign * _bit(
            _misses(constraints.sides, one, other, split // 64), split
        )


@subroutine
def restrict(constraints: Constraints, one: int, other: int) -> bool:
    """Prepare :func:`permits` for a cut edge, and say whether it will refuse anything.

    For a taxon that is not yet in the tree, give its own row twice.
    """
    masks, binding = constraints.masks, False
    for word in range(len(masks)):
        here = _misses(constraints.sides, one, other, word)
        masks[word, _MUST_MEET] = masks[word, _REQUIRED] & masks[word, _STEPPED] & ~here
        masks[word, _MUST_MISS] = 0
        for split in range(64 * word, min(64 * word + 64, len(constraints.steps))):
            if constraints.steps[split] == 2:
                masks[word, _MUST_MISS] |= here & _ONE << np.uint64(split % 64)
        binding |= masks[word, _MUST_MEET] | masks[word, _MUST_MISS] != 0
    return binding


@subroutine
def permits(constraints: Constraints, one: int, other: int) -> bool:
    masks = constraints.masks
    for word in range(len(masks)):
        apart = _misses(constraints.sides, one, other, word)
        if apart & masks[word, _MUST_MEET] | ~apart & masks[word, _MUST_MISS]:
            return False
    return True


@subroutine
def holds(constraints: Constraints, subtrees: tuple[int, int, int, int]) -> bool:
    """Whether neither other resolution of an inner edge is permitted."""
    sides, refused = constraints.sides, 0
    for partner in range(1, 4):
        a, b = subtrees[0], subtrees[partner]
        c, d = subtrees[partner % 3 + 1], subtrees[(partner + 1) % 3 + 1]
        made = False
        for word in range(len(constraints.masks)):
            parted = (
                _misses(sides, a, c, word) & _misses(sides, b, d, word) & _misses(sides, a, d, word)
            )
            if partner == 1 and parted & constraints.masks[word, _REQUIRED]:
                return True
            for split in range(64 * word, min(64 * word + 64, len(constraints.steps))):
                made |= constraints.steps[split] == 2 and _bit(parted, split) == 1
        refused += made
    return refused == 2


@inline
def are_kept(constraints: Constraints) -> bool:
    """Whether the tree last counted has every required split, and no forbidden one."""
    kept = True
    for word in range(len(constraints.masks)):
        kept &= constraints.masks[word, _BROKEN] == 0
    for steps in constraints.steps:
        kept &= steps >= 2
    return kept
