"""The lengths of trees on characters in bit planes, with polytomies as they stand."""

from __future__ import annotations

import numpy as np

from splitwood.parsimony.characters.coding import Coding, Columns
from splitwood.parsimony.characters.layers import weight_layers
from splitwood.parsimony.characters.planes import PLANE, pack_planes
from splitwood.parsimony.characters.weights import exact_weights
from splitwood.parsimony.criteria.fitch import Sets, combine, join_cost, nothing, weigh
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.evidence.wide import wide_planes
from splitwood.runtime.arrays import Floats, Int32s, Int64s, Words, aligned_zeros
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.vectors import load, store, total

_COUNT_DIGITS = 32  # binary digits enough to count the children of any node


class PlaneCounter:
    """Unordered and ordered characters, packed once for any number of trees on any threads."""

    def __init__(self, coding: Coding) -> None:
        unordered = coding.sites_where(lambda kind: kind.planes is Columns.ONE)
        ordered = coding.sites_where(lambda kind: kind.planes is Columns.ONE_FOR_EACH_STEP)
        wide = None if len(ordered) else wide_planes(coding, unordered)
        self._parts = [pack_planes(coding, unordered, ordered)] if wide is None else wide.parts
        self.least = None if wide is None else wide.least  # of each character, if it is known
        prices, own = coding.weights.copy(), np.concatenate([unordered, ordered])
        prices[own] *= coding.step_sizes()[own]
        weights, self._unit = exact_weights(coding, prices)
        self._weights = [
            weight_layers(np.where(part.sites >= 0, weights[part.sites], 0)) for part in self._parts
        ]

    def lengths(self, nodes: Int32s, offsets: Int64s) -> Floats:
        """Of trees whose tips are rows of the alignment."""
        depth, widest = _deepest_stack(nodes, offsets), self._parts[0]
        room = aligned_zeros(depth * widest.tips.shape[1], np.uint64)
        planes = np.diff(widest.starts).max() // PLANE
        counts = aligned_zeros((planes, _COUNT_DIGITS, PLANE), np.uint64)
        steps = np.empty((len(self._parts), len(offsets) - 1), np.int64)
        for (tips, starts, _), weights, own in zip(self._parts, self._weights, steps, strict=True):
            rows = room[: depth * tips.shape[1]].reshape(depth, -1)
            _count_steps(nodes, offsets, tips, Sets(rows, starts, weights), counts, own)
        return np.sum(steps, axis=0).astype(np.float64) * float(self._unit)


def _deepest_stack(nodes: Int32s, offsets: Int64s) -> int:
    """The most subtrees that wait for their parent at once."""
    # Each finished tree leaves its root on the count.
    waiting = np.cumsum(np.minimum(nodes, 0) + 1, dtype=np.int32)
    return int(np.max(np.maximum.reduceat(waiting, offsets[:-1]) - np.arange(len(offsets) - 1)))


@kernel
def _count_steps(
    nodes: Int32s, offsets: Int64s, tips: Words, stack: Sets, counts: Words, steps: Int64s
) -> None:
    """The weighted steps of each tree. ``counts`` is room for a counter for each plane."""
    width = tips.shape[1]
    for tree in range(len(steps)):
        top = length = 0
        for at in range(offsets[tree], offsets[tree + 1]):
            code = np.int64(nodes[at])
            if code >= 0:
                for plane in range(0, width, PLANE):
                    store(stack.rows, top * width + plane, load(tips, code * width + plane))
            elif code == -2:
                top -= 2
                length += join_cost(stack, top, top + 1, UNBOUNDED)
                combine(stack, top, top + 1, top)
            else:
                top += int(code)
                length += _join_polytomy(stack, top, -int(code), counts)
            top += 1
        steps[tree] = length


@subroutine
def _join_polytomy(stack: Sets, first: int, children: int, counts: Words) -> int:
    """Hartigan's rule: a node takes the states that most children allow, and the rest cost a step.

    The children are consecutive rows, and the node's set replaces the first.
    """
    rows, width = stack.rows, stack.rows.shape[1]
    digits = 1
    while children >> digits:
        digits += 1
    cost = 0
    for block in range(len(stack.starts) - 1):
        start = first * width + stack.starts[block]
        planes = (stack.starts[block + 1] - stack.starts[block]) // PLANE
        for state in range(planes):
            _count(rows, start + state * PLANE, children, counts, state * digits * PLANE, digits)
            store(rows, start + state * PLANE, ~nothing())
        cost += children * total(weigh(stack.weights, block, ~nothing()))
        # From the highest digit down, a state drops out where it has a 0 and a rival has a 1.
        for digit in range(digits - 1, -1, -1):
            greatest = nothing()
            for state in range(planes):
                ones = load(counts, (state * digits + digit) * PLANE)
                greatest |= load(rows, start + state * PLANE) & ones
            for state in range(planes):
                ones = load(counts, (state * digits + digit) * PLANE)
                at = start + state * PLANE
                store(rows, at, load(rows, at) & (ones | ~greatest))
            cost -= total(weigh(stack.weights, block, greatest)) << digit
    return cost


@inline
def _count(rows: Words, at: int, children: int, counts: Words, out: int, digits: int) -> None:
    """Count, in each column, the consecutive rows that have the plane ``at`` set."""
    for digit in range(digits):
        store(counts, out + digit * PLANE, nothing())
    for child in range(children):
        carry = load(rows, at + child * rows.shape[1])
        for digit in range(digits):
            before = load(counts, out + digit * PLANE)
            store(counts, out + digit * PLANE, before ^ carry)
            carry &= before
