import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import splitwood as sw
from splitwood.model.building import build_tree
from splitwood.model.splits import SplitTable
from splitwood.model.trees import tree_set
from tests.support import naive
from tests.support.cases import P, Q


def table_of(trees, rooted=False):
    table = SplitTable(rooted)
    for _ in table.scan(trees):
        pass
    return table


def named(table, split):
    members = frozenset(table.taxa[taxon] for taxon in table.members(split))
    return naive.side(members, frozenset(table.taxa), table.rooted)


@given(st.integers(0, 10**6), st.integers(2, 25), st.booleans())
def test_the_tree_has_the_splits_and_one_text(seed, taxon_count, rooted):
    rng = random.Random(seed)
    trees = naive.related_trees(rng, naive.names(taxon_count), 6, polytomies=0.2)
    wanted = {s for s in sorted(naive.splits(trees[0], rooted), key=sorted) if rng.random() < 0.8}
    texts = set()
    for _ in range(3):
        rearranged = naive.shuffled if rooted else naive.rerooted
        copies = [naive.newick(rearranged(rng, tree)) for tree in rng.sample(trees, len(trees))]
        table = table_of(sw.TreeSet.from_newick(copies), rooted)
        chosen = [split for split in range(len(table)) if named(table, split) in wanted]
        tree, splits = build_tree(table, rng.sample(chosen, len(chosen)))
        assert naive.splits(tree, rooted) == wanted
        assert sorted(splits[splits >= 0]) == chosen
        for clade, split in zip(naive.node_clades(tree), splits, strict=True):
            if split >= 0:
                assert naive.side(clade, frozenset(tree.taxa), rooted) == named(table, split)
        texts.add(tree.to_newick())
    assert len(texts) == 1


def test_values_land_on_their_edges():
    table = table_of(sw.TreeSet.from_newick("((E,D),C,(B,A));"))
    built = build_tree(
        table,
        [0, 1],
        supports=np.array([0.5, 0.75]),
        lengths=np.array([6.0, 7.0]),
        tip_lengths=np.array([5.0, 4.0, 3.0, 2.0, 1.0]),
    )
    assert built.tree.to_newick() == "(A:1,B:2,(C:3,(D:4,E:5)0.5:6)0.75:7);"


def test_conflicting_splits_are_refused():
    table = table_of(sw.TreeSet.from_newick([P, Q]))
    with pytest.raises(ValueError, match="no tree"):
        build_tree(table, range(len(table)))


@pytest.mark.parametrize("rooted", [False, True])
def test_a_long_comb(rooted):
    count = 100_000
    joins = np.column_stack([np.arange(1, count), np.full(count - 1, -2)])
    nodes = np.append(0, joins).astype(np.int32)
    comb = tree_set(naive.names(count), nodes, np.array([0, len(nodes)]), "comb")
    table = table_of(comb, rooted)
    tree = build_tree(table, range(len(table))).tree
    for _ in table.scan(tree_set(tree.taxa, tree.nodes, np.array([0, len(tree.nodes)]), "built")):
        pass
    assert table.counts.tolist() == [2] * (count - (2 if rooted else 3))
