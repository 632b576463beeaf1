"""Fitch's criterion, on whole rows of state sets, 512 columns at a time.

Blocks of two planes, which hold binary and ordered characters, stay in registers. So do blocks of
four, which hold all DNA. Wider blocks take a loop over their planes.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from splitwood.parsimony.characters.planes import PAIR_PLANES, PLANE, QUAD_PLANES
from splitwood.parsimony.criteria import interface
from splitwood.parsimony.criteria.interface import UNBOUNDED, Traits, Vector
from splitwood.runtime.arrays import Int64s, Words
from splitwood.runtime.jit import implements, inline
from splitwood.runtime.lanes import opaque
from splitwood.runtime.random_numbers import random_bits
from splitwood.runtime.vectors import any_set, load, popcount, splat, store, total

Pair: TypeAlias = tuple[Vector, Vector]
Quad: TypeAlias = tuple[Vector, Vector, Vector, Vector]

_PAIR, _QUAD = PAIR_PLANES * PLANE, QUAD_PLANES * PLANE
_LOW_HALF = np.uint64(2**32 - 1)


class Sets(NamedTuple):
    """Rows of state sets, laid out as in :mod:`splitwood.parsimony.characters.planes`."""

    rows: Words  # (rows, width)
    starts: Int64s  # (blocks + 1,) the word at which each block starts in a row
    weights: Words  # of the columns: see :mod:`splitwood.parsimony.characters.layers`


@inline
def nothing() -> Vector:
    return splat(np.uint64(0))


@inline
def weigh(weights: Words, block: int, columns: Vector) -> Vector:
    """Lanes that sum to the weight of some columns of a block."""
    if weights.shape[2] == PLANE:
        return _weigh_digits(weights, block, columns)
    return _weigh_classes(weights, block, columns)


@inline
def _weigh_classes(weights: Words, block: int, columns: Vector) -> Vector:
    size = 2 * PLANE * weights.shape[1]
    lanes, at = nothing(), block * size
    while at < (block + 1) * size:
        lanes += popcount(columns & load(weights, at)) * (load(weights, at + PLANE) & _LOW_HALF)
        at = opaque(at + 2 * PLANE)
    return lanes


@inline
def _weigh_digits(weights: Words, block: int, columns: Vector) -> Vector:
    digits = weights.shape[1]
    at = block * digits * PLANE
    lanes = popcount(columns & load(weights, at))
    digit = 1
    while digit < digits:
        lanes += popcount(columns & load(weights, at + digit * PLANE)) << digit
        digit = opaque(digit + 1)
    return lanes


@inline
def _load_pair(rows: Words, at: int) -> Pair:
    return load(rows, at), load(rows, at + 8)


@inline
def _store_pair(rows: Words, at: int, pair: Pair) -> None:
    store(rows, at, pair[0])
    store(rows, at + 8, pair[1])


@inline
def _disjoint_pairs(a: Pair, b: Pair) -> Vector:
    return ~(a[0] & b[0] | a[1] & b[1])


@inline
def _combine_pairs(a: Pair, b: Pair) -> Pair:
    """Of two states, disjoint sets have one each, so their union is both."""
    apart = _disjoint_pairs(a, b)
    return a[0] & b[0] | apart, a[1] & b[1] | apart


@inline
def _load_quad(rows: Words, at: int) -> Quad:
    return load(rows, at), load(rows, at + 8), load(rows, at + 16), load(rows, at + 24)


@inline
def _store_quad(rows: Words, at: int, quad: Quad) -> None:
    store(rows, at, quad[0])
    store(rows, at + 8, quad[1])
    store(rows, at + 16, quad[2])
    store(rows, at + 24, quad[3])


@inline
def _disjoint_quads(a: Quad, b: Quad) -> Vector:
    return ~(a[0] & b[0] | a[1] & b[1] | a[2] & b[2] | a[3] & b[3])


@inline
def _combine_quads(a: Quad, b: Quad) -> Quad:
    apart = _disjoint_quads(a, b)
    return (
        a[0] & b[0] | apart & (a[0] | b[0]),
        a[1] & b[1] | apart & (a[1] | b[1]),
        a[2] & b[2] | apart & (a[2] | b[2]),
        a[3] & b[3] | apart & (a[3] | b[3]),
    )


@inline
def disjoint(rows: Words, left: int, right: int, size: int) -> Vector:
    """The columns with no state in common, of two blocks of ``size`` words at these positions."""
    apart = _disjoint_pairs(_load_pair(rows, left), _load_pair(rows, right))
    if size == _PAIR:
        return apart
    apart &= _disjoint_pairs(_load_pair(rows, left + _PAIR), _load_pair(rows, right + _PAIR))
    plane = _QUAD
    while plane < size:
        apart &= ~(load(rows, left + plane) & load(rows, right + plane))
        plane = opaque(plane + PLANE)
    return apart


@implements(interface.combine, Sets)
def combine(sets: Sets, left: int, right: int, parent: int) -> bool:
    rows, width = sets.rows, sets.rows.shape[1]
    changed = nothing()
    block = start = 0
    while start < width:
        size = sets.starts[np.uint64(block + 1)] - start
        a, b, out = left * width + start, right * width + start, parent * width + start
        if size == _PAIR:
            pair = _combine_pairs(_load_pair(rows, a), _load_pair(rows, b))
            before = _load_pair(rows, out)
            changed |= pair[0] ^ before[0] | pair[1] ^ before[1]
            _store_pair(rows, out, pair)
        elif size == _QUAD:
            new = _combine_quads(_load_quad(rows, a), _load_quad(rows, b))
            old = _load_quad(rows, out)
            changed |= new[0] ^ old[0] | new[1] ^ old[1] | new[2] ^ old[2] | new[3] ^ old[3]
            _store_quad(rows, out, new)
        else:
            apart, plane = disjoint(rows, a, b, size), 0
            while plane < size:
                x, y = load(rows, a + plane), load(rows, b + plane)
                states = x & y | apart & (x | y)
                changed |= states ^ load(rows, out + plane)
                store(rows, out + plane, states)
                plane = opaque(plane + PLANE)
        block, start = block + 1, start + size
    return any_set(changed)


@implements(interface.join_cost, Sets)
def join_cost(sets: Sets, left: int, right: int, bound: int) -> int:
    width = sets.rows.shape[1]
    cost = 0
    block = start = 0
    while start < width and cost < bound:
        size = sets.starts[np.uint64(block + 1)] - start
        apart = disjoint(sets.rows, left * width + start, right * width + start, size)
        cost += total(weigh(sets.weights, block, apart))
        block, start = block + 1, start + size
    return cost


@implements(interface.fork_costs, Sets)
def fork_costs(
    sets: Sets, behind: int, left: int, right: int, clipped: int, out: int, origin: int
) -> tuple[int, int]:
    left_lanes = right_lanes = nothing()
    block = start = 0
    while start < sets.rows.shape[1]:
        size = sets.starts[np.uint64(block + 1)] - start
        misses = fork_misses(sets.rows, behind, left, right, clipped, out, start, size)
        left_lanes += weigh(sets.weights, block, misses[0])
        right_lanes += weigh(sets.weights, block, misses[1])
        block, start = block + 1, start + size
    return total(left_lanes), total(right_lanes)


@inline
def fork_misses(
    rows: Words, behind: int, left: int, right: int, clipped: int, out: int, start: int, size: int
) -> tuple[Vector, Vector]:
    """One block of :func:`fork_costs`: the columns in which each of the two joins costs a step."""
    width = rows.shape[1]
    at_back, at_clip = behind * width + start, clipped * width + start
    at_left, at_right, at_out = left * width + start, right * width + start, out * width + start
    if size == _PAIR:
        return _pair_misses(rows, at_back, at_left, at_right, at_clip, at_out)
    if size == _QUAD:
        back, clip = _load_quad(rows, at_back), _load_quad(rows, at_clip)
        a, b = _load_quad(rows, at_left), _load_quad(rows, at_right)
        behind_a, behind_b = _combine_quads(back, b), _combine_quads(back, a)
        _store_quad(rows, at_out, behind_a)
        _store_quad(rows, at_out + width, behind_b)
        return (
            _disjoint_quads(_combine_quads(behind_a, a), clip),
            _disjoint_quads(_combine_quads(behind_b, b), clip),
        )
    return (
        _wide_misses(rows, at_back, at_right, at_left, at_clip, at_out, size),
        _wide_misses(rows, at_back, at_left, at_right, at_clip, at_out + width, size),
    )


@inline
def _pair_misses(
    rows: Words, at_back: int, at_left: int, at_right: int, at_clip: int, at_out: int
) -> tuple[Vector, Vector]:
    """:func:`fork_misses` for a block of two planes."""
    back, clip = _load_pair(rows, at_back), _load_pair(rows, at_clip)
    a, b = _load_pair(rows, at_left), _load_pair(rows, at_right)
    behind_a, behind_b = _combine_pairs(back, b), _combine_pairs(back, a)
    _store_pair(rows, at_out, behind_a)
    _store_pair(rows, at_out + rows.shape[1], behind_b)
    return (
        _disjoint_pairs(_combine_pairs(behind_a, a), clip),
        _disjoint_pairs(_combine_pairs(behind_b, b), clip),
    )


@inline
def _wide_misses(
    rows: Words, back: int, sibling: int, ahead: int, clip: int, out: int, size: int
) -> Vector:
    """One edge of :func:`fork_misses`, for a wide block."""
    apart = disjoint(rows, back, sibling, size)
    meet = meet_in_clip = either_in_clip = nothing()
    plane = 0
    while plane < size:
        x, y = load(rows, back + plane), load(rows, sibling + plane)
        rear = x & y | apart & (x | y)
        store(rows, out + plane, rear)
        front, clipped = load(rows, ahead + plane), load(rows, clip + plane)
        meet |= rear & front
        meet_in_clip |= rear & front & clipped
        either_in_clip |= (rear | front) & clipped
        plane = opaque(plane + PLANE)
    return ~(meet_in_clip | either_in_clip & ~meet)


@inline
def draw_columns(chance: Words, doubled: float, deleted: float) -> tuple[np.uint64, np.uint64]:
    """Of 64 columns, those that keep their weight and those that have it doubled."""
    kept, twice = ~random_bits(chance, deleted), random_bits(chance, doubled / (1 - deleted))
    return kept & ~twice, kept & twice


@implements(interface.perturb, Sets)
def perturb(sets: Sets, out: Sets, chance: Words, doubled: float, deleted: float) -> None:
    for place in range(len(sets.weights) * PLANE):
        block, word = divmod(place, PLANE)
        once, twice = draw_columns(chance, doubled, deleted)
        if sets.weights.shape[2] == PLANE:
            _perturb_digits(sets.weights[block], out.weights[block], word, once, twice)
        else:
            _perturb_classes(sets.weights[block], out.weights[block], word, once, twice)


@inline
def _perturb_digits(own: Words, out: Words, word: int, once: np.uint64, twice: np.uint64) -> None:
    below = np.uint64(0)
    for digit in range(len(own)):
        out[digit, word], below = own[digit, word] & once | below & twice, own[digit, word]
    out[len(own), word] = below & twice


@inline
def _perturb_classes(own: Words, out: Words, word: int, once: np.uint64, twice: np.uint64) -> None:
    for layer in range(len(own)):
        columns, weight = own[layer, word], own[layer, PLANE + word]
        out[2 * layer, word], out[2 * layer, PLANE + word] = columns & once, weight
        out[2 * layer + 1, word] = columns & twice
        out[2 * layer + 1, PLANE + word] = weight + weight


@implements(interface.unite, Sets)
def unite(sets: Sets, first: int, stop: int, out: int) -> None:
    width = sets.rows.shape[1]
    for plane in range(0, width, PLANE):
        states = nothing()
        for row in range(first, stop):
            states |= load(sets.rows, row * width + plane)
        store(sets.rows, out * width + plane, states)


@implements(interface.same_rows, Sets)
def same_rows(sets: Sets, left: int, right: int) -> bool:
    width = sets.rows.shape[1]
    differ = nothing()
    for plane in range(0, width, PLANE):
        differ |= load(sets.rows, left * width + plane) ^ load(sets.rows, right * width + plane)
    return not any_set(differ)


@implements(interface.must_change, Sets)
def must_change(sets: Sets, ends: tuple[int, int], subtrees: tuple[int, int, int, int]) -> bool:
    """Where the sets of its ends are disjoint, a step can leave an edge only for one just beyond.

    That takes a state of the other end which costs this end one step more than its own states do:
    any state if its subtrees are disjoint, else a state of one of them.
    """
    rows, width = sets.rows, sets.rows.shape[1]
    for block in range(len(sets.starts) - 1):
        start = sets.starts[block]
        size = sets.starts[block + 1] - start
        stuck = disjoint(rows, ends[0] * width + start, ends[1] * width + start, size)
        for end in range(2):
            left, right = subtrees[2 * end] * width + start, subtrees[2 * end + 1] * width + start
            far = ends[1 - end] * width + start
            stuck &= ~disjoint(rows, left, right, size)
            stuck &= disjoint(rows, left, far, size) & disjoint(rows, right, far, size)
        if any_set(weigh(sets.weights, block, stuck)):
            return True
    return False


@implements(interface.traits, Sets)
def _traits(sets: Sets) -> Traits:
    return Traits(0, False, 0, True, False)


@implements(interface.screening, Sets)
def _screening(sets: Sets, wanted: bool) -> Sets:
    return sets


@implements(interface.change_cost, Sets)
def _change_cost(sets: Sets, one: int, other: int, cost: int) -> int:
    return cost


@implements(interface.complete, Sets)
def _complete(sets: Sets, behind: int, ahead: int) -> None:
    combine(sets, behind, ahead, behind)


@implements(interface.count, Sets)
def _count(sets: Sets, one: int, other: int, edge: bool, sign: int) -> int:
    return sign * join_cost(sets, one, other, UNBOUNDED)


@implements(interface.score, Sets)
def _score(sets: Sets, costs: int) -> int:
    return costs


@implements(interface.start_count, Sets)
def _start_count(sets: Sets) -> None:
    """Costs are all that it counts."""


@implements(interface.reweigh, Sets)
def _reweigh(sets: Sets) -> None:
    """Its weights are fixed."""
