"""Whole rows of the characters that bit planes cannot hold, each in a lane of its own.

A row is a run of *groups*, each of sixteen characters under one recursion. The recursion's own
module gives the steps of a join, and they are priced here: by fixed weights, or by the curve of
implied weights. This is the only module that branches on the recursion, once for each group.
"""

from __future__ import annotations

import enum
from typing import Any, NamedTuple

import numpy as np

from splitwood.parsimony.characters.lanes import LANES, RECURSION, SPAN, START, TABLE, Recursion
from splitwood.parsimony.criteria import inapplicable, intervals, sankoff
from splitwood.parsimony.criteria.interface import Vector
from splitwood.runtime.arrays import Floats, Int32s, Int64s
from splitwood.runtime.intrinsics import cgutils, intrinsic, types
from splitwood.runtime.jit import Function, inline, subroutine
from splitwood.runtime.lanes import divide, masked, maximum, minimum, opaque, wide_total, widen
from splitwood.runtime.vectors import any_set, load, splat, store


class Number(enum.IntEnum):
    """How the kernels know each recursion. A row has their groups in this order."""

    INTERVALS = 0
    REGIONS = 1
    STEP_MATRICES = 2


INTERVALS = Recursion(Number.INTERVALS, intervals.pack, unites=True)
REGIONS = Recursion(Number.REGIONS, inapplicable.pack, unites=False)
STEP_MATRICES = Recursion(Number.STEP_MATRICES, sankoff.pack, unites=True)

NODE, EDGE, CHANGES = range(3)
"""Which steps of two rows are wanted: of a node on them, of an edge, or the changes on an edge."""


class Lanes(NamedTuple):
    """Rows laid out as in :mod:`splitwood.parsimony.characters.lanes`."""

    cells: Int32s  # (rows × width,)
    width: int
    groups: Int64s  # (groups, 4)
    tables: Int32s
    # (groups, 2, 16) the weights; under implied weights, a and k of the curve −a / (steps + k)
    prices: Floats
    extra: Int32s  # (16 × groups,) the steps counted, less the least; empty for fixed weights


def exhaustive(function: Function) -> Function:
    """Refuse, as this module is imported, a function that does not name every :class:`Number`.

    A check inside the kernels would add up to 5% to the instructions of a search.
    """
    for number in Number:
        if number.name not in function.__code__.co_names:
            raise NotImplementedError(f"{function.__name__} has no branch for Number.{number.name}")
    return function


