"""An alignment packed for searching: bit planes and lanes, with whole weights."""

from __future__ import annotations

import functools
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from splitwood.model.alignment import MISSING, Alignment
from splitwood.parsimony.characters.bounds import least_steps
from splitwood.parsimony.characters.coding import Coding, Columns, Kind
from splitwood.parsimony.characters.implied import GAIN, HALF, SLOPE, Terms, implied_terms
from splitwood.parsimony.characters.lanes import PackedLanes, Recursion, pack_lanes
from splitwood.parsimony.characters.layers import weight_layers
from splitwood.parsimony.characters.planes import Planes, pack_planes
from splitwood.parsimony.characters.weights import exact_weights, step_ceilings, too_long
from splitwood.runtime.arrays import Array, Bools, Floats, Int32s, Int64s, Words
from splitwood.runtime.errors import InputError

_TAXA_FOR_AN_EXTRA_STEP = 30  # in the characters that decide between trees, as a rule


@dataclass(frozen=True, eq=False)
class Characters:
    """Packed characters. Excluded and weightless ones are left out.

    Attributes:
        weights: (sites,) what a step of each adds to a tree's length, in ``length_unit``.
        jumps: (sites,) the steps of a typical change.
        least: (sites,) under implied weights, the steps counted that are not extra.
        terms: Of implied weights; None for fixed weights.
        constant: The units to add to a criterion's score.
        root: The taxon that every tree must have, since the costs are reckoned from it; or None.
    """

    planes: Planes
    lanes: PackedLanes
    weights: Int64s
    length_unit: Fraction
    jumps: Floats
    least: Int64s
    terms: Terms | None = None
    constant: int = 0
    root: int | None = None

    @property
    def taxa(self) -> int:
        return len(self.planes.tips)

    @property
    def width(self) -> int:
        """The words of a row, to which the work of a join is proportional."""
        return self.planes.tips.shape[1] + self.lanes.tips.shape[1]

    @property
    def plain(self) -> bool:
        """Whether Fitch's criterion alone serves."""
        return self.terms is None and not len(self.lanes.groups)

    @property
    def unit(self) -> Fraction:
        """Of scores."""
        return self.length_unit if self.terms is None else self.terms.unit

    @functools.cached_property
    def column_weights(self) -> Int64s:
        return self.weights_of(self.planes.sites)

    @functools.cached_property
    def column_layers(self) -> Words:
        return weight_layers(self.column_weights)

    def weights_of(self, sites: Int64s) -> Int64s:
        """The weights of some sites, and 0 for padding."""
        return np.where(sites >= 0, self.weights[sites], 0)

    @functools.cached_property
    def counted(self) -> Int64s:
        """The site of each column and lane that has a weight."""
        sites = np.concatenate([self.planes.sites, self.lanes.sites])
        return sites[self.weights_of(sites) > 0]

    @functools.cached_property
    def typical_cost(self) -> float:
        """Of a change, in units. The reach and heat of a search are scaled on it."""
        if not len(self.counted):
            return 1.0
        jumps = self.jumps[self.counted]
        if self.terms is None:
            return float(np.mean(self.weights[self.counted] * jumps))
        table = self.terms.table[self.counted].astype(np.float64)
        extra = jumps * (np.array([[1], [2]]) + min(self.taxa / _TAXA_FOR_AN_EXTRA_STEP, 10))
        before, after = table[:, GAIN] * extra / (table[:, SLOPE] * extra + table[:, HALF])
        return float(np.mean(after - before) * self.terms.scale)

    def with_tips(self, planes: Words, lanes: Int32s) -> Characters:
        """The same characters of other taxa."""
        packed = self.planes._replace(tips=planes), self.lanes._replace(tips=lanes)
        return replace(self, planes=packed[0], lanes=packed[1], root=None)

    def resampled(self, copies: Int64s) -> Characters:
        """So many copies of each character. Scores are then right apart from a constant."""
        terms = self.terms
        if terms is not None:
            terms = terms._replace(table=terms.table.copy())
            terms.table[:, GAIN] *= copies
        return replace(self, weights=self.weights * copies, terms=terms)


