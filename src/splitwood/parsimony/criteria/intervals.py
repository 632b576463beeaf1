"""Farris's intervals, for continuous and ordered characters, sixteen at a time.

A state is two vectors: the low ends, and the high ends negated. So the lane-wise minimum of some
states is their union.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.characters.lanes import LANES, LaneGroup, sixteens
from splitwood.parsimony.criteria.interface import Vector
from splitwood.runtime.arrays import Int32s, Int64s
from splitwood.runtime.jit import inline
from splitwood.runtime.lanes import maximum, minimum
from splitwood.runtime.vectors import load, store

Interval: TypeAlias = tuple[Vector, Vector]


def pack(coding: Coding, sites: Int64s) -> Iterator[LaneGroup]:
    for own in sixteens(sites):
        low, high, _ = coding.intervals(own)
        origin = low.min(axis=0)
        tips = np.stack([low - origin, origin - high], axis=1)
        yield LaneGroup(own, tips, surplus=np.zeros_like(own), metric=True)


@inline
def _load(cells: Int32s, at: int) -> Interval:
    return load(cells, at), load(cells, at + LANES)


@inline
def _store(cells: Int32s, at: int, state: Interval) -> None:
    store(cells, at, state[0])
    store(cells, at + LANES, state[1])


@inline
def _distance(a: Interval, b: Interval) -> Vector:
    gap = maximum(a[0], b[0]) + maximum(a[1], b[1])
    return maximum(gap, gap ^ gap)


@inline
def _merged(a: Interval, b: Interval) -> Interval:
    """Where two intervals overlap, or else the gap between them."""
    gap = _distance(a, b)
    return maximum(a[0], b[0]) - gap, maximum(a[1], b[1]) - gap


@inline
def combine(cells: Int32s, left: int, right: int, parent: int) -> Vector:
    """Returns lanes that are not zero where the parent has changed."""
    new, old = _merged(_load(cells, left), _load(cells, right)), _load(cells, parent)
    _store(cells, parent, new)
    return new[0] ^ old[0] | new[1] ^ old[1]


@inline
def steps(cells: Int32s, one: int, other: int) -> Vector:
    return _distance(_load(cells, one), _load(cells, other))


@inline
def edge_steps(cells: Int32s, back: int, sibling: int, ahead: int, clip: int, out: int) -> Vector:
    """The steps of a join to the edge ahead. ``out`` receives what lies behind that edge."""
    behind = _merged(_load(cells, back), _load(cells, sibling))
    _store(cells, out, behind)
    return _distance(_merged(behind, _load(cells, ahead)), _load(cells, clip))


@inline
def forced(cells: Int32s, subtrees: tuple[int, int, int, int]) -> Vector:
    """An edge must change where both subtrees at one end lie beyond both at the other."""
    a, b = _load(cells, subtrees[0]), _load(cells, subtrees[1])
    c, d = _load(cells, subtrees[2]), _load(cells, subtrees[3])
    near, far = (
        (minimum(a[0], b[0]), minimum(a[1], b[1])),
        (minimum(c[0], d[0]), minimum(c[1], d[1])),
    )
    return _distance(near, far)


@inline
def first_state(cells: Int32s, tip: int, rest: int) -> int:
    """An optimal state of one character at a tip. Positions are in the flattened cells."""
    return next_state(cells, tip, cells[rest])[0]


@inline
def next_state(cells: Int32s, below: int, above: int) -> tuple[int, int]:
    """An optimal state of a subtree under the state ``above``, and the steps to it."""
    state = int(min(max(above, cells[below]), -cells[below + LANES]))
    return state, abs(state - above)
