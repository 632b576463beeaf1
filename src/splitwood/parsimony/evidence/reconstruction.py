"""The ancestral states of characters on a rooted tree, and the branches on which they change."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from splitwood.model.alignment import state_name, state_symbol
from splitwood.model.rooting import Rooted, root_trees
from splitwood.model.trees import TreeSet, tree_place
from splitwood.parsimony.characters.bounds import UNKNOWN
from splitwood.parsimony.characters.coding import THOUSANDTH, Coding
from splitwood.parsimony.evidence.blocks import SankoffBlock
from splitwood.parsimony.evidence.sankoff import choose_states, optimal_states, work_for
from splitwood.parsimony.evidence.steps import StepCounter, block_steps
from splitwood.runtime.arrays import Bools, Int32s, Int64s, Words
from splitwood.runtime.errors import InputError, warn

OPTIMISATIONS = ("unambiguous", "acctran", "deltran")

_HALF = 32


class History(NamedTuple):
    """Some characters on one tree.

    A node's states are a word. A discrete character has a bit for each state, and none where it is
    inapplicable. A continuous one has the two ends of a range, in the low and the high half, as
    thousandths above the least value of any taxon.
    """

    sites: Int64s  # (characters,)
    states: Words  # (nodes, characters)
    changed: Bools  # (nodes, characters) on the branch above the node


class Reconstructor:
    """An alignment and an outgroup, prepared once for any number of trees on any threads."""

    def __init__(self, coding: Coding, outgroup: Int32s, optimisation: str) -> None:
        """``outgroup`` is rows. Under asymmetric costs, only the first of them counts."""
        if len(coding.alignment.taxa) < 2:
            raise InputError(f"{coding.alignment.name} has one taxon, so nothing can change")
        self.coding, self.optimisation = coding, optimisation
        self.outgroup = outgroup[:1] if coding.directed else outgroup
        self._counter = StepCounter(coding, coding.sites())
        continuous = coding.continuous_sites()
        self._floors = np.zeros(coding.alignment.sites, np.int64)
        self._floors[continuous] = coding.intervals(continuous)[0].min(axis=0)

    def histories(self, trees: TreeSet) -> Iterator[tuple[Rooted, Iterator[History]]]:
        """Each tree, whose tips are rows, as it is rooted, with all the characters that count."""
        self._counter.require_binary(trees)
        outside, first = np.isin(np.arange(len(trees.taxa)), self.outgroup), int(self.outgroup[0])
        rooted, whole = root_trees(trees.nodes, trees.offsets, outside, first)
        if not whole.all():
            warn(
                f"the outgroup is not a clade of {tree_place(trees, int(whole.argmin()))}; such "
                f"trees are rooted on '{trees.taxa[first]}'"
            )
        for index in range(len(trees)):
            tree = rooted.part(index, index + 1)
            trace = functools.partial(self._history, tree, trees, index)
            yield tree, map(trace, self._counter.blocks)

    def _history(self, tree: Rooted, trees: TreeSet, index: int, block: SankoffBlock) -> History:
        work, count = work_for(block.costs), len(tree.nodes)
        if (forbidden := block_steps(block, tree, work)[0] == UNKNOWN).any():
            raise self._counter.infinite(trees, index, block.sites[forbidden][0])
        optimal = np.empty((count, *block.states.shape), bool)
        if self.optimisation == "unambiguous":
            optimal_states(block.costs, tree.parents, work, optimal)
        else:
            chosen = np.empty((count, len(block.sites)), np.int64)
            choose_states(block.costs, tree.parents, work, self.optimisation == "acctran", chosen)
            optimal = chosen[:, None] == np.arange(len(block.states))[:, None]
        if block.costs.rootless and self.optimisation == "unambiguous":
            optimal[-1] |= optimal[np.argmax(tree.parents == count - 1)]  # it can be either end

        applicable = work.applicable[:count] != 0
        changed = ~np.any(optimal & optimal[tree.parents], axis=1)
        changed &= applicable & applicable[tree.parents]
        changed |= self._further_origins(applicable, tree.parents)
        return History(block.sites, self._words(block, optimal) * applicable, changed)

    def _further_origins(self, applicable: Bools, parents: Int32s) -> Bools:
        """The tops of the applicable regions that cost a step, as all do but one.

        Unless that one holds the root, it could be any; a single history takes the last.
        """
        origins = applicable & ~applicable[parents]
        if self.optimisation == "unambiguous":
            return origins & applicable[-1]
        later = np.cumsum(origins[::-1], axis=0)[::-1] > 1
        return origins & (applicable[-1] | later)

    def _words(self, block: SankoffBlock, optimal: Bools) -> Words:
        if not self.coding.alignment.continuous[block.sites[0]]:
            bits = np.uint64(1) << block.states.astype(np.uint64)
            return np.bitwise_or.reduce(optimal * bits, axis=1)
        above = (block.states - self._floors[block.sites]).astype(np.uint64)
        lowest, highest = optimal.argmax(axis=1), -1 - optimal[:, ::-1].argmax(axis=1)
        columns = np.arange(len(block.sites))
        return above[lowest, columns] | above[highest, columns] << np.uint64(_HALF)

    def apart(self, history: History, nodes: Int64s, others: Int64s) -> Bools:
        """(pairs, characters) where both of two nodes have states, and none in common."""
        one, other = history.states[nodes], history.states[others]
        if not self.coding.alignment.continuous[history.sites[0]]:
            return (one & other == 0) & (one != 0) & (other != 0)
        lows, highs = zip(ends_of(one), ends_of(other), strict=True)
        return np.maximum(*lows) > np.minimum(*highs)

    def range_of(self, site: int, states: int) -> tuple[float, float]:
        """The ends of a continuous character's word."""
        low, high = (int(self._floors[site]) + end for end in ends_of(states))
        return float(low * THOUSANDTH), float(high * THOUSANDTH)

    def symbol(self, site: int, states: int) -> str:
        """A word as a cell of a matrix: ``1``, ``{01}``, ``-`` or ``2.58-2.78``."""
        if self.coding.alignment.continuous[site]:
            return "-".join(dict.fromkeys(f"{end:.12g}" for end in self.range_of(site, states)))
        symbols = [
            "-" if state is None else state_symbol(self.coding.alignment, site, state)
            for state in self._numbers(site, states)
        ]
        return symbols[0] if len(symbols) == 1 else "{" + "".join(symbols) + "}"

    def name(self, site: int, states: int) -> str:
        """A word by the names of its states; empty if the file names none of them."""
        if self.coding.alignment.continuous[site]:
            return ""
        if not states:
            return "inapplicable"
        alignment, numbers = self.coding.alignment, self._numbers(site, states)
        names = ["gap" if s is None else state_name(alignment, site, s) for s in numbers]
        if not any(names):
            return ""
        return " or ".join(
            name or state_symbol(alignment, site, state or 0)
            for name, state in zip(names, numbers, strict=True)
        )

    def _numbers(self, site: int, states: int) -> list[int | None]:
        """With None for a gap."""
        gap = self.coding.gap_states[site]
        numbers = [s for s in range(states.bit_length()) if states >> s & 1]
        return [None if state == gap else state for state in numbers] or [None]


def ends_of(states: Any) -> tuple[Any, Any]:
    """The halves of a continuous character's word, or of an array of them."""
    return states & (2**_HALF - 1), states >> _HALF


def spanning(one: Any, other: Any) -> Any:
    """The word of the narrowest range that holds two others; or such words, of two arrays."""
    lows, highs = zip(ends_of(one), ends_of(other), strict=True)
    return np.minimum(*lows) | np.maximum(*highs) << _HALF
