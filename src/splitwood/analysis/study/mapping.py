"""Characters mapped on one tree, for a figure."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.analysis.study.study import Evidence
from splitwood.formats.alignments.character_options import CharacterOptions
from splitwood.formats.alignments.reading import AlignmentLike, as_alignment
from splitwood.model.alignment import Alignment
from splitwood.model.name_matching import rows_of
from splitwood.model.nodes import parents_of
from splitwood.model.rooting import Rooted
from splitwood.model.trees import Tree, TreeSet
from splitwood.parsimony.evidence.changes import CommonChange, agreements, shared_nodes
from splitwood.parsimony.evidence.fits import characters
from splitwood.parsimony.evidence.given import GivenTrees
from splitwood.parsimony.evidence.reconstruction import Reconstructor
from splitwood.parsimony.options import CriterionOptions
from splitwood.runtime.arrays import Int32s, Int64s
from splitwood.runtime.errors import InputError, listing, warn


class MappedCharacters(NamedTuple):
    """What is known at each node of a rooted tree.

    Attributes:
        sites: Those whose states ``evidence`` has.
        rows: For each node, the row of its taxon in the reconstructor's alignment, or −1.
    """

    reconstructor: Reconstructor
    evidence: Evidence
    sites: Int64s
    rows: Int32s
    without_homoplasy: frozenset[int]


def matrix_for(
    tree: Tree, alignment: AlignmentLike, reading: CharacterOptions
) -> tuple[Alignment, Int32s]:
    """The alignment, and its row for each taxon of the tree. It may have further taxa."""
    matrix = as_alignment(alignment, reading)
    rows = rows_of(tree.taxa, matrix)
    if rows.min() < 0:
        absent = [tree.taxa[taxon] for taxon in np.flatnonzero(rows < 0)]
        raise InputError(f"{matrix.name} lacks the tree's {listing(absent)}")
    return matrix, rows


def map_characters(
    tree: Tree, matrix: Alignment, rows: Int32s, gaps: str, site: int | None
) -> MappedCharacters:
    """On a tree as it is rooted. The states of one ``site`` are kept, if it counts."""
    named = Tree(tuple(matrix.taxa[row] for row in rows), tree.nodes)
    parents = parents_of(tree.nodes)
    first_side = tree.nodes[: np.argmax(parents == len(parents) - 1) + 1]
    outside = np.isin(np.arange(len(rows)), first_side)
    outside = outside if 2 * outside.sum() <= len(rows) else ~outside
    outgroup = [named.taxa[taxon] for taxon in np.flatnonzero(outside)]
    options = CriterionOptions(gaps=gaps, outgroup=outgroup)
    pruning = "prune" if len(rows) < len(matrix.taxa) else None
    given = GivenTrees(matrix, named, options, pruning)
    trees: TreeSet
    source, _, trees = next(
        given.scan(
            lambda coding: Reconstructor(coding, given.outgroup(coding.alignment), "unambiguous"),
            lambda _, batch: batch,
            None,
            None,
        )
    )
    if source.coding.directed and len(outgroup) > 1:
        raise InputError("costs that differ with the direction need one taxon as the --outgroup")
    nodes, rooted = _in_drawn_order(source, trees)
    if (tree.nodes < -2).any():
        warn(
            "the tree has a polytomy, which was taken as a single ancestor; search --plot draws "
            "what all the shortest trees agree on"
        )

    sites = np.array(
        [] if site is None else np.intersect1d([site], source.coding.sites()), np.int64
    )
    changes: list[list[CommonChange]] = [[] for _ in parents]
    states = np.zeros((len(parents), len(sites)), np.uint64)
    inapplicable = np.zeros(states.shape, bool)
    for agreement in agreements(source, trees, rooted, nodes):
        for node, change in agreement.changes():
            changes[node].append(change)
        _, columns, own = np.intersect1d(sites, agreement.sites, True, return_indices=True)
        states[:, columns] = agreement.states[:, own]
        inapplicable[:, columns] = agreement.inapplicable[:, own]
    fits = characters(matrix, named, missing_taxa=pruning, **options.keywords())
    perfect = frozenset((fits.characters[fits.steps[0] <= fits.min] - 1).tolist())
    evidence = Evidence([sorted(own) for own in changes], states, inapplicable)
    return MappedCharacters(source, evidence, sites, trees.nodes.clip(-1), perfect)


def _in_drawn_order(source: Reconstructor, trees: TreeSet) -> tuple[Int64s, Rooted]:
    """The tree as the reconstructor roots it, and where that has each of the given nodes."""
    rooted, own = source.rooted(trees), trees.nodes
    nodes, offsets = np.append(own, rooted.nodes), np.append(0, len(own) + rooted.offsets)
    return shared_nodes(trees.taxa, nodes, offsets)[1:] - len(own), rooted
