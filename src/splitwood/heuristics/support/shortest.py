"""The shortest trees met, and their strict consensus."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from splitwood.heuristics.problem import Candidate
from splitwood.model.editing import contract
from splitwood.model.trees import Tree, singleton
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves.collapsing import node_groups
from splitwood.parsimony.moves.shapes import taxon_count
from splitwood.runtime.arrays import Int32s

_RECENT = 4


@dataclass
class Shortest:
    """Trees of the least score met, which differ even when collapsed.

    Beyond ``room`` it takes only *witnesses*: trees that lack a group which all before them had.
    So the consensus of the trees held is that of all the trees offered.

    Attributes:
        trees: By their keys, in the order found.
        groups: The fingerprints of the splits of that consensus.
        overflowed: Whether there are more trees than ``room``, or than could be collected.
        witnesses: The keys of the first tree, and of each that made the consensus smaller.
        swapped: The keys of the trees whose neighbours have all been offered.
    """

    room: int
    score: int = UNBOUNDED
    trees: dict[int, Candidate] = field(default_factory=dict)
    groups: frozenset[bytes] = frozenset()
    overflowed: bool = False
    witnesses: list[int] = field(default_factory=list)
    swapped: set[int] = field(default_factory=set)

    def offer(self, tree: Candidate) -> None:
        if tree.score < self.score:
            self.trees, self.groups, self.witnesses = {tree.key: tree}, tree.groups(), [tree.key]
            self.score, self.overflowed, self.swapped = tree.score, False, set()
        elif tree.score == self.score and tree.key not in self.trees:
            shared = self.groups & tree.groups()
            self.overflowed |= len(self.trees) >= self.room
            if is_witness := len(shared) < len(self.groups):
                self.witnesses.append(tree.key)
            if is_witness or not self.overflowed:
                self.trees[tree.key], self.groups = tree, shared

    def take_trees_of(self, other: Shortest) -> None:
        for tree in other.trees.values():
            self.offer(tree)
        self.overflowed |= other.overflowed and other.score == self.score

    def first(self) -> Candidate:
        return next(iter(self.trees.values()))

    def witness(self, rng: np.random.Generator) -> Candidate:
        """One of the last few witnesses, or the first tree."""
        recent = self.witnesses[-_RECENT:]
        return self.trees[recent[rng.integers(len(recent))]]

    def kept(self, room: int) -> tuple[list[Candidate], int]:
        """Up to so many trees, chosen to show their disagreement, the first first.

        Also returns how many groups their own consensus has that the whole one lacks.
        """
        trees = list(self.trees.values())
        if len(trees) <= room:
            return trees, 0
        disputed = [tree.groups() - self.groups for tree in trees]
        chosen, left = {0}, disputed[0]
        while left and len(chosen) < room:
            best = min(range(len(trees)), key=lambda place: len(left & disputed[place]))
            chosen, left = chosen | {best}, left & disputed[best]
        spare = [place for place in range(len(trees)) if place not in chosen]
        return [trees[p] for p in sorted([*chosen, *spare[: room - len(chosen)]])], len(left)


def with_only(shape: Int32s, groups: frozenset[bytes]) -> tuple[Int32s, list[bytes]]:
    """The code of a tree with only some groups, and the group above each node."""
    nodes, keys = node_groups(shape)
    stays = np.array([key in groups for key in keys])
    places = np.arange(len(nodes), dtype=np.float64)
    taxa = ("",) * taxon_count(shape)
    tree = contract(singleton(Tree(taxa, nodes, supports=places)), ~stays)
    assert tree.supports is not None
    return tree.nodes, [keys[int(place)] for place in tree.supports]
