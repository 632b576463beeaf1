"""Exact changes for the ordered characters that bit planes only approximate.

A cell such as ``{02}`` in an ordered character does not allow state 1, which no set of binary
columns can express. Such characters are rare, and are worked out by Sankoff's method.
"""

from __future__ import annotations

import numpy as np

from splitwood.model.nodes import parents_of
from splitwood.parsimony.characters import Characters
from splitwood.runtime.arrays import Int32s, Int64s

_FORBIDDEN = 2**40


def ordered_changes(characters: Characters, nodes: Int32s) -> Int64s:
    """The weighted changes of ``characters.skipping`` above each node of a tree's code."""
    assert characters.skipping is not None
    sites, sets = characters.skipping
    weight_of = dict(zip(characters.sites.tolist(), characters.weights.tolist(), strict=True))
    weights = np.array([weight_of[site] for site in sites.tolist()])
    states = np.arange(int(sets.max()).bit_length())
    distance = np.abs(states[:, None] - states)
    allowed = (sets[..., None] >> states.astype(np.uint64) & 1 == 1) | (sets == 0)[..., None]

    costs = np.zeros((len(nodes), len(sites), len(states)), np.int64)
    costs[nodes >= 0] = np.where(allowed, 0, _FORBIDDEN)[nodes[nodes >= 0]]
    parents = parents_of(nodes)
    for node in range(len(nodes) - 1):
        costs[parents[node]] += (costs[node][:, None, :] + distance).min(axis=2)

    chosen = costs.argmin(axis=2)
    for node in range(len(nodes) - 2, -1, -1):
        chosen[node] = (costs[node] + distance[chosen[parents[node]]]).argmin(axis=1)
    return np.abs(chosen - chosen[parents]) @ weights
