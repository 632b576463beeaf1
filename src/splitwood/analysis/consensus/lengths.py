"""The mean length of every edge, from running sums.

Edges are numbered with the tips first: taxon ``i`` is edge ``i``, and split ``s`` is edge
``taxa + s``.
"""

from __future__ import annotations

import numpy as np

from splitwood.analysis.consensus.runs import weights_of
from splitwood.model.fingerprints import TreeSplits
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Floats, grown
from splitwood.runtime.jit import inline, kernel

_LENGTH, _WEIGHT = 0, 2  # each sum is followed by its round-off


class LengthTally:
    """Sums of lengths. Give it every batch of a :meth:`SplitTable.scan` with ``lengths``.

    Attributes:
        incomplete: How many trees lack the length of some edge.
    """

    def __init__(self) -> None:
        self.incomplete = 0
        self._sums = np.zeros((0, 4))

    def add(self, batch: TreeSet, splits: TreeSplits, split_count: int) -> None:
        """Count a batch. ``split_count`` is the size of the table, with the batch in it."""
        if batch.lengths is None:
            self.incomplete += len(batch)
            return
        self._sums = grown(self._sums, len(batch.taxa) + split_count)
        self.incomplete += _add_lengths(splits, weights_of(batch), self._sums)

    def means(self, edge_count: int) -> Floats | None:
        """Each edge's mean over the trees that give it a length, or NaN; None if no tree does."""
        if not self._sums[:, _WEIGHT].any():
            return None
        lengths, weights = grown(self._sums, edge_count)[:edge_count].reshape(-1, 2, 2).sum(2).T
        return np.divide(lengths, weights, out=np.full(edge_count, np.nan), where=weights > 0)


@kernel
def _add_lengths(splits: TreeSplits, weights: Floats, sums: Floats) -> int:
    taxa = splits.tip_lengths.shape[1]
    incomplete = 0
    for tree, weight in enumerate(weights):
        complete = True
        for taxon in range(taxa):
            complete &= _add_edge(sums, taxon, splits.tip_lengths[tree, taxon], weight)
        for entry in range(splits.offsets[tree], splits.offsets[tree + 1]):
            complete &= _add_edge(sums, taxa + splits.ids[entry], splits.lengths[entry], weight)
        incomplete += not complete
    return incomplete


@inline
def _add_edge(sums: Floats, edge: int, length: float, weight: float) -> bool:
    if np.isnan(length):
        return False
    _add_exactly(sums, edge, _LENGTH, weight * length)
    _add_exactly(sums, edge, _WEIGHT, weight)
    return True


@inline
def _add_exactly(sums: Floats, edge: int, column: int, term: float) -> None:
    """Knuth's two-sum. With the round-off kept, the order of the trees leaves no trace."""
    before = sums[edge, column]
    after = before + term
    taken = after - before
    sums[edge, column] = after
    sums[edge, column + 1] += (before - (after - taken)) + (term - taken)
