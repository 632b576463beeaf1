"""Implied weights (Goloboff 1993, 2014) as exact fractions.

With ``e`` steps more than its least, a character adds ``weight · e / (e + k)`` to the score. The
extended form gives each character its own ``k_c``, and scales its term by ``(k_c + 1) / (k + 1)``.
Scores are whole numbers of a tiny unit, rounded once from a sum that is far more precise. So two
sums that are equal as fractions give the same number.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.characters.weights import exact_weights, step_ceilings
from splitwood.runtime.arrays import Array, Int64s
from splitwood.runtime.errors import InputError
from splitwood.runtime.jit import kernel, subroutine

GAIN, SLOPE, HALF = range(3)
"""The columns of a term, which is ``GAIN · e / (SLOPE · e + HALF)`` for ``e`` whole steps."""

_SCORE_BITS = 44  # which leaves room, in a double, for the weights of any resampling
_EXACT_DOUBLES, _LARGEST_FACTOR = 2**53, 2**61
_MOST_CORRECTION = Fraction(5)
_ROUNDING = math.sqrt(0.25 + 1e-9)  # about a half, and no sum of fractions falls on it


class Terms(NamedTuple):
    """The score of some characters, in units, is ``scale`` times the sum of their terms."""

    table: Int64s  # (characters, 3)
    scale: int
    unit: Fraction


def concavities(coding: Coding) -> list[Fraction]:
    """The k of each character."""
    options, taxa = coding.options, len(coding.alignment.taxa)
    assert options.implied is not None
    k = Fraction(float(options.implied)).limit_denominator(10**6)
    if not options.extended:
        return [k] * coding.alignment.sites
    counts = _observed(coding).tolist()
    shrunk = {o: k / min(Fraction(taxa + o, 2 * max(o, 1)), _MOST_CORRECTION) for o in set(counts)}
    return [shrunk[observed] for observed in counts]


def _observed(coding: Coding) -> Int64s:
    """How many taxa have a state of each character."""
    counts = np.count_nonzero(coding.cells(np.arange(coding.alignment.sites)), axis=0)
    continuous = np.flatnonzero(coding.alignment.continuous)
    counts[continuous] = coding.intervals(continuous)[2].sum(axis=0)
    return counts


def implied_terms(coding: Coding) -> Terms:
    """The term of every site."""
    weights, weight_unit = exact_weights(coding, coding.weights)
    rows = []
    for site, (weight, k) in enumerate(zip(weights.tolist(), concavities(coding), strict=True)):
        size = coding.step_size(site)
        gain = weight * (k.numerator + k.denominator) * size.numerator
        rows.append((gain, k.denominator * size.numerator, k.numerator * size.denominator))
    gains, slopes, halves = np.array(rows, np.float64).reshape(-1, 3).T
    ceiling = int(np.sum(gains / slopes)) + 1
    divisors = slopes * step_ceilings(coding) + halves
    if ceiling >= _EXACT_DOUBLES or np.any(np.maximum(gains, divisors) >= _LARGEST_FACTOR):
        raise InputError(
            f"{coding.alignment.name}: the score of a tree could be too large to add up exactly; "
            "use weights that are closer together, or fewer decimals in them and in --implied"
        )
    table = np.array(rows, np.int64).reshape(-1, 3)
    scale = 1 << max(_SCORE_BITS - ceiling.bit_length(), 0)
    k = Fraction(float(coding.options.implied or 0)).limit_denominator(10**6)
    return Terms(table, scale, weight_unit / (k + 1) / scale)


@subroutine
def sum_terms(table: Int64s, scale: int, extra: Array) -> int:
    """The score, in units, of characters with these ``extra`` steps. Fewer than none are free."""
    whole, fractions = 0, _ROUNDING
    for row in range(len(table)):
        steps = np.int64(extra[row])
        if steps > 0:
            gain, divisor = table[row, GAIN], table[row, SLOPE] * steps + table[row, HALF]
            quotient = np.int64(float(gain) * scale * steps / divisor)
            whole += int(quotient)
            # The products may overflow, but their difference is small, and so exact.
            fractions += (gain * scale * steps - quotient * divisor) / divisor
    return whole + math.floor(fractions)


@kernel
def implied_scores(table: Int64s, scale: int, extra: Int64s, scores: Int64s) -> None:
    """The score of each row of ``extra``, (trees, characters)."""
    for tree in range(len(scores)):
        scores[tree] = sum_terms(table, scale, extra[tree])
