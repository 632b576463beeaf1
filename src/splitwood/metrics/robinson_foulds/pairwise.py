"""Distances between trees on different taxa, each pair pruned to the taxa that both have.

No pruned tree is built. Giving the other taxa a key of zero makes the fingerprint of each clade
that of its restriction, so a pair costs one pass over each tree.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from splitwood.metrics.engine import FEWEST_TAXA, MatrixTrees, put
from splitwood.model.fingerprints import find_slot, slots_for, taxon_keys
from splitwood.model.nodes import Clades, clade_space, find_clades
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel, subroutine

_RF, _SYMMETRIC, _RATE, _WEIGHTED, _BRANCH_SCORE, _SHARED_TAXA, _NORMALIZED = range(7)
_CODES = {
    "rf": _RF,
    "symmetric": _SYMMETRIC,
    "rate": _RATE,
    "weighted": _WEIGHTED,
    "branch-score": _BRANCH_SCORE,
    "shared-taxa": _SHARED_TAXA,
}


class _KeyedTrees(NamedTuple):
    nodes: Int32s
    offsets: Int64s
    lengths: Floats  # empty unless the metric compares them
    keys: Words  # (taxa, 2)
    rooted: bool


class _Pair(NamedTuple):
    """Room to compare two trees."""

    holders: Int32s  # (taxa,) how many of the two have the taxon
    clades: Clades
    prefix: Words  # (tips + 1, 3) the fingerprint and the count of the shared tips so far
    slots: Int32s
    fingerprints: Words  # (splits, 2)
    slot_of: Int32s  # (splits,)
    amounts: Floats  # (splits, 2) in each tree: the split's length, or 1 if it is present


@dataclass(frozen=True)
class Pairwise:
    """The engine. The forest holds the rows' trees, and from ``first`` those of the columns."""

    forest: _KeyedTrees
    first: int
    metric: int
    largest: int

    @property
    def nanoseconds(self) -> float:
        return 20.0 * self.largest

    def fill(self, first_row: int, first_column: int, out: Array) -> None:
        most = 2 * self.largest
        pair = _Pair(
            holders=np.zeros(len(self.forest.keys), np.int32),
            clades=clade_space(self.largest),
            prefix=np.zeros((self.largest + 1, 3), np.uint64),
            slots=slots_for(most),
            fingerprints=np.empty((most, 2), np.uint64),
            slot_of=np.empty(most, np.int32),
            amounts=np.empty((most, 2)),
        )
        values = np.empty(out.shape)
        _fill(self.forest, first_row, self.first + first_column, self.metric, pair, values)
        put(out, values)


def engine(compared: MatrixTrees) -> Pairwise:
    trees = compared.trees
    code = _NORMALIZED if compared.metric.normalize else _CODES[compared.metric.name]
    lengths = np.empty(0) if trees.lengths is None else trees.lengths
    forest = _KeyedTrees(
        trees.nodes, trees.offsets, lengths, taxon_keys(len(trees.taxa)), compared.rooted
    )
    return Pairwise(forest, compared.first, code, int(np.diff(trees.offsets).max()))


@kernel
def _fill(
    forest: _KeyedTrees, first_row: int, first_column: int, metric: int, pair: _Pair, out: Floats
) -> None:
    for row in range(first_row, first_row + out.shape[0]):
        _hold(forest, row, 1, pair.holders)
        for column in range(first_column, first_column + out.shape[1]):
            shared, pivot = _hold(forest, column, 1, pair.holders)
            distance = float(shared) if metric == _SHARED_TAXA else math.nan
            if metric != _SHARED_TAXA and shared >= FEWEST_TAXA:
                # Sums are taken in the order of the trees, so that the matrix is symmetric.
                found = _list_splits(forest, min(row, column), 0, pivot, pair, 0)
                found = _list_splits(forest, max(row, column), 1, pivot, pair, found)
                distance = _distance(metric, shared - (2 if forest.rooted else 3), pair, found)
            out[row - first_row, column - first_column] = distance
            _hold(forest, column, -1, pair.holders)
        _hold(forest, row, -1, pair.holders)


