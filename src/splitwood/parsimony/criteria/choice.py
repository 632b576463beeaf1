"""Choose the criterion that some characters need, and make its rows."""

from __future__ import annotations

import math
from typing import TypeAlias, cast

import numpy as np

from splitwood.parsimony.characters.implied import GAIN, HALF, SLOPE
from splitwood.parsimony.characters.lanes import LANES
from splitwood.parsimony.characters.layers import room_to_double, weight_layers
from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.criteria.fitch import Sets
from splitwood.parsimony.criteria.implied import Slopes
from splitwood.parsimony.criteria.interface import UNBOUNDED, Traits
from splitwood.parsimony.criteria.lanes import Lanes
from splitwood.parsimony.criteria.mixed import Counts, Mixed
from splitwood.runtime.arrays import Array, Floats, Int64s, aligned_zeros

AnyRows: TypeAlias = Sets | Mixed

_LANE_ERROR = 64  # units, from rounding the lanes' costs under implied weights
_SCREENED_SHARE = 0.03


def new_rows(characters: Characters, count: int) -> AnyRows:
    """So many rows, of which the first are the taxa's."""
    planes, lanes = characters.planes, characters.lanes
    rows, cells = (_with_tips(tips, count) for tips in (planes.tips, lanes.tips))
    if characters.plain:
        return Sets(rows, planes.starts, characters.column_layers)

    weights = characters.column_weights
    multiplier = int(np.gcd.reduce(weights)) or 1
    columns = _columns(characters) if characters.terms is not None else 0
    sites = np.concatenate([planes.sites[:columns], lanes.sites])
    prices = aligned_zeros((len(sites) // LANES, 2, LANES), np.float64)
    if characters.terms is None:
        prices[:, 0] = characters.weights_of(sites).reshape(-1, LANES)
        nothing = np.zeros(0, np.int32)
        counts = Counts(nothing, nothing, np.zeros((0, 3), np.int64), 1, np.zeros(1, np.int64))
        sets, tolerance = Sets(rows, planes.starts, weight_layers(weights // multiplier)), 0
    else:
        counts = _counts(characters, sites)
        multiplier = _price_curves(counts, prices, columns)
        sets = Sets(rows, planes.starts, weight_layers(np.minimum(weights, 1)))
        tolerance = multiplier * columns // 2 + _LANE_ERROR
    floor = 0 if lanes.metric else -UNBOUNDED
    return Mixed(
        sets,
        multiplier,
        Slopes(
            aligned_zeros(columns, np.int32),
            prices[: columns // LANES],
            counts.extra[:columns],
            aligned_zeros(16, np.uint64),
        ),
        Lanes(
            cells.reshape(-1),
            cells.shape[1],
            lanes.groups,
            lanes.tables,
            prices[columns // LANES :],
            counts.extra[columns:],
        ),
        counts,
        Traits(tolerance, characters.terms is not None, floor, lanes.unites, _screens(characters)),
    )


def _screens(characters: Characters) -> bool:
    """Whether the lanes have so little of the weight that climbs do better to screen moves."""
    in_lanes = characters.lanes.sites[characters.lanes.sites >= 0]
    weight = np.sum(characters.weights[in_lanes] * characters.jumps[in_lanes])
    is_slight = 0 < weight <= _SCREENED_SHARE * characters.column_weights.sum()
    return bool(is_slight and characters.terms is None)


def _with_tips(tips: Array, count: int) -> Array:
    rows = aligned_zeros((count, tips.shape[1]), tips.dtype)
    rows[: len(tips)] = tips
    return rows


def _columns(characters: Characters) -> int:
    return 64 * math.ceil(np.count_nonzero(characters.planes.sites >= 0) / 64)


def _counts(characters: Characters, sites: Int64s) -> Counts:
    assert characters.terms is not None
    terms, real = characters.terms.table[sites], sites >= 0
    terms[~real, GAIN] = 0
    least = np.where(real, characters.least[sites], 0).astype(np.int32)
    extra = aligned_zeros(len(sites), np.int32)
    return Counts(extra, least, terms, characters.terms.scale, np.zeros(1, np.int64))


def _price_curves(counts: Counts, prices: Floats, columns: int) -> int:
    """Fill ``prices``, and return the units that the planes' costs are to be multiples of."""
    k = counts.terms[:, HALF] / counts.terms[:, SLOPE]
    ceiling = counts.terms[:, GAIN] / counts.terms[:, SLOPE] * counts.scale
    # Each lane of a sum takes a sixteenth of the columns, and the ratchet doubles some.
    first_steps = (ceiling / (k + 1))[:columns].reshape(-1, LANES).sum(axis=0)
    multiplier = int(2 * first_steps.max() / 2**30) + 1
    prices[:, 0], prices[:, 1] = (ceiling * k).reshape(-1, LANES), k.reshape(-1, LANES)
    prices[: columns // LANES, 0] /= multiplier
    return multiplier


def with_own_weights(rows: AnyRows) -> AnyRows:
    """The same rows, sharing their memory, with room for the weights that ``perturb`` gives."""
    if isinstance(rows, Sets):
        return rows._replace(weights=room_to_double(rows.weights))
    return rows._replace(
        sets=cast(Sets, with_own_weights(rows.sets)),
        slopes=rows.slopes._replace(prices=rows.slopes.prices.copy()),
        lanes=rows.lanes._replace(prices=rows.lanes.prices.copy()),
    )


def as_taxa(rows: AnyRows, characters: Characters, chosen: Array) -> Characters:
    """Characters whose taxa are the subtrees of some rows."""
    planes = (rows if isinstance(rows, Sets) else rows.sets).rows[chosen]
    lanes = np.zeros((len(chosen), 0), np.int32)
    if isinstance(rows, Mixed) and rows.lanes.width:
        lanes = rows.lanes.cells.reshape(-1, rows.lanes.width)[chosen]
    return characters.with_tips(planes, lanes)


def extra_steps(rows: AnyRows, characters: Characters) -> Int64s:
    """For each site, the extra steps that implied weights have counted."""
    extra = np.zeros(len(characters.weights) + 1, np.int64)
    if isinstance(rows, Mixed) and rows.traits.concave:
        columns = len(rows.slopes.extra)
        extra[characters.planes.sites[:columns]] = rows.slopes.extra
        extra[characters.lanes.sites] = rows.lanes.extra
    return extra[:-1]
