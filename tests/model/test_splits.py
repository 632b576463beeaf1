import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import splitwood as sw
from splitwood.model import fingerprints, streams
from splitwood.model.rooting import outgroup_mask, root_on_outgroup
from splitwood.model.splits import SplitTable
from tests.support import naive

rngs = st.randoms(use_true_random=True)


@given(rngs, st.integers(2, 25), st.booleans())
def test_a_table_knows_the_taxa_count_and_length_of_each_split(rng, count, rooted):
    taxa = frozenset(naive.names(count))
    shapes = naive.related_trees(rng, sorted(taxa), 12, polytomies=0.2)
    trees = sw.TreeSet.from_newick(naive.newick(naive.rerooted(rng, t), rng.random) for t in shapes)
    table = SplitTable(rooted)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streams, "_BATCH_NODES", 50)
        patch.setattr(fingerprints, "_USUAL_SPLITS", -4 * count + rng.randrange(40))
        batches = list(table.scan(trees, lengths=True))

    def named(indexes):
        return naive.side(frozenset(table.taxa[i] for i in indexes), taxa, rooted)

    sides = [named(table.members(split)) for split in range(len(table))]
    every = [naive.splits(tree, rooted) for tree in trees]
    assert dict(zip(sides, table.counts, strict=True)) == {
        split: sum(split in splits for splits in every) for split in set().union(*every)
    }
    for batch, splits in batches:
        for index, tree in enumerate(batch):
            entries = range(*splits.offsets[index : index + 2])
            found = {sides[splits.ids[entry]]: splits.lengths[entry] for entry in entries}
            for taxon, length in enumerate(splits.tip_lengths[index]):
                found[named([taxon])] = found.get(named([taxon]), 0) + length
            assert found == pytest.approx(naive.edge_lengths(tree, rooted))


@given(rngs, st.integers(4, 20))
def test_rooting_keeps_each_length_and_support_on_its_split(rng, count):
    shape = naive.random_tree(rng, naive.names(count), 0.2)
    plain = sw.Tree.from_newick(naive.newick(shape, rng.random))
    clades = naive.node_clades(plain)
    worth = {naive.side(clade, clades[-1]): rng.random() for clade in clades}
    real = naive.splits(plain)
    sides = [naive.side(clade, clades[-1]) for clade in clades]
    supports = np.array([worth[side] if side in real else np.nan for side in sides])
    tree = sw.Tree(plain.taxa, plain.nodes, plain.lengths, supports)
    outgroup = rng.choice(clades[:-1])
    outgroup = rng.choice([outgroup, clades[-1] - outgroup])

    rooted, _ = root_on_outgroup(tree, outgroup_mask(list(outgroup), tree.taxa))
    assert {outgroup, clades[-1] - outgroup} <= set(naive.node_clades(rooted))
    assert naive.edge_lengths(rooted) == pytest.approx(naive.edge_lengths(tree))
    assert naive.edge_supports(rooted) == naive.edge_supports(tree)


def test_an_outgroup_that_is_no_clade_is_pointed_out():
    tree = sw.Tree.from_newick("((A,B),C,(D,E));")
    with pytest.warns(sw.SplitwoodWarning, match="not a clade"):
        root_on_outgroup(tree, outgroup_mask("A,C", tree.taxa))
    with pytest.raises(sw.InputError, match="'Z'"):
        outgroup_mask("A,Z", tree.taxa)
