"""What the page and the figure show of one search: its rooted consensus, and the evidence on it."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from splitwood.heuristics.runs.result import SearchResult
from splitwood.model.alignment import Alignment
from splitwood.model.nodes import parents_of, postorder
from splitwood.model.rooting import root_trees
from splitwood.model.taxa import find_taxa
from splitwood.model.trees import Tree, TreeSet, relabelled, singleton
from splitwood.parsimony.evidence.changes import clades_of, common_changes
from splitwood.parsimony.evidence.fits import CharacterFits, characters
from splitwood.parsimony.evidence.reconstruction import Reconstructor
from splitwood.parsimony.evidence.scoring import Scores, score
from splitwood.parsimony.kinds import code_characters
from splitwood.parsimony.options import CriterionOptions
from splitwood.parsimony.preparation import outgroup_rows
from splitwood.reporting.study.unstable import unstable_taxa
from splitwood.runtime.arrays import Floats, Int32s

SUPPORTS = ("frequency", "gc", "bremer")
RESAMPLINGS = {
    "bootstrap": "bootstrapping",
    "jackknife": "jackknifing",
    "symmetric": "symmetric resampling",
}


class Mark(NamedTuple):
    """A change that all the best trees have on a branch of their consensus."""

    site: int
    before: int  # as the words of a ``History``
    after: int
    unique: bool  # the character has no homoplasy on any of those trees


class Reduced(NamedTuple):
    """The strict consensus without the taxa whose removal resolves it."""

    taxa: list[int]  # rows, in the order of their removal
    nodes: Int32s
    gained: list[int]  # the nodes whose groups the whole consensus lacks
    groups: int


class Analysis:
    """A search's result, on the rows of its alignment. A clade is a number with a bit for each.

    Attributes:
        outgroup: The rows that the trees are rooted on. Only the first of those named serves where
            they are no clade of the consensus, or where costs are asymmetric.
        tree: The consensus, so rooted.
        groups: For each of its groups, by the side without the first outgroup taxon: a node.
        supports: Of each node, for each of :data:`SUPPORTS` that was measured.
    """

    def __init__(self, result: SearchResult, alignment: Alignment) -> None:
        self.result, self.alignment = result, alignment
        self.options: dict[str, Any] = result.record["options"]
        self.best = self._on_rows(result.best)
        consensus = self._on_rows(singleton(result.consensus)).nodes
        self.outgroup = outgroup_rows(self.options["outgroup"], alignment)
        self._criterion = {name: self.options[name] for name in ("gaps", "implied", "extended")}
        criterion = CriterionOptions(**self._criterion)
        self.coding = code_characters(alignment, criterion, int(self.outgroup[0]))
        if self.coding.directed or not self._rooted(consensus)[1]:
            self.outgroup = self.outgroup[:1]

        self.tree = Tree(alignment.taxa, self._rooted(consensus)[0])
        self.parents = parents_of(self.tree.nodes)
        self.clades = clades_of(self.tree.nodes, self.parents)
        self.sides = self._sides(self.tree.nodes)
        self.groups = {side: node for node, side in enumerate(self.sides) if side}
        before = {side: node for node, side in enumerate(self._sides(consensus)) if side}
        sources = [before.get(side, -1) for side in self.sides]
        self.supports: dict[str, Floats] = {
            name: np.append(result.annotations[name], np.nan)[sources]
            for name in SUPPORTS
            if not np.isnan(result.annotations[name]).all()
        }

    @property
    def resampling(self) -> str | None:
        """The option that gave the frequencies, if any replicate was made."""
        chosen = (name for name in RESAMPLINGS if self.options[name])
        return next(chosen, None) if self.result.record["replicates"] else None

    @functools.cached_property
    def scores(self) -> Scores:
        """Of the first tree."""
        return score(self.alignment, self.best[:1], **self._scoring)

    @functools.cached_property
    def fits(self) -> CharacterFits:
        return characters(self.alignment, self.best, **self._scoring)

    @functools.cached_property
    def reconstructor(self) -> Reconstructor:
        return Reconstructor(self.coding, self.outgroup, "unambiguous")

    @functools.cached_property
    def marks(self) -> list[list[Mark]]:
        """Of each node, by character."""
        fits, nodes = self.fits, {clade: node for node, clade in enumerate(self.clades)}
        unique = set((fits.characters[(fits.steps <= fits.min).all(axis=0)] - 1).tolist())
        marks: list[list[Mark]] = [[] for _ in self.clades]
        for (clade, site), ends in sorted(common_changes(self.reconstructor, self.best).items()):
            if clade in nodes:
                marks[nodes[clade]].append(Mark(site, *ends, site in unique))
        return marks

    @functools.cached_property
    def reduced(self) -> Reduced | None:
        """None unless some taxa are worth removing."""
        dropped, new = unstable_taxa(self.reconstructor, self.best, self.clades)
        if not dropped:
            return None
        kept = ~sum(1 << row for row in dropped)
        nodes = _tree_of({clade & kept for clade in self.clades} - {0} | new)
        clades = clades_of(nodes, parents_of(nodes))
        gained = [node for node, clade in enumerate(clades) if clade in new]
        return Reduced(dropped, nodes, gained, len(set(self._sides(nodes)) - {0}))

    def names(self, rows: Sequence[int] | Int32s) -> list[str]:
        return [self.alignment.taxa[row] for row in rows]

    def support_text(self, name: str, node: int) -> str:
        """A percentage, which is never rounded to 100, or Bremer support; or nothing."""
        value = float(self.supports[name][node]) if name in self.supports else np.nan
        if np.isnan(value):
            return ""
        if name == "bremer":
            return np.format_float_positional(value, 2, False, fractional=value >= 1, trim="-")
        return str(min(round(100 * value), 99 + (value == 1))).replace("-", "−")

    @property
    def _scoring(self) -> dict[str, Any]:
        return self._criterion | {"outgroup": self.names(self.outgroup)}

    def _on_rows(self, trees: TreeSet) -> TreeSet:
        return relabelled(trees, self.alignment.taxa, find_taxa(trees.taxa, self.alignment.taxa))

    def _rooted(self, nodes: Int32s) -> tuple[Int32s, bool]:
        """Also whether the outgroup is a clade."""
        outside = np.isin(np.arange(len(self.alignment.taxa)), self.outgroup)
        offsets = np.array([0, len(nodes)])
        rooted, whole = root_trees(nodes, offsets, outside, int(self.outgroup[0]))
        return _tree_of(clades_of(rooted.nodes, rooted.parents)), bool(whole[0])

    def _sides(self, nodes: Int32s) -> list[int]:
        """The split above each node, by its side without the first outgroup taxon; 0 if trivial."""
        clades, first = clades_of(nodes, parents_of(nodes)), 1 << int(self.outgroup[0])
        sides = (clades[-1] ^ clade if clade & first else clade for clade in clades)
        return [side if 1 < side.bit_count() < clades[-1].bit_count() - 1 else 0 for side in sides]


def _tree_of(clades: Iterable[int]) -> Int32s:
    """The tree with these clades, tips among them, with sisters in the order of the matrix."""
    ascending = sorted(clades, key=int.bit_count)
    taxa = ascending[-1].bit_length()
    inner = sorted((c for c in ascending if c.bit_count() > 1), key=lambda clade: clade & -clade)
    numbers = {1 << row: row for row in range(taxa)} | {c: taxa + n for n, c in enumerate(inner)}
    parents = np.full(len(numbers), -2)
    for place, clade in enumerate(ascending):
        larger = itertools.islice(ascending, place + 1, None)
        parents[numbers[clade]] = next((numbers[other] for other in larger if other & clade), -1)
    return postorder(parents)[0]
