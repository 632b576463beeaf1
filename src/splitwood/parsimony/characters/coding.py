"""How each character of an alignment is costed. The search and the scorer both start from here.

A character's *steps* on a tree are a whole number, of its own ``step_size``. A tree's *length* is
the sum of weight × step size × steps, and its *score* is what is minimised: the length or, under
implied weights, the sum of the terms of :mod:`splitwood.parsimony.characters.implied`.
"""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from splitwood.model.alignment import GAP, MAX_STATES, MISSING, Alignment
from splitwood.parsimony.characters.step_matrices import (
    StepMatrix,
    dollo_matrix,
    ordered_matrix,
    step_matrix,
)
from splitwood.parsimony.options import CriterionOptions
from splitwood.runtime.arrays import Array, Bools, Floats, Int64s, Words
from splitwood.runtime.errors import InputError

THOUSANDTH = Fraction(1, 1000)
"""The step of a continuous character."""

_FEWEST_GAPS = 3  # with fewer, a character is applicable at every inner node of every tree
_WIDEST_RANGE = 2**29
_DEFAULTS = CriterionOptions()


class Kind(enum.IntEnum):
    UNORDERED = 0
    ORDERED = 1  # every cell is an unbroken run of states
    STEP_MATRIX = 2  # also Dollo characters, and ordered ones with a cell that skips a state
    CONTINUOUS = 3
    INAPPLICABLE = 4  # unordered, with enough gaps for them to matter


