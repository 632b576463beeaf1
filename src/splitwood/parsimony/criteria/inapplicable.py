"""Inapplicable states (Brazeau, Guillerme and Smith 2019) in one pass, sixteen at a time.

Their three passes come to this. A node is applicable if it is so in any most parsimonious
reconstruction of applicability alone. The steps are Fitch's within each applicable region, and one
for each region but the first. All that a subtree learns from outside is whether its parent is
applicable, so its state is three vectors:

* its Fitch set of ``APPLICABLE`` and ``INAPPLICABLE``;
* its Fitch set of states under an applicable parent; all states if it is inapplicable even then;
* its *saving*: how much less it costs under an applicable parent, by sharing that parent's region.

A join's steps count one more for each tip that is a gap, wherever it is.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.characters.lanes import LANES, LaneGroup, sixteens
from splitwood.parsimony.criteria.interface import Vector
from splitwood.runtime.arrays import Int32s, Int64s
from splitwood.runtime.errors import InputError
from splitwood.runtime.jit import inline
from splitwood.runtime.lanes import maximum, select
from splitwood.runtime.vectors import load, splat, store

State: TypeAlias = tuple[Vector, Vector, Vector]

APPLICABLE, INAPPLICABLE = 1, 2
ANY_STATE = -1

_MOST_STATES = 31


def pack(coding: Coding, sites: Int64s) -> Iterator[LaneGroup]:
    may_have, may_lack = coding.applicability(sites)
    somewhere = ~may_lack.all(axis=0) | may_have.all(axis=0)  # the others are applicable nowhere
    for own in sixteens(sites[somewhere]):
        yield _group(coding, own)


def _group(coding: Coding, sites: Int64s) -> LaneGroup:
    cells = coding.cells(sites)
    may_have, may_lack = coding.applicability(sites)
    bits = np.arange(64, dtype=np.uint64)
    used = np.bitwise_or.reduce(cells, axis=0)[:, None] >> bits & np.uint64(1)
    if len(wide := sites[used.sum(axis=1) > _MOST_STATES]):
        raise InputError(
            f"{coding.alignment.name}: character {wide[0] + 1} has more than {_MOST_STATES} "
            "states, too many for a search with --gaps inapplicable"
        )
    states = ((cells[..., None] >> bits & np.uint64(1)) << used.cumsum(axis=1) - used).sum(axis=2)
    states = np.where(cells == 0, ANY_STATE, states.astype(np.int64))
    tips = np.stack([APPLICABLE * may_have + INAPPLICABLE * may_lack, states, ~may_lack], axis=1)
    return LaneGroup(sites, tips, surplus=np.count_nonzero(~may_have, axis=0), metric=False)


@inline
def _all(value: int) -> Vector:
    return splat(np.int32(value))


@inline
def _load(cells: Int32s, at: int) -> State:
    return load(cells, at), load(cells, at + LANES), load(cells, at + 2 * LANES)


@inline
def _store(cells: Int32s, at: int, state: State) -> None:
    store(cells, at, state[0])
    store(cells, at + LANES, state[1])
    store(cells, at + 2 * LANES, state[2])


@inline
def _fitch(a: Vector, b: Vector) -> Vector:
    return select(a & b, a & b, a | b)


@inline
def _merged(a: State, b: State) -> State:
    status, follows = _fitch(a[0], b[0]), (a[0] | b[0]) & APPLICABLE
    savings = a[2] + b[2]
    saving = select(follows, select(a[1] & b[1], savings, savings - 1), _all(0))
    states = select(follows, _fitch(a[1], b[1]), _all(ANY_STATE))
    return status, states, select(status & INAPPLICABLE, saving, _all(1))


@inline
def _steps(a: State, b: State) -> Vector:
    """On its own a subtree is applicable if it can be. A join may overturn that in one of two."""
    may_a, may_b, miss = a[0] & APPLICABLE, b[0] & APPLICABLE, select(a[1] & b[1], _all(0), _all(1))
    # Where only one can be applicable, the other is so too unless they agree that neither is.
    one_may, other_saving, own_saving = (
        may_a ^ may_b,
        select(may_a, b[2], a[2]),
        select(may_a, a[2], b[2]),
    )
    overturned = select(a[0] & b[0], own_saving, miss + 1 - other_saving)
    return select(one_may, overturned, select(may_a, miss, _all(1)))


@inline
def combine(cells: Int32s, left: int, right: int, parent: int) -> Vector:
    """Returns lanes that are not zero where the parent has changed."""
    new, old = _merged(_load(cells, left), _load(cells, right)), _load(cells, parent)
    _store(cells, parent, new)
    return new[0] ^ old[0] | new[1] ^ old[1] | new[2] ^ old[2]


@inline
def steps(cells: Int32s, one: int, other: int) -> Vector:
    return _steps(_load(cells, one), _load(cells, other))


@inline
def changes(cells: Int32s, one: int, other: int) -> Vector:
    """The steps of a join that are changes of state."""
    return select(_load(cells, one)[1] & _load(cells, other)[1], _all(0), _all(1))


@inline
def edge_steps(cells: Int32s, back: int, sibling: int, ahead: int, clip: int, out: int) -> Vector:
    """The steps of a join to the edge ahead. ``out`` receives what lies behind that edge."""
    behind = _merged(_load(cells, back), _load(cells, sibling))
    _store(cells, out, behind)
    return _steps(_merged(behind, _load(cells, ahead)), _load(cells, clip))


@inline
def forced(cells: Int32s, subtrees: tuple[int, int, int, int]) -> Vector:
    """A polytomy has no score, so an edge counts where another resolution of it costs more."""
    own = most = _all(0)
    for partner in range(1, 4):
        a, b = _load(cells, subtrees[0]), _load(cells, subtrees[partner])
        c, d = (
            _load(cells, subtrees[partner % 3 + 1]),
            _load(cells, subtrees[(partner + 1) % 3 + 1]),
        )
        cost = _steps(a, b) + _steps(c, d) + _steps(_merged(a, b), _merged(c, d))
        own = cost if partner == 1 else own
        most = maximum(most, cost - own)
    return most


@inline
def first_state(cells: Int32s, tip: int, rest: int) -> int:
    """One character's state, as a bit, on the edge of a tip; 0 where it is inapplicable."""
    if cells[tip] & cells[rest] == INAPPLICABLE:
        return 0
    near, far = int(cells[tip + LANES]), int(cells[rest + LANES])
    states = near & far or near
    return states & -states


@inline
def next_state(cells: Int32s, below: int, above: int) -> tuple[int, int]:
    """An optimal state of a subtree under the state ``above``, and the steps to it.

    The origin of a region is a step, even that of the first.
    """
    status, states, saving = cells[below], int(cells[below + LANES]), cells[below + 2 * LANES]
    indifferent = status == INAPPLICABLE and states == ANY_STATE and saving == 0
    if indifferent or (above == 0 and status != APPLICABLE):
        return 0, 0
    return (above, 0) if above & states else (states & -states, 1)
