"""Choose some of the trees of a collection, holding only those."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from splitwood.model.common_taxa import concatenate
from splitwood.model.fingerprints import topology_keys
from splitwood.model.splits import SplitTable, Weights
from splitwood.model.streams import Trees, scan
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Floats
from splitwood.runtime.errors import InputError, counted, warn
from splitwood.runtime.progress import ProgressCallback


def unique_topologies(trees: Trees, threads: int | None, progress: ProgressCallback) -> TreeSet:
    """The first tree of each topology. Where trees have weights, it gets those of its repeats."""
    table = SplitTable(trees.rooted, membership=False)
    weights: dict[bytes, float] = {}
    kept, weighted = [], False
    for batch, splits in table.scan(
        trees, lengths=True, labels=True, count=False, threads=threads, progress=progress
    ):
        first = []
        weighted |= batch.weights is not None
        for index, key in enumerate(topology_keys(splits.offsets, splits.ids).tolist()):
            if key not in weights:
                first.append(index)
            weights[key] = weights.get(key, 0) + (
                1 if batch.weights is None else batch.weights[index]
            )
        if first:
            kept.append(batch[first])
    return replace(
        concatenate(kept), weights=np.array([*weights.values()], float) if weighted else None
    )


def sampled(
    trees: Trees,
    size: int,
    rng: np.random.Generator,
    threads: int | None,
    progress: ProgressCallback,
) -> TreeSet:
    """``size`` trees drawn without replacement, in their order: those with the lowest tickets."""
    held: list[TreeSet] = []
    tickets, bar, total = np.empty(0), 1.0, 0
    weights = Weights()

    def winners() -> tuple[list[TreeSet], Floats]:
        chosen = np.sort(np.argsort(tickets)[:size])
        return [concatenate(held)[chosen]], tickets[chosen]

    for batch in scan(trees, lambda b: b, same_taxa=False, threads=threads, progress=progress):
        drawn, total = rng.random(len(batch)), total + len(batch)
        weights.add(np.ones(1) if batch.weights is None else batch.weights)
        if (hopeful := drawn < bar).any():
            held.append(batch[hopeful])
            tickets = np.append(tickets, drawn[hopeful])
        if len(tickets) > 2 * size:
            held, tickets = winners()
            bar = tickets.max()
    if total < size:
        raise InputError(f"--sample asks for {size:,} of only {counted(total, 'tree')}")
    if weights.least != weights.greatest:
        warn("--sample gives every tree the same chance, whatever its weight, which it then keeps")
    return winners()[0][0]