@dataclass(frozen=True, eq=False)
class Coding:
    """An alignment under a criterion.

    Attributes:
        root: The taxon beside which the root lies, where a change costs more than its reverse.
        kinds: (sites,) the :class:`Kind` of each character.
        weights: (sites,) 0 for those that are excluded.
        gap_states: (sites,) the number of the state that a gap is; −1 where it is none.
        matrices: Of the sites whose kind is ``STEP_MATRIX``.
    """

    alignment: Alignment
    options: CriterionOptions
    root: int
    kinds: Array
    weights: Floats
    gap_states: Int64s
    matrices: dict[int, StepMatrix]

    @property
    def directed(self) -> bool:
        """Whether a tree's score depends on its root."""
        return any(matrix.root_matters for matrix in self.matrices.values())

    def sites(self, *kinds: Kind) -> Int64s:
        """The characters of these kinds that count."""
        return np.flatnonzero(np.isin(self.kinds, kinds) & (self.weights > 0))

    def step_size(self, site: int) -> Fraction:
        if self.kinds[site] == Kind.CONTINUOUS:
            return THOUSANDTH
        return self.matrices[site].step_size if site in self.matrices else Fraction(1)

    def step_sizes(self) -> Floats:
        sizes = np.where(self.kinds == Kind.CONTINUOUS, float(THOUSANDTH), 1.0)
        sizes[list(self.matrices)] = [float(m.step_size) for m in self.matrices.values()]
        return sizes

    def table(self, gap_state: int, inapplicable: bool = False) -> Words:
        """The states of each code of the alignment, with 0 for a cell that has none or all."""
        sets, with_gap = self.alignment.state_sets, self.alignment.with_gap
        known = np.where(sets == np.uint64(MISSING), np.uint64(0), sets)
        if gap_state >= 0:
            return known | np.uint64(1 << gap_state) * (with_gap | (sets == GAP))
        return known if inapplicable else known * ~with_gap

    def cells(self, sites: Int64s) -> Words:
        """(taxa, sites) the states of some discrete characters, with 0 where none is known."""
        cells = np.zeros((len(self.alignment.taxa), len(sites)), np.uint64)
        readings = 2 * self.gap_states[sites] + (self.kinds[sites] == Kind.INAPPLICABLE)
        for reading in np.unique(readings).tolist():
            alike = readings == reading
            table = self.table(reading // 2, bool(reading % 2))
            cells[:, alike] = table[self.alignment.codes[:, sites[alike]]]
        return cells

    def applicability(self, sites: Int64s) -> tuple[Bools, Bools]:
        """(taxa, sites) which cells may have a state, and which may be inapplicable."""
        sets, codes = self.alignment.state_sets, self.alignment.codes[:, sites]
        may_lack = self.alignment.with_gap | (sets == GAP) | (sets == np.uint64(MISSING))
        return (sets != GAP)[codes], may_lack[codes]

    def intervals(self, sites: Int64s) -> tuple[Int64s, Int64s, Bools]:
        """(taxa, sites) the ends of the cells of ordered or continuous characters, in steps.

        Also which cells are known. The others span all that their character's known cells do.
        """
        continuous = self.kinds[sites] == Kind.CONTINUOUS
        cells = self.cells(sites)
        low = np.bitwise_count(~cells & (cells - np.uint64(1))).astype(np.int64)
        high, known = low + np.bitwise_count(cells) - 1, cells != 0
        columns = np.cumsum(self.alignment.continuous)[sites[continuous]] - 1
        ends = np.rint(self.alignment.ranges[:, columns] / float(THOUSANDTH))
        known[:, continuous] = ~np.isnan(ends[..., 0])
        low[:, continuous], high[:, continuous] = np.nan_to_num(ends).transpose(2, 0, 1)
        some = known.any(axis=0)
        least = np.min(low, axis=0, where=known, initial=2**62) * some
        most = np.max(high, axis=0, where=known, initial=-(2**62)) * some
        if len(wide := sites[most - least >= _WIDEST_RANGE]):
            raise InputError(
                f"{self.alignment.name}: character {wide[0] + 1} spans more than "
                f"{math.floor(_WIDEST_RANGE * THOUSANDTH):,}; give it in a larger unit"
            )
        return np.where(known, low, least), np.where(known, high, most), known


def code_characters(
    alignment: Alignment, options: CriterionOptions = _DEFAULTS, root: int = 0
) -> Coding:
    """Decide how each character is costed, and refuse what has no accepted definition."""
    weights = np.where(alignment.included, alignment.weights, 0.0)
    kinds = np.where(alignment.ordered, Kind.ORDERED, Kind.UNORDERED).astype(np.uint8)
    kinds[(alignment.step_matrix_of >= 0) | alignment.dollo] = Kind.STEP_MATRIX
    kinds[alignment.continuous] = Kind.CONTINUOUS
    coding = Coding(alignment, options, root, kinds, weights, np.full(alignment.sites, -1), {})
    if options.gaps == "state":
        _make_gaps_states(coding)
    elif options.gaps == "inapplicable":
        _make_gaps_inapplicable(coding)

    ordered = coding.sites(Kind.ORDERED)
    runs = coding.cells(ordered)
    # Adding its lowest bit to an unbroken run of bits clears them all.
    skips = (runs + (runs & -runs)) & runs
    kinds[ordered[skips.any(axis=0)]] = Kind.STEP_MATRIX
    for site in np.flatnonzero(kinds == Kind.STEP_MATRIX).tolist():
        coding.matrices[site] = _matrix_of(coding, site)
    return coding


def _gaps_of(alignment: Alignment, sites: Int64s) -> tuple[Int64s, Bools]:
    """How many of each character's cells are gaps, and whether any lists a gap beside a state."""
    codes = alignment.codes[:, sites]
    partial = alignment.with_gap[codes].sum(axis=0) > 0
    return (alignment.state_sets == GAP)[codes].sum(axis=0), partial


def _gap_row(alignment: Alignment, site: int) -> int:
    """The gap's row, which is the last, in a character's step matrix; −1 if it has none."""
    rows = alignment.gap_in_matrix
    return rows[alignment.step_matrix_of[site]] if rows else -1


def _make_gaps_states(coding: Coding) -> None:
    """A gap has no place in an order, so there it stays missing."""
    alignment = coding.alignment
    if not ((alignment.state_sets == GAP) | alignment.with_gap).any():
        return
    used = int(np.bitwise_or.reduce(coding.table(-1, inapplicable=True)))
    if used == MISSING:
        raise InputError(
            f"{alignment.name} has {MAX_STATES} states, which leaves none for the gap; "
            "use --gaps missing"
        )
    spare = used.bit_length()
    if spare == MAX_STATES:
        spare = (~used & (used + 1)).bit_length() - 1
    coding.gap_states[coding.kinds == Kind.UNORDERED] = spare
    sites = np.flatnonzero((alignment.step_matrix_of >= 0) & (coding.weights > 0))
    coding.gap_states[sites] = [_gap_row(alignment, site) for site in sites.tolist()]
    gaps, partial = _gaps_of(alignment, sites)
    if len(unpriced := sites[((gaps > 0) | partial) & (coding.gap_states[sites] < 0)]):
        raise InputError(
            f"{alignment.name}: character {unpriced[0] + 1} has gaps, and its step matrix has no "
            "costs for '-'; add them, or use --gaps missing"
        )


def _make_gaps_inapplicable(coding: Coding) -> None:
    alignment, sites = coding.alignment, coding.sites(Kind.ORDERED, Kind.STEP_MATRIX)
    gaps, partial = _gaps_of(alignment, sites)
    if len(clashing := sites[(gaps > 0) | partial] + 1):
        raise InputError(
            f"{alignment.name}: --gaps inapplicable is defined for unordered characters only, and "
            f"character {clashing[0]} has a '-' and an ordering or step matrix; use "
            f"--unordered {','.join(map(str, clashing))}"
        )
    sites = np.flatnonzero(coding.kinds == Kind.UNORDERED)
    gaps, partial = _gaps_of(alignment, sites)
    coding.kinds[sites[(gaps >= _FEWEST_GAPS) | partial]] = Kind.INAPPLICABLE


def _matrix_of(coding: Coding, site: int) -> StepMatrix:
    alignment, taxa = coding.alignment, len(coding.alignment.taxa)
    cells = set(coding.table(int(coding.gap_states[site]))[alignment.codes[:, site]].tolist()) - {0}
    states = max(cells, default=1).bit_length()
    if alignment.step_matrix_of[site] < 0:
        return dollo_matrix(cells, taxa) if alignment.dollo[site] else ordered_matrix(states)
    place = f"{alignment.name}: character {site + 1}"
    costs = alignment.step_matrices[alignment.step_matrix_of[site]]
    if coding.options.gaps != "state" and _gap_row(alignment, site) >= 0:
        costs = costs[:-1, :-1]
    if coding.weights[site] == 0:
        return ordered_matrix(max(states, len(costs)))
    if states > len(costs):
        raise InputError(f"{place} has a state that its step matrix lacks")
    matrix = step_matrix(costs, taxa, place)
    if not matrix.explains(cells):
        raise InputError(
            f"{place} cannot be explained on any tree: under its step matrix, no state leads "
            "to all those observed at a finite cost"
        )
    return matrix
