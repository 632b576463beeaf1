"""The lengths of trees in postorder code, with polytomies as they stand."""

from __future__ import annotations

import numpy as np

from splitwood.parsimony.fitch import PLANE, UNBOUNDED, Sets, combine, join_cost, nothing, weigh
from splitwood.runtime.arrays import Array, Bools, Floats, Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.vectors import load, store, total

COUNT_DIGITS = 32
"""Binary digits enough to count the children of any node."""

_FORBIDDEN = 2**20


@kernel
def fitch_steps(
    nodes: Int32s, offsets: Int64s, tips: Words, stack: Sets, counts: Words, steps: Int64s
) -> None:
    """The weighted steps of each tree. ``counts`` is room for (planes, COUNT_DIGITS) vectors."""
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


@kernel
def add_ordered_lengths(
    nodes: Int32s, offsets: Int64s, sets: Words, weights: Floats, stack: Int64s, lengths: Floats
) -> None:
    """Sankoff's algorithm, for ordered characters whose cells may skip states.

    ``sets`` is (taxa, characters), with 0 for missing data. A row of ``stack`` is the cost of a
    subtree and the edge above it, for each state at the upper end of that edge.
    """
    states = stack.shape[1]
    for tree in range(len(lengths)):
        for character in range(len(weights)):
            top = 0
            for at in range(offsets[tree], offsets[tree + 1]):
                code = nodes[at]
                top += min(code, 0)
                for state in range(states):
                    if code >= 0:
                        cell = sets[code, character]
                        allowed = cell == 0 or (cell >> np.uint64(state)) & np.uint64(1) != 0
                        stack[top, state] = 0 if allowed else _FORBIDDEN
                    for child in range(1, -code):
                        stack[top, state] += stack[top + child, state]
                for state in range(1, states):
                    stack[top, state] = min(stack[top, state], stack[top, state - 1] + 1)
                for state in range(states - 2, -1, -1):
                    stack[top, state] = min(stack[top, state], stack[top, state + 1] + 1)
                top += 1
            least = stack[0, 0]
            for state in range(1, states):
                least = min(least, stack[0, state])
            lengths[tree] += least * weights[character]


@kernel
def mark_codes(codes: Array, present: Bools) -> None:
    """Set ``present[site, code]`` for every cell."""
    for taxon in range(codes.shape[0]):
        for site in range(codes.shape[1]):
            present[site, codes[taxon, site]] = True