@intrinsic
def _unreachable(_: Any) -> Any:
    """End the branches of an :func:`exhaustive` function, so that the last needs no test."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.assume(cgutils.false_bit)
        return context.get_dummy_value()

    return types.none(), generate


@inline
def _matrices(lanes: Lanes, group: int) -> sankoff.Matrices:
    row = lanes.groups[np.uint64(group)]
    return sankoff.Matrices(lanes.tables, row[TABLE], row[SPAN])


@inline
def _price(lanes: Lanes, group: int, steps: Vector) -> Vector:
    """Eight doubles that sum to the cost of some steps, apart from a constant."""
    prices, at = lanes.prices, 2 * LANES * group
    if len(lanes.extra) == 0:
        low, high = widen(steps)
        return low * load(prices, at) + high * load(prices, at + 8)
    low, high = widen(maximum(steps + load(lanes.extra, LANES * group), steps ^ steps))
    low = divide(load(prices, at), low + load(prices, at + 16))
    return splat(0.0) - low - divide(load(prices, at + 8), high + load(prices, at + 24))


@subroutine
def idle_cost(lanes: Lanes) -> int:
    """The constant that the costs of joins include."""
    costs = splat(0.0)
    for group in range(len(lanes.groups)):
        costs += _price(lanes, group, splat(np.int32(0)))
    return wide_total(costs)


@subroutine
@exhaustive
def combine(lanes: Lanes, left: int, right: int, parent: int, completing: bool) -> bool:
    cells, width = lanes.cells, lanes.width
    changed, group = splat(np.int32(0)), 0
    while group < len(lanes.groups):
        recursion = lanes.groups[np.uint64(group), RECURSION]
        start = lanes.groups[np.uint64(group), START]
        a, b, out = left * width + start, right * width + start, parent * width + start
        if recursion == Number.REGIONS:
            changed |= inapplicable.combine(cells, a, b, out)
        elif recursion == Number.INTERVALS:
            changed |= intervals.combine(cells, a, b, out)
        elif recursion == Number.STEP_MATRICES:
            if completing:
                sankoff.merge(cells, _matrices(lanes, group), a, b, out, splat(np.int32(0)))
            else:
                changed |= sankoff.combine(cells, _matrices(lanes, group), a, b, out)
        else:
            _unreachable()
        group = opaque(group + 1)
    return any_set(changed)


@subroutine
@exhaustive
def join_cost(lanes: Lanes, one: int, other: int, which: int, sign: int, bound: int) -> int:
    """The cost of the steps on two rows. With a ``sign``, they are also counted in ``extra``.

    It may stop once the groups so far cost ``bound``.
    """
    cells, width = lanes.cells, lanes.width
    costs, group = splat(0.0), 0
    while group < len(lanes.groups):
        row = lanes.groups[np.uint64(group)]
        a, b = one * width + row[START], other * width + row[START]
        if row[RECURSION] == Number.REGIONS:
            if which == CHANGES:
                steps = inapplicable.changes(cells, a, b)
            else:
                steps = inapplicable.steps(cells, a, b)
        elif row[RECURSION] == Number.INTERVALS:
            steps = intervals.steps(cells, a, b)
        elif row[RECURSION] == Number.STEP_MATRICES:
            if which == NODE:
                steps = sankoff.node_steps(cells, a, b, row[SPAN])
            else:
                steps = sankoff.steps(cells, a, b, row[SPAN])
        else:
            _unreachable()
        if sign and len(lanes.extra):
            store(lanes.extra, LANES * group, load(lanes.extra, LANES * group) + steps * sign)
        else:
            costs += _price(lanes, group, steps)
        group = opaque(group + 1)
        if group % 4 == 0 and wide_total(costs) >= bound:
            break
    return wide_total(costs)


@subroutine
@exhaustive
def fork_costs(
    lanes: Lanes, behind: int, left: int, right: int, clipped: int, out: int, origin: int
) -> tuple[int, int]:
    cells, width = lanes.cells, lanes.width
    left_costs = right_costs = splat(0.0)
    group = 0
    while group < len(lanes.groups):
        recursion = lanes.groups[np.uint64(group), RECURSION]
        start = lanes.groups[np.uint64(group), START]
        back, clip = behind * width + start, clipped * width + start
        a, b, out_a = left * width + start, right * width + start, out * width + start
        if recursion == Number.REGIONS:
            left_steps = inapplicable.edge_steps(cells, back, b, a, clip, out_a)
            right_steps = inapplicable.edge_steps(cells, back, a, b, clip, out_a + width)
        elif recursion == Number.INTERVALS:
            left_steps = intervals.edge_steps(cells, back, b, a, clip, out_a)
            right_steps = intervals.edge_steps(cells, back, a, b, clip, out_a + width)
        elif recursion == Number.STEP_MATRICES:
            matrices = _matrices(lanes, group)
            less = sankoff.passed(cells, a, b, origin * width + start, matrices.span)
            sankoff.merge(cells, matrices, back, b, out_a, less)
            sankoff.merge(cells, matrices, back, a, out_a + width, less)
            left_steps = sankoff.edge_steps(cells, out_a, a, clip, matrices.span)
            right_steps = sankoff.edge_steps(cells, out_a + width, b, clip, matrices.span)
        else:
            _unreachable()
        left_costs += _price(lanes, group, left_steps)
        right_costs += _price(lanes, group, right_steps)
        group = opaque(group + 1)
    return wide_total(left_costs), wide_total(right_costs)


@subroutine
@exhaustive
def must_change(lanes: Lanes, ends: tuple[int, int], subtrees: tuple[int, int, int, int]) -> bool:
    cells, width = lanes.cells, lanes.width
    for group in range(len(lanes.groups)):
        row = lanes.groups[group]
        start = row[START]
        a, b, c, d = subtrees
        four = a * width + start, b * width + start, c * width + start, d * width + start
        if row[RECURSION] == Number.REGIONS:
            steps = inapplicable.forced(cells, four)
        elif row[RECURSION] == Number.INTERVALS:
            steps = intervals.forced(cells, four)
        elif row[RECURSION] == Number.STEP_MATRICES:
            one, other = ends[0] * width + start, ends[1] * width + start
            steps = sankoff.forced(cells, one, other, row[SPAN])
        else:
            _unreachable()
        for lane in range(LANES):
            if lanes.prices[group, 0, lane] and any_set(masked(steps, np.uint64(1 << lane))):
                return True
    return False


@inline
@exhaustive
def first_state(lanes: Lanes, slot: int, tip: int, rest: int) -> tuple[int, int, int]:
    """One lane's state on the edge between two rows, and the steps from there to the tip.

    Also how many of the later steps are free: that of the first applicable region is.
    """
    cells, row, lane = lanes.cells, lanes.groups[slot // LANES], slot % LANES
    near, far = tip * lanes.width + row[START] + lane, rest * lanes.width + row[START] + lane
    if row[RECURSION] == Number.REGIONS:
        state = inapplicable.first_state(cells, near, far)
        return state, inapplicable.next_state(cells, near, state)[1], int(state == 0)
    if row[RECURSION] == Number.INTERVALS:
        return intervals.first_state(cells, near, far), 0, 0
    if row[RECURSION] == Number.STEP_MATRICES:
        matrices = sankoff.Matrices(lanes.tables, row[TABLE] + lane, row[SPAN])
        state, steps = sankoff.first_state(cells, matrices, near, far)
        return state, steps, 0
    raise AssertionError("a group has no recursion")


@inline
@exhaustive
def next_state(lanes: Lanes, slot: int, below: int, above: int) -> tuple[int, int]:
    """One lane's optimal state in row ``below`` under the state ``above``, and the steps to it."""
    cells, row, lane = lanes.cells, lanes.groups[slot // LANES], slot % LANES
    at = below * lanes.width + row[START] + lane
    if row[RECURSION] == Number.REGIONS:
        return inapplicable.next_state(cells, at, above)
    if row[RECURSION] == Number.INTERVALS:
        return intervals.next_state(cells, at, above)
    if row[RECURSION] == Number.STEP_MATRICES:
        matrices = sankoff.Matrices(lanes.tables, row[TABLE] + lane, row[SPAN])
        return sankoff.next_state(cells, matrices, at, above)
    raise AssertionError("a group has no recursion")


@inline
def unite(lanes: Lanes, first: int, stop: int, out: int) -> None:
    """Only if the recursion of every group ``unites``."""
    for at in range(0, lanes.width, LANES):
        least = load(lanes.cells, first * lanes.width + at)
        for row in range(first + 1, stop):
            least = minimum(least, load(lanes.cells, row * lanes.width + at))
        store(lanes.cells, out * lanes.width + at, least)


@inline
def same_rows(lanes: Lanes, one: int, other: int) -> bool:
    cells, width = lanes.cells, lanes.width
    differ = splat(np.int32(0))
    for at in range(0, width, LANES):
        differ |= load(cells, one * width + at) ^ load(cells, other * width + at)
    return not any_set(differ)
