"""The fewest steps that each character can have on any tree, which CI and RI are measured from."""

from __future__ import annotations

import numpy as np

from splitwood.model.alignment import Alignment
from splitwood.parsimony.scoring_kernels import mark_codes
from splitwood.runtime.arrays import Bools, Int64s

_ANY_STATE = 2**64 - 1
_GAP_STATE = 2**64


def fewest_steps(alignment: Alignment, ordered: Bools, gaps: str) -> Int64s:
    """For each site, the least length over all trees and all ways to settle its ambiguous cells."""
    present = np.zeros((alignment.sites, len(alignment.state_sets) + 1), bool)
    mark_codes(np.ascontiguousarray(alignment.codes), present)
    present[:, -1] = ordered
    keys = np.packbits(present, axis=1)
    _, examples, kinds = np.unique(
        keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    steps = []
    for site in examples:
        sets = set(alignment.state_sets[present[site, :-1]].tolist()) - {_ANY_STATE}
        if 0 in sets and gaps == "state" and not ordered[site]:
            sets.add(_GAP_STATE)
        cells = sorted(sets - {0}, key=int.bit_count)
        steps.append(
            _narrowest_range(cells) if ordered[site] else max(_fewest_states(cells) - 1, 0)
        )
    return np.array(steps, np.int64)[kinds]


def _narrowest_range(cells: list[int]) -> int:
    """The width of the narrowest run of states that meets every cell."""
    reach = min((cell.bit_length() for cell in cells), default=1)
    return min(
        max(((cell >> low & -(cell >> low)).bit_length() - 1 for cell in cells), default=0)
        for low in range(reach)
    )


def _fewest_states(cells: list[int]) -> int:
    """The size of the smallest set of states that meets every cell, by branch and bound."""
    best = len(cells)
    waiting = [(0, cells)]
    while waiting:
        used, unmet = waiting.pop()
        if not unmet:
            best = min(best, used)
        elif used + _disjoint_count(unmet) < best:
            choices = min(unmet, key=int.bit_count)
            tried = 0  # later branches do without the states of earlier ones
            while state := choices & -choices:
                waiting.append((used + 1, [cell & ~tried for cell in unmet if not cell & state]))
                choices, tried = choices ^ state, tried | state
    return best


def _disjoint_count(cells: list[int]) -> int:
    count = taken = 0
    for cell in cells:
        if not cell & taken:
            count, taken = count + 1, taken | cell
    return count
