"""The steps of each character on given trees, and the most that it can have."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from splitwood.model.rooting import Rooted, root_trees
from splitwood.model.trees import TreeSet, tree_place
from splitwood.parsimony.characters.bounds import UNKNOWN
from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.characters.weights import DECIMALS
from splitwood.parsimony.evidence.blocks import SankoffBlock, blocks_of
from splitwood.parsimony.evidence.sankoff import SankoffWork, least_costs, work_for
from splitwood.runtime.arrays import Bools, Floats, Int32s, Int64s
from splitwood.runtime.errors import InputError

_STEPS_AT_ONCE = 2**21


class StepCounter:
    """Some characters, prepared once for any number of trees on any threads."""

    def __init__(self, coding: Coding, sites: Int64s) -> None:
        self.coding, self.sites = coding, sites
        self.blocks = blocks_of(coding, sites)
        self._needs_binary = any(kind.inapplicable_gaps for kind, _ in coding.by_kind(sites))

    def steps(self, trees: TreeSet) -> Iterator[Int64s]:
        """(trees, sites) for a few trees at a time. Their tips are rows of the alignment."""
        self.require_binary(trees)
        rooted = self._rooted(trees.nodes, trees.offsets)
        size = max(_STEPS_AT_ONCE // max(len(self.sites), 1), 1)
        for start in range(0, len(trees), size):
            steps = self._count(rooted.part(start, start + size), self.blocks)
            if len(forbidden := np.argwhere(steps == UNKNOWN)):
                raise self.infinite(trees, start + forbidden[0, 0], self.sites[forbidden[0, 1]])
            yield steps

    def greatest(self) -> Int64s:
        """The most steps of each on any tree; ``UNKNOWN`` if a step matrix forbids the star."""
        everywhere = [
            block._replace(costs=block.costs._replace(presence=block.costs.presence[:0]))
            for block in self.blocks
        ]
        steps = self._count(self._rooted(*star(len(self.coding.alignment.taxa))), everywhere)[0]
        for kind, sites in self.coding.by_kind(self.sites):
            if kind.most is not None:
                columns = np.searchsorted(self.sites, sites)
                steps[columns] = kind.most(self.coding, sites, steps[columns])
        return steps

    def require_binary(self, trees: TreeSet) -> None:
        """Refuse a polytomy if some character is inapplicable."""
        if self._needs_binary and (polytomous := with_polytomies(trees)).any():
            tree = int(polytomous.argmax())
            raise InputError(
                f"{tree_place(trees, tree)} has a polytomy, and --gaps inapplicable is defined for "
                "binary trees only; give the trees that it summarises, or use --gaps missing"
            )

    def infinite(self, trees: TreeSet, tree: int, site: int) -> InputError:
        alignment = self.coding.alignment
        rooting = ""
        if self.coding.matrices[site].root_matters:
            rooting = (
                f", when it is rooted on '{alignment.taxa[self.coding.root]}' (see --outgroup)"
            )
        return InputError(
            f"{tree_place(trees, tree)} has no finite length: it needs a change that the step "
            f"matrix of character {site + 1} of {alignment.name} forbids{rooting}"
        )

    def _rooted(self, nodes: Int32s, offsets: Int64s) -> Rooted:
        root = self.coding.root
        outgroup = np.arange(len(self.coding.alignment.taxa)) == root
        return root_trees(nodes, offsets, outgroup, root)[0]

    def _count(self, trees: Rooted, blocks: list[SankoffBlock]) -> Int64s:
        steps = np.zeros((len(trees.offsets) - 1, len(self.sites)), np.int64)
        if len(self.coding.alignment.taxa) < 2:
            return steps
        for block in blocks:
            columns = np.searchsorted(self.sites, block.sites)
            steps[:, columns] = block_steps(block, trees, work_for(block.costs))
        return steps


def block_steps(block: SankoffBlock, trees: Rooted, work: SankoffWork) -> Int64s:
    """(trees, characters), with ``UNKNOWN`` where a change that is needed is forbidden."""
    totals = np.empty((len(trees.offsets) - 1, len(block.sites)), np.int64)
    least_costs(block.costs, *trees, work, totals)
    if block.matrix is None:
        return totals
    return np.where(totals < block.matrix.forbidden, totals - block.matrix.rebate, UNKNOWN)


def with_polytomies(trees: TreeSet) -> Bools:
    """Which trees are not binary, as unrooted trees. Each must have all the taxa."""
    taxa, root_of_two = len(trees.taxa), trees.nodes[trees.offsets[1:] - 1] == -2
    inner_nodes = np.diff(trees.offsets) - taxa - root_of_two
    return inner_nodes < taxa - 2


def star(taxa: int) -> tuple[Int32s, Int64s]:
    """The code and the offsets of the tree without any group."""
    return np.append(np.arange(taxa), -taxa).astype(np.int32), np.array([0, taxa + 1])


def in_lengths(coding: Coding, sites: Int64s, steps: Int64s) -> Floats:
    """Whole steps of these sites, in the units of the file's costs; NaN for ``UNKNOWN``."""
    lengths = (steps * coding.step_sizes()[sites]).round(DECIMALS)
    return np.where(steps == UNKNOWN, np.nan, lengths)
