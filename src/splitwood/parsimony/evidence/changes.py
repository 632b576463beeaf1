"""What several trees agree on: the changes on the branches that all have, and the states there."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from splitwood.model.fingerprints import find_splits, taxon_keys
from splitwood.model.rooting import Rooted
from splitwood.model.trees import TreeSet, tree_set
from splitwood.parsimony.evidence.reconstruction import Reconstructor, parents_among
from splitwood.runtime.arrays import Bools, Int32s, Int64s, Words


class CommonChange(NamedTuple):
    """A change that every tree has on a branch. Its states are the unions of theirs."""

    site: int
    before: int  # as the words of a ``History``
    after: int
    from_inapplicable: bool  # in some tree


class Agreement(NamedTuple):
    """A block of characters at some nodes that all the trees have. Arrays are (nodes, sites)."""

    sites: Int64s
    changed: Bools  # in every tree, on the branch above the node
    states: Words  # the node's, in any tree
    inapplicable: Bools  # there, in some tree
    states_above: Words  # likewise for the node's parent
    inapplicable_above: Bools

    def changes(self) -> Iterator[tuple[int, CommonChange]]:
        """Each, with the place of its node."""
        nodes, columns = np.nonzero(self.changed)
        fields = (self.states_above, self.states, self.inapplicable_above)
        values = (field[nodes, columns].tolist() for field in fields)
        changes = map(CommonChange, self.sites[columns].tolist(), *values)
        return zip(nodes.tolist(), changes, strict=True)


def shared_nodes(taxa: tuple[str, ...], nodes: Int32s, offsets: Int64s) -> Int64s:
    """(trees, clades) the node, in each rooted tree, of each clade that all of them have.

    Tips and the root are among those clades, which are in the first tree's postorder.
    """
    trees = tree_set(taxa, nodes, offsets, "")
    splits, distinct = find_splits(trees, taxon_keys(len(taxa)), rooted=True, lengths=False)
    in_all = distinct.sightings[splits.ids, 3] == len(trees)
    tips = np.flatnonzero(nodes >= 0)
    parts = [offsets[1:, None] - 1]
    for places, identities in (tips, nodes[tips]), (splits.nodes[in_all], splits.ids[in_all]):
        order = identities.reshape(len(trees), -1).argsort(axis=1)
        parts.append(np.take_along_axis(places.reshape(order.shape), order, axis=1))
    shared = np.hstack(parts)
    return shared[:, shared[0].argsort()]


def agreements(
    source: Reconstructor, trees: TreeSet, rooted: Rooted, nodes: Int64s
) -> Iterator[Agreement]:
    """For each block, at some columns of :func:`shared_nodes`."""
    parents = parents_among(rooted)[nodes]
    for block in source.blocks:
        shape = nodes.shape[1], len(block.sites)
        changed, inapplicable = np.ones(shape, bool), np.zeros((2, *shape), bool)
        united = None
        for history in source.histories(block, trees, rooted):
            ends = np.stack([nodes[history.trees], parents[history.trees]], axis=1) - history.start
            changed &= history.changed[ends[:, 0]].all(axis=0)
            words = history.states[ends]
            if len(block.costs.presence):
                inapplicable |= (words == 0).any(axis=0)
            own = source.united(block, words)
            united = own if united is None else source.united(block, np.stack([united, own]))
        assert united is not None
        yield Agreement(
            block.sites, changed, united[0], inapplicable[0], united[1], inapplicable[1]
        )
