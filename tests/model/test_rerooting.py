"""Rooting and pruning, against plain definitions and against DendroPy and ETE."""

import itertools
import random

import dendropy
import ete3
import numpy as np
import pytest

import splitwood as sw
from tests.support import naive

pytestmark = pytest.mark.filterwarnings("ignore:the old root", "ignore:where editing")


def decorated(rng, size):
    """Newick in which each branch has a number of its own, and each inner node another."""
    numbers = itertools.count(1)

    def text(tree):
        number = next(numbers)
        length = f":[&rate={number}]{rng.randint(1, 999) / 64}"
        if isinstance(tree, str):
            return f'{tree}[&host="{tree}"]{length}'
        return f"({','.join(map(text, tree))})0/{number}[&posterior={number},id={number}]{length}"

    shape = naive.random_tree(rng, naive.names(size), polytomies=0.3)
    return f"({','.join(map(text, shape))});"


def by_split(tree, values):
    clades = naive.node_clades(tree)
    found = {}
    for clade, value in zip(clades[:-1], values[:-1], strict=True):
        if 1 < len(clade) < len(tree.taxa) - 1:
            found.setdefault(naive.side(clade, clades[-1]), set()).add(value)
    return found


def by_node(tree, values):
    """A node is known by the sets of taxa that it parts."""
    clades = naive.node_clades(tree)
    stack, found = [], {}
    for code, clade, value in zip(tree.nodes.tolist(), clades, values, strict=True):
        parts = [stack.pop() for _ in range(-code)] + [clades[-1] - clade]
        stack.append(clade)
        if not np.isnan(value):
            found[frozenset(filter(None, parts))] = value
    return found


def root_sides(tree):
    clades = naive.node_clades(tree)
    assert tree.nodes[-1] == -2
    return {clades[-2], clades[-1] - clades[-2]}


@pytest.mark.parametrize("seed", range(40))
def test_everything_stays_on_its_branch_or_its_node(seed):
    rng = random.Random(seed)
    tree = sw.Tree.from_newick(decorated(rng, rng.randint(6, 12)))
    clades = naive.node_clades(tree)
    clade = rng.choice(clades[:-1])
    outgroup = rng.choice([clade, clades[-1] - clade])
    on_outgroup = tree.root(sorted(outgroup))
    assert root_sides(on_outgroup) == {clade, clades[-1] - clade}
    for rooted in (on_outgroup, tree.root(midpoint=True)):
        assert rooted.rooted
        assert naive.edge_lengths(rooted) == pytest.approx(naive.edge_lengths(tree))
        if not by_split(tree, tree.nodes):
            continue
        greatest = {split: max(of) for split, of in by_split(tree, tree.supports).items()}
        for values in (
            rooted.supports,
            rooted.annotations["posterior"],
            [float(label[2:] or "nan") for label in rooted.captions],
        ):
            assert {split: max(of) for split, of in by_split(rooted, values).items()} == greatest
        ids = by_node(tree, tree.annotations["id"])
        assert by_node(rooted, rooted.annotations["id"]) == ids
        changes = np.nansum(tree.annotations["rate"] * tree.lengths)
        assert np.nansum(rooted.annotations["rate"] * rooted.lengths) == pytest.approx(changes)
        tips = rooted.nodes >= 0
        hosts = rooted.annotations["host"][tips].tolist()
        assert hosts == [rooted.taxa[taxon] for taxon in rooted.nodes[tips]]


def plain_trees(seed):
    rng = random.Random(seed)
    shapes = [naive.random_tree(rng, naive.names(9), polytomies=0.2) for _ in range(25)]
    return sw.TreeSet.from_newick([naive.newick(shape, rng.random) for shape in shapes])


def test_the_midpoint_halves_the_longest_path_that_dendropy_finds():
    trees = plain_trees(1)
    for tree, rooted in zip(trees, trees.root(midpoint=True), strict=True):
        longest = max(tree.to_dendropy().phylogenetic_distance_matrix().distances())
        for child in rooted.to_dendropy().seed_node.child_nodes():
            depth = max(tip.distance_from_root() for tip in child.leaf_iter())
            assert depth == pytest.approx(longest / 2)


def test_a_collection_is_rooted_as_ete_roots_each_tree():
    trees = plain_trees(2)
    name = trees.taxa[3]
    for tree, rooted in zip(trees, trees.root(name), strict=True):
        theirs = ete3.Tree(tree.to_newick())
        theirs.set_outgroup(name)
        other = sw.TreeSet.join(theirs)[0]
        assert naive.splits(sw.consensus([other], rooted=True), True) == naive.splits(
            sw.consensus([rooted]), True
        )
        assert naive.edge_lengths(rooted) == pytest.approx(naive.edge_lengths(other), abs=1e-5)


def test_pruning_agrees_with_dendropy():
    trees = plain_trees(3)
    kept = trees.taxa[:5]
    for tree, pruned in zip(trees, trees.prune(keep=kept), strict=True):
        theirs = dendropy.Tree.get(data=tree.to_newick(), schema="newick", rooting="force-rooted")
        theirs.retain_taxa_with_labels(kept)
        other = sw.TreeSet.join(theirs)[0]
        assert naive.edge_lengths(pruned, True) == pytest.approx(naive.edge_lengths(other, True))


def test_a_name_stays_on_its_node_and_supports_on_their_branch():
    tree = sw.Tree.from_newick("(((A,B)Node3/70/80,C)Node2/90/99,D,E)Node1;")
    assert tree.root("A").to_newick() == "(A,(((D,E)Node1/90/99,C)Node2/70/80,B)Node3);"


DATED = "((A[&height=0]:1,B[&height=0]:1)[&height=1,area=x]:1,C[&height=0]:2)[&height=2,area=y];"


def test_ages_go_with_a_warning_when_the_root_moves():
    with pytest.warns(sw.SplitwoodWarning) as caught:
        rooted = sw.Tree.from_newick(DATED).root("A")
    assert list(rooted.annotations) == ["area"]
    assert "ages in 'height' no longer hold" in str(caught[0].message)
    assert "old root" in str(caught[1].message)


@pytest.mark.parametrize("how", [{"outgroup": "C"}, {"outgroup": "A,B"}, {"midpoint": True}])
def test_a_root_that_is_there_already_changes_nothing(how):
    tree = sw.Tree.from_newick(DATED)
    rooted = tree.root(**how)
    assert rooted.to_newick() == tree.to_newick()
    assert rooted.annotations["height"].tolist() == [0, 0, 1, 0, 2]


def test_joined_branches_have_the_mean_rate_and_the_greater_support():
    tree = sw.Tree.from_newick(
        "(((A:1,B:1)[&posterior=0.6,rate=1,height=1,length_median=1]:1,C:2)"
        "[&posterior=0.9,rate=5,height=2,length_median=3]:3,D:5);"
    )
    with pytest.warns(sw.SplitwoodWarning, match="'length_median' no longer held"):
        pruned = tree.prune("C")
    assert pruned.to_newick() == "((A:1,B:1)0.9:4,D:5);"
    found = {name: values[2] for name, values in pruned.annotations.items()}
    assert found == {"height": 1, "posterior": 0.9, "rate": 4}


def test_the_effective_lengths_of_mrbayes_add_up():
    tree = sw.Tree.from_newick("((A:1[&B IgrBrlens 2],B:1):1[&B IgrBrlens 2],C:2,D:2);")
    assert tree.prune("B").annotations["IgrBrlens"][0] == 4