@subroutine
def _hold(forest: _KeyedTrees, tree: int, change: int, holders: Int32s) -> tuple[int, int]:
    """Add or remove a tree. Returns how many taxa two trees now have, and the least of them."""
    shared, least = 0, len(holders)
    for at in range(np.uint64(forest.offsets[tree]), np.uint64(forest.offsets[tree + 1])):
        is_tip, taxon = forest.nodes[at] >= 0, max(forest.nodes[at], 0)
        holders[np.uint64(taxon)] += change * is_tip
        in_both = is_tip & (holders[np.uint64(taxon)] == 2)
        shared += in_both
        least = min(least, taxon if in_both else least)
    return shared, least


@subroutine
def _list_splits(
    forest: _KeyedTrees, tree: int, side: int, pivot: int, pair: _Pair, found: int
) -> int:
    """Enter the restricted splits of a tree, each by its side without the taxon ``pivot``."""
    first, end, clades = forest.offsets[tree], forest.offsets[tree + 1], pair.clades
    inner = find_clades(forest.nodes, first, end, clades)
    tips, turn = end - first - inner, -1
    low = high = shared = np.uint64(0)
    for tip in range(tips):
        taxon = np.uint64(clades.tips[tip])
        counts = np.uint64(pair.holders[taxon] == 2)
        low ^= forest.keys[taxon, 0] * counts
        high ^= forest.keys[taxon, 1] * counts
        shared += counts
        pair.prefix[tip + 1, 0], pair.prefix[tip + 1, 1], pair.prefix[tip + 1, 2] = (
            low,
            high,
            shared,
        )
        turn = tip if clades.tips[tip] == pivot and not forest.rooted else turn

    measured = len(forest.lengths) > 0
    smallest = 1 if measured else 2
    largest = np.int64(shared) - (1 if measured or forest.rooted else 2)
    node = first - 1
    for edge in range(inner + tips if measured else inner):
        if edge < inner:
            start, stop, below = clades.start[edge], clades.stop[edge], clades.node[edge]
        else:
            node += 1
            while forest.nodes[node] < 0:
                node += 1
            start, stop, below = edge - inner, edge - inner + 1, node
        before, after = pair.prefix[np.uint64(start)], pair.prefix[np.uint64(stop)]
        if smallest <= np.int64(after[2] - before[2]) <= largest:
            flip = np.uint64((start <= turn) & (turn < stop))
            split, found = _enter(
                pair,
                before[0] ^ after[0] ^ (low * flip),
                before[1] ^ after[1] ^ (high * flip),
                found,
            )
            amount = pair.amounts[split, side] + forest.lengths[below] if measured else 1.0
            pair.amounts[split, side] = amount
    return found


@inline
def _enter(pair: _Pair, low: np.uint64, high: np.uint64, found: int) -> tuple[int, int]:
    slot = find_slot(pair.slots, pair.fingerprints, low, high)
    if pair.slots[slot] >= 0:
        return pair.slots[slot], found
    pair.slots[slot], pair.slot_of[found] = found, slot
    pair.fingerprints[found, 0], pair.fingerprints[found, 1] = low, high
    pair.amounts[found, 0] = pair.amounts[found, 1] = 0.0
    return found, found + 1


@inline
def _distance(metric: int, possible: int, pair: _Pair, found: int) -> float:
    """The distance from the splits entered, which this also clears from the table."""
    total = 0.0
    for split in range(found):
        difference = abs(pair.amounts[split, 0] - pair.amounts[split, 1])
        total += difference * difference if metric == _BRANCH_SCORE else difference
        pair.slots[pair.slot_of[split]] = -1
    distance = math.nan
    if metric in (_SYMMETRIC, _WEIGHTED):
        distance = total
    elif metric == _RF:
        distance = total / 2
    elif metric == _RATE:
        distance = 50 * total / possible
    elif metric == _NORMALIZED:
        distance = 0.5 * total / possible
    elif metric == _BRANCH_SCORE:
        distance = math.sqrt(total)
    return distance
