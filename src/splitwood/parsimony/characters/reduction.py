"""Repack characters with only the columns and states that can tell trees apart.

This is what makes a sector fast: among a hundred neighbours, most columns of a large alignment
are uninformative, and most of a protein's states are absent.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from splitwood.parsimony.characters.layers import by_class
from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.characters.planes import BLOCK, PLANE, Planes, padded, planes_for
from splitwood.runtime.arrays import Int64s, Words, aligned_zeros, offsets_of
from splitwood.runtime.jit import inline, kernel

_ONE = np.uint64(1)


def reduced(characters: Characters) -> Characters:
    """Characters that give every tree the same length, in as few planes as simple rules allow.

    A state that only one informed taxon has can be shared with no other, so it goes. A taxon left
    with no state costs one step wherever it is, and becomes missing. A column then goes if one
    state suits all its taxa, or all but one.
    """
    tips, starts = np.ascontiguousarray(characters.planes.tips), characters.planes.starts
    sites, weights = characters.planes.sites, characters.column_weights
    shared = np.zeros(tips.shape[1], np.uint64)
    states, steps = np.zeros((2, len(sites)), np.int64)
    _survey(tips, starts, shared, states, steps, np.zeros((5, 64), np.uint64))

    kept = np.flatnonzero((states > 0) & (weights > 0))
    order = kept[np.argsort(-planes_for(states[kept]), kind="stable")]
    new_starts = offsets_of(PLANE * planes_for(padded(states[order], 0)[::BLOCK]))
    order = order[by_class(weights[order])]
    new_tips = aligned_zeros((len(tips), int(new_starts[-1])), np.uint64)
    sources, live = np.zeros((64, 64), np.uint64), np.zeros(64, np.uint64)
    _gather(tips, starts, shared, padded(order, -1), new_tips, new_starts, sources, live)
    planes = Planes(new_tips, new_starts, padded(sites[order], -1))
    if characters.terms is None:
        return replace(
            characters, planes=planes, constant=characters.constant + int(steps @ weights)
        )
    # The steps that go are never extra, or else they are so on every tree.
    least = characters.least.copy()
    least[sites[order]] -= steps[order]
    return replace(characters, planes=planes, least=least)


@inline
def _count_bits(word: np.uint64, counts: Int64s, first: int) -> None:
    if word:
        for bit in range(64):
            counts[first + bit] += np.int64(word >> np.uint64(bit) & _ONE)


@kernel
def _survey(
    tips: Words, starts: Int64s, shared: Words, states: Int64s, steps: Int64s, scratch: Words
) -> None:
    """Apply the rules of :func:`reduced`, to 64 columns at a time.

    Fills ``shared``, a row of the states that stay; and for each column the number of those
    ``states``, 0 if it goes, and the ``steps`` that it no longer accounts for.
    """
    seen, once, twice = scratch[0], scratch[1], scratch[2]
    lacked, lacked_twice = scratch[3], scratch[4]
    for word in range(len(states) // 64):
        block = word // PLANE
        first = starts[block] + word % PLANE
        planes = (starts[block + 1] - starts[block]) // PLANE
        for state in range(planes):
            seen[state] = once[state] = twice[state] = lacked[state] = lacked_twice[state] = 0
            for taxon in range(len(tips)):
                seen[state] |= tips[taxon, first + PLANE * state]
        for taxon in range(len(tips)):
            informed = np.uint64(0)
            for state in range(planes):
                informed |= seen[state] & ~tips[taxon, first + PLANE * state]
            for state in range(planes):
                has = tips[taxon, first + PLANE * state] & informed
                twice[state] |= once[state] & has
                once[state] |= has
        any_shared = np.uint64(0)
        for state in range(planes):
            any_shared |= twice[state]
        for state in range(planes):  # where no state is shared, one taxon's state comes free
            twice[state] |= once[state] & ~any_shared
            any_shared |= twice[state]
        for taxon in range(len(tips)):
            sharing = np.uint64(0)
            for state in range(planes):
                sharing |= twice[state] & tips[taxon, first + PLANE * state]
            _count_bits(any_shared & ~sharing, steps, 64 * word)
            for state in range(planes):
                lacks = sharing & ~tips[taxon, first + PLANE * state]
                lacked_twice[state] |= lacked[state] & lacks
                lacked[state] |= lacks
        informative = varying = any_shared
        for state in range(planes):
            informative &= lacked_twice[state] | ~twice[state]
            varying &= lacked[state] | ~twice[state]
        _count_bits(varying & ~informative, steps, 64 * word)
        for state in range(planes):
            shared[first + PLANE * state] = twice[state] & informative
            _count_bits(twice[state] & informative, states, 64 * word)


@kernel
def _gather(
    tips: Words,
    starts: Int64s,
    shared: Words,
    columns: Int64s,
    new_tips: Words,
    new_starts: Int64s,
    sources: Words,
    live: Words,
) -> None:
    """Copy the ``shared`` states of ``columns`` to ``new_tips``, renumbered from 0.

    For the 64 columns in hand, ``sources[state, bit]`` is the bit of an old row that a new bit
    comes from, and ``live[state]`` marks the columns that have that many states.
    """
    for word in range(len(columns) // 64):
        first = new_starts[word // PLANE] + word % PLANE
        used = 1
        for state in range(64):
            live[state] = 0
        for bit in range(64):
            column, state = columns[64 * word + bit], 0
            live[0] |= _ONE << np.uint64(bit)  # padding has state 0, whatever is copied to it
            if column < 0:
                continue
            block = column // BLOCK
            for old in range(starts[block] + column // 64 % PLANE, starts[block + 1], PLANE):
                if shared[old] >> np.uint64(column % 64) & _ONE:
                    sources[state, bit] = 64 * old + column % 64
                    live[state] |= _ONE << np.uint64(bit)
                    state += 1
            used = max(used, state)
        for taxon in range(len(tips)):
            any_state = np.uint64(0)
            for state in range(used):
                bits = np.uint64(0)
                for bit in range(64):
                    source = sources[state, bit]
                    held = tips[taxon, source >> np.uint64(6)] >> (source & np.uint64(63))
                    bits |= (held & _ONE) << np.uint64(bit)
                new_tips[taxon, first + PLANE * state] = bits & live[state]
                any_state |= bits & live[state]
            for state in range(used):
                new_tips[taxon, first + PLANE * state] |= live[state] & ~any_state
