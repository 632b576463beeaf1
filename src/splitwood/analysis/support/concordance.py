"""Gene concordance: which way each tree resolves the four subtrees around each branch.

A tree is compared with the reference on its own taxa. Absent taxa have a key of zero, so the
fingerprints of the reference's clades are those of the pruned clades, and a tree costs O(n).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.support.reference import Reference
from splitwood.model.fingerprints import find_slot, slots_for, taxon_keys
from splitwood.model.nodes import Clades, clade_space, find_clades
from splitwood.runtime.arrays import Bytes, Floats, Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel

UNDECIDED, OTHER, CONCORDANT, FIRST_RIVAL, SECOND_RIVAL = range(5)
"""What a tree says of a branch."""

_Fingerprint = tuple[np.uint64, np.uint64]


class _Comparison(NamedTuple):
    keys: Words  # (taxa, 2)
    clades: Clades
    seen: Int64s  # (taxa,) the last tree that had each
    prefix: Words  # (taxa + 1, 2) over the tips of the tree, and then over those of the reference
    present: Int64s  # (taxa + 1,) how many of the reference's first tips the tree has
    directions: Int32s  # (reference nodes,) in how many from each node the tree has a taxon
    fingerprints: Words  # (taxa, 2) of the tree's splits
    slots: Int32s


def verdicts(reference: Reference, nodes: Int32s, offsets: Int64s) -> Bytes:
    """A row for each tree and a column for each branch. The trees are on the reference's taxa."""
    taxa = len(reference.tips)
    work = _Comparison(
        keys=taxon_keys(taxa),
        clades=clade_space(taxa),
        seen=np.full(taxa, -1),
        prefix=np.zeros((taxa + 1, 2), np.uint64),
        present=np.zeros(taxa + 1, np.int64),
        directions=np.empty(len(reference.nodes), np.int32),
        fingerprints=np.empty((taxa, 2), np.uint64),
        slots=slots_for(2 * taxa),
    )
    found = np.empty((len(offsets) - 1, len(reference.branches)), np.uint8)
    _judge(reference, nodes, offsets, work, found)
    return found


def weigh(found: Bytes, weights: Floats) -> Floats:
    """The weight of the trees that give each verdict, with a column for each branch."""
    sums = np.zeros((SECOND_RIVAL + 1, found.shape[1]))
    _weigh(found, weights, sums)
    return sums


@kernel
def _weigh(found: Bytes, weights: Floats, sums: Floats) -> None:
    for tree, weight in enumerate(weights):
        for branch in range(found.shape[1]):
            sums[found[tree, branch], branch] += weight


@kernel
def _judge(
    reference: Reference, nodes: Int32s, offsets: Int64s, work: _Comparison, found: Bytes
) -> None:
    for tree in range(len(found)):
        inner = find_clades(nodes, offsets[tree], offsets[tree + 1], work.clades)
        tips = offsets[tree + 1] - offsets[tree] - inner
        whole = _hash_splits(work, tree, tips, inner)
        _prune_reference(reference, work, tree, tips)
        for branch, node in enumerate(reference.branches):
            below = work.present[reference.runs[node, 1]] - work.present[reference.runs[node, 0]]
            ends = min(work.directions[node], work.directions[reference.parents[node]])
            verdict, own = OTHER, _clade(reference.runs, work, node)
            if ends < 3 or not 0 < below < tips:
                verdict = UNDECIDED
            elif work.slots[_slot(work, _oriented(own, whole))] >= 0:
                verdict = CONCORDANT
            elif reference.siblings[branch] >= 0:
                child = _clade(reference.runs, work, node - 1)
                rival = _xor(child, _clade(reference.runs, work, reference.siblings[branch]))
                if work.slots[_slot(work, _oriented(rival, whole))] >= 0:
                    verdict = FIRST_RIVAL
                elif work.slots[_slot(work, _oriented(_xor(rival, own), whole))] >= 0:
                    verdict = SECOND_RIVAL
            found[tree, branch] = verdict


@inline
def _hash_splits(work: _Comparison, tree: int, tips: int, inner: int) -> _Fingerprint:
    """Put the tree's splits in the table, and return the fingerprint of all its taxa."""
    low = high = np.uint64(0)
    for tip in range(tips):
        taxon = np.uint64(work.clades.tips[tip])
        work.seen[taxon] = tree
        low, high = low ^ work.keys[taxon, 0], high ^ work.keys[taxon, 1]
        work.prefix[tip + 1, 0], work.prefix[tip + 1, 1] = low, high
    work.slots[:] = -1
    for clade in range(inner - 1):
        split = _oriented(
            _run(work, work.clades.start[clade], work.clades.stop[clade]), (low, high)
        )
        work.fingerprints[clade, 0], work.fingerprints[clade, 1] = split
        work.slots[_slot(work, split)] = clade
    return low, high


@inline
def _prune_reference(reference: Reference, work: _Comparison, tree: int, tips: int) -> None:
    low = high = np.uint64(0)
    for tip, taxon in enumerate(reference.tips):
        here = work.seen[np.uint64(taxon)] == tree
        low ^= work.keys[np.uint64(taxon), 0] & -np.uint64(here)
        high ^= work.keys[np.uint64(taxon), 1] & -np.uint64(here)
        work.prefix[tip + 1, 0], work.prefix[tip + 1, 1] = low, high
        work.present[tip + 1] = work.present[tip] + here
    if tips == len(reference.tips):
        work.directions[:] = 3
        return
    work.directions[:] = 0
    for node in range(len(reference.nodes) - 1):
        below = work.present[reference.runs[node, 1]] - work.present[reference.runs[node, 0]]
        work.directions[node] += below < tips
        work.directions[reference.parents[node]] += below > 0


@inline
def _xor(a: _Fingerprint, b: _Fingerprint) -> _Fingerprint:
    return a[0] ^ b[0], a[1] ^ b[1]


@inline
def _run(work: _Comparison, start: int, stop: int) -> _Fingerprint:
    a, b = np.uint64(start), np.uint64(stop)
    return work.prefix[a, 0] ^ work.prefix[b, 0], work.prefix[a, 1] ^ work.prefix[b, 1]


@inline
def _clade(runs: Int64s, work: _Comparison, node: int) -> _Fingerprint:
    return _run(work, runs[node, 0], runs[node, 1])


@inline
def _oriented(side: _Fingerprint, whole: _Fingerprint) -> _Fingerprint:
    """The same for both sides of a split."""
    flip = -np.uint64(side[1] > side[1] ^ whole[1])
    return side[0] ^ (whole[0] & flip), side[1] ^ (whole[1] & flip)


@inline
def _slot(work: _Comparison, split: _Fingerprint) -> np.uint64:
    return find_slot(work.slots, work.fingerprints, split[0], split[1])