def pack_characters(coding: Coding, relaxed: bool = False) -> Characters:
    """Pack an alignment.

    With ``relaxed``, no tree scores more than it truly does, and no score falls when a taxon is
    added: gaps are missing, and a change costs what the cheapest series of changes does.
    """
    weights, length_unit = exact_weights(coding, coding.weights * coding.step_sizes())
    terms, least = None, np.zeros(len(weights), np.int64)
    if coding.options.implied is not None:
        terms, least = implied_terms(coding), least_steps(coding)

    planes, lanes = _planes_and_lanes(coding, relaxed)

    real = lanes.sites >= 0
    _require_room(coding, lanes.sites[real], weights)
    least[lanes.sites[real]] += lanes.surplus[real]
    constant = -int(lanes.surplus[real] @ weights[lanes.sites[real]]) if terms is None else 0
    directed = any(m.directed for site, m in coding.matrices.items() if coding.weights[site] > 0)
    return Characters(
        planes=planes,
        lanes=lanes,
        weights=weights,
        length_unit=length_unit,
        jumps=_jumps(coding),
        least=least,
        terms=terms,
        constant=constant,
        root=coding.root if directed else None,
    )


def _planes_and_lanes(coding: Coding, relaxed: bool) -> tuple[Planes, PackedLanes]:
    """Put each character where its kind says."""
    if relaxed:
        shortcuts = {site: replace(m, costs=m.shortcuts) for site, m in coding.matrices.items()}
        coding = replace(coding, matrices=shortcuts)
    in_planes = dict.fromkeys(Columns, np.zeros(0, np.int64))
    in_lanes: dict[Recursion, list[int]] = defaultdict(list)
    for own_kind, sites in coding.by_kind(coding.sites()):
        kind = own_kind.relaxed if relaxed and own_kind.relaxed else own_kind
        fits = _fit_planes(coding, kind, sites)
        if kind.planes is not None:
            in_planes[kind.planes] = np.append(in_planes[kind.planes], sites[fits])
        if kind.recursion is not None and not fits.all():
            in_lanes[kind.recursion] += sites[~fits].tolist()
    planes = pack_planes(coding, in_planes[Columns.ONE], in_planes[Columns.ONE_FOR_EACH_STEP])
    return planes, pack_lanes(coding, in_lanes)


def _require_room(coding: Coding, sites: Int64s, weights: Int64s) -> None:
    """Lanes are priced in doubles, and implied weights count their steps in 32 bits."""
    steps = step_ceilings(coding)[sites]
    if coding.options.implied is None:
        if np.sum(steps * weights[sites]) >= 2**53:
            raise too_long(coding)
    elif len(long := sites[steps >= 2**31]):
        raise InputError(
            f"{coding.alignment.name}: character {long[0] + 1} could cost too much for a search "
            "under --implied; give it in a larger unit, or with smaller costs"
        )


def _fit_planes(coding: Coding, kind: Kind, sites: Int64s) -> Bools:
    """Which can be in bit planes. Under implied weights, a column must be a whole character."""
    if kind.planes is Columns.ONE_FOR_EACH_STEP and coding.options.implied is not None:
        low, high, _ = coding.intervals(sites)
        return low.max(axis=0) - high.min(axis=0) <= 1
    return np.full(len(sites), kind.planes is not None)


def _jumps(coding: Coding) -> Floats:
    jumps = np.ones(coding.alignment.sites)
    sites = coding.continuous_sites()
    low, high, _ = coding.intervals(sites)
    jumps[sites] = np.maximum((low.max(axis=0) - high.min(axis=0)) / 8, 1)
    for site, matrix in coding.matrices.items():
        jumps[site] = matrix.changes[matrix.changes > 0].min(initial=matrix.changes.max(initial=1))
    return jumps


def binary_alignment(columns: Array) -> Alignment:
    """Equal characters from (taxa, sites) cells of 1, −1, or 0 for missing."""
    taxa, sites = columns.shape
    return Alignment(
        taxa=tuple(map(str, range(taxa))),
        codes=(columns + 1).astype(np.uint8),
        state_sets=np.array([1, MISSING, 2], np.uint64),
        symbols=("0", "?", "1"),
        datatype="standard",
        weights=np.ones(sites),
        ordered=np.zeros(sites, bool),
        included=np.ones(sites, bool),
    )
