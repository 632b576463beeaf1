"""The table of a tree's branches, and the tree with that table on it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from splitwood.analysis.consensus.cautions import require_room_for_names, warn_of_long_table
from splitwood.analysis.support import COLUMNS
from splitwood.formats.sides import Sides
from splitwood.formats.tables import write_json, write_table
from splitwood.formats.trees.figtree import annotated_nexus
from splitwood.model.drawable import Drawable
from splitwood.model.trees import Tree, has_root
from splitwood.runtime.arrays import Floats, Int64s
from splitwood.runtime.display import Displayed
from splitwood.runtime.errors import counted, require_choice


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BranchSupport(Displayed, Drawable):
    """What :func:`support` returns: a value for each inner branch, NaN where it is undefined.

    Attributes:
        tree: The tree that was given.
        nodes: For each branch, the index in ``tree.nodes`` of the node below it.
        trees: How many trees were counted.
        incomplete: How many of those lack some taxon.
        rooted: Whether clades were compared.
        frequency: The share of the trees that have the split.
        transfer: The transfer bootstrap expectation.
        gcf, gdf1, gdf2, gdfp: The shares of the decisive trees that have the split, the commoner
            and the rarer of its two neighbours, and none of the three.
        decisive: How many trees have taxa in all four subtrees around the branch.
        ic: The internode certainty, from −1 to 1.
    """

    tree: Tree
    nodes: Int64s
    trees: int
    incomplete: int
    rooted: bool
    frequency: Floats
    transfer: Floats
    gcf: Floats
    gdf1: Floats
    gdf2: Floats
    gdfp: Floats
    decisive: Int64s
    ic: Floats
    _sides: Sides = field(repr=False)
    _rows: Int64s = field(repr=False)  # (nodes,) each node's branch, or −1

    @property
    def splits(self) -> tuple[tuple[str, ...], ...]:
        """The sorted names of each clade, or of the smaller side of each split."""
        require_room_for_names(self._sides)
        return tuple(self._sides.names())

    def table(self) -> dict[str, Any]:
        """The columns that ``splitwood support`` prints. ``pandas.DataFrame`` takes them."""
        require_room_for_names(self._sides)
        return self._columns(list(self._sides.texts()))

    def _first_rows(self, count: int) -> dict[str, Any]:
        return self._columns(self._sides.texts())

    def _columns(self, splits: Iterable[str]) -> dict[str, Any]:
        named = {"split": splits, "size": self._sides.sizes}
        return named | {column: getattr(self, column) for column in COLUMNS}

    def labelled(self, column: str) -> Tree:
        """The tree with one column as its supports."""
        require_choice("--label", column, COLUMNS)
        tree = self.tree
        plain = Tree(tree.taxa, tree.nodes, tree.lengths, rooted=tree.rooted)
        return replace(plain, supports=self._on_nodes(column).round(10))

    def to_nexus(self) -> str:
        """The tree as NEXUS, annotated with every column, and with its own support as ``label``."""
        columns = {column: self._on_nodes(column) for column in COLUMNS}
        if self.tree.supports is not None:
            columns["label"] = self.tree.supports
        rooted = self.rooted or has_root(self.tree)
        return annotated_nexus(self.tree, columns, rooted=rooted, name="support")

    def _on_nodes(self, column: str) -> Floats:
        return np.append(getattr(self, column), np.nan)[self._rows]

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        branches = counted(len(self), "branch", "branches")
        return f"<BranchSupport: {branches}, from {counted(self.trees, 'tree')}>"


def write_support(found: BranchSupport, table: str | None, record: str | None) -> None:
    """Write the table and the JSON record to these places, without holding the splits' names."""
    warn_of_long_table(found._sides, "In Python, support() gives the figures without the names.")
    if table is not None:
        write_table(found._columns(found._sides.texts()), table)
    if record is not None:
        facts = {"trees": found.trees, "incomplete": found.incomplete, "rooted": found.rooted}
        columns = {column: getattr(found, column) for column in COLUMNS}
        write_json({**facts, "splits": found._sides.names(), **columns}, record)
