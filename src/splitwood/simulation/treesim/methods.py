"""The random, strict, majority and combined methods of TreeSim (Matthews 2015), made exact.

Each split of the guide goes to an exact number of trees. Random resolution may restore it in
others, but never in all, and lets no other split into more than half of a batch. So the consensus
trees of the output are those of the guide.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from splitwood.model.editing import contract
from splitwood.model.splits import possible_splits
from splitwood.model.trees import TreeSet, tree_set
from splitwood.runtime.arrays import Int64s
from splitwood.runtime.errors import OptionError
from splitwood.runtime.random_numbers import new_state
from splitwood.runtime.seeds import generator
from splitwood.simulation.batches import Chance, Job, Shapes, batch_sizes
from splitwood.simulation.guides import Guide, read_guide
from splitwood.simulation.treesim.polytomies import BatchQuotas, Subtrees, Tally, make_trees

_ATTEMPTS = 100  # at a batch; only a batch of very few trees ever needs a second


def uniform_shares(guide: Guide, count: int, seed: int) -> Int64s:
    """How many trees get each split: all if it is strict, else more than half and not all."""
    least = count // 2 + 1
    shares = generator(seed, Chance.SHARES).integers(
        least, max(count, least + 1), len(guide.strict)
    )
    return np.where(guide.strict, count, shares)


def resolving_jobs(
    guide: Guide, shares: Int64s, count: int, seed: int, *, exact: bool
) -> Iterator[Job]:
    """The batches of ``count`` trees, of which ``shares[s]`` get split ``s``.

    Unless ``exact``, nothing limits how many trees get the same random split.
    """
    rng = generator(seed, Chance.QUOTAS)
    for batch, size in enumerate(batch_sizes(count, len(guide.table.taxa))):
        quotas = rng.hypergeometric(shares, count - shares, size)
        yield functools.partial(
            _resolve, guide, quotas, size, exact, generator(seed, Chance.SHAPES, batch)
        )
        shares, count = shares - quotas, count - size


def random_resolution(guide: Guide, rng: np.random.Generator) -> TreeSet:
    """One binary tree that has all the splits of the guide."""
    shapes = _resolve(guide, np.ones(len(guide.strict), np.int64), 1, False, rng)
    return tree_set(guide.table.taxa, shapes.nodes, shapes.offsets, guide.name)


def guide_from_rates(
    taxa: Sequence[str], strict_rate: float, majority_rate: float, rooted: bool, seed: int
) -> Guide:
    """Sample majority splits from a random tree, and strict splits from those."""
    nodes = np.append(np.arange(len(taxa)), -len(taxa)).astype(np.int32)
    star = read_guide(None, tree_set(taxa, nodes, np.array([0, len(nodes)]), "the rates"), rooted)
    possible = possible_splits(len(taxa), rooted)
    strict, majority = (int(rate * possible / 100 + 0.5) for rate in (strict_rate, majority_rate))
    if majority == 0:
        return star
    rng = generator(seed, Chance.GUIDE)
    start = replace(random_resolution(star, rng), rooted=rooted)
    doomed = np.zeros(len(start.nodes), bool)
    doomed[rng.permutation(np.flatnonzero(start.nodes[:-1] < 0))[majority:]] = True
    guide = read_guide(None, contract(start, doomed), rooted)
    guide.strict[rng.permutation(majority)[:strict]] = True
    return guide


def _resolve(
    guide: Guide, quotas: Int64s, count: int, exact: bool, rng: np.random.Generator
) -> Shapes:
    taxa, rooted = len(guide.table.taxa), guide.table.rooted
    inner = possible_splits(taxa, rooted)
    size = taxa + inner + 1
    nodes, edges = np.empty((2, count * size), np.int32)
    tree = _subtrees(taxa, rooted, rng)
    most_splits = count * inner - int(quotas.sum()) + len(quotas)
    slots = 1 << (most_splits * 3 // 2 + 1).bit_length() if exact and count > 1 else 0
    edge_quotas = np.append(np.full(taxa + 1, count), quotas)
    for _ in range(_ATTEMPTS):
        plan = BatchQuotas(guide.nodes, guide.edges, edge_quotas[guide.edges], 2 if rooted else 3)
        tally = Tally(np.zeros(slots, np.uint64), np.zeros(slots, np.int32), count // 2)
        if make_trees(plan, tree, tally, new_state(rng), nodes, edges, count):
            return Shapes(nodes, np.arange(count + 1) * size, edges)
    raise OptionError("found no trees with exactly this consensus; ask for more with --trees")


def _subtrees(taxa: int, rooted: bool, rng: np.random.Generator) -> Subtrees:
    keys = rng.integers(2**64, size=2 * taxa, dtype=np.uint64)
    if not rooted:  # the keys of all the taxa cancel, so both sides of a split have one key
        keys[0] = np.bitwise_xor.reduce(keys[1:taxa])
    return Subtrees(keys, *np.ones((8, 2 * taxa), np.int32))
