"""No tree that a caller builds reaches a kernel unchecked."""

import io
import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw
from splitwood.model.validation import checked_tree, checked_trees
from tests.support.cases import P, Q

MEASURED = "((A:1,B:1)90:1,C:2,(D:1,E:1)x:1);"

BROKEN = [
    ({"taxa": tuple("ABC")}, "not an index in taxa"),
    ({"taxa": ("A b", "A_b", "C", "D", "E")}, "'A b' twice"),
    ({"taxa": (1, 2, 3, 4, 5)}, "sequence of texts"),
    ({"nodes": [0, 1, -2, 2, 3, 4, -2, -4]}, "more than there are subtrees"),
    ({"nodes": [0, 1, -2, 2, 3, 4, -2, -2]}, "not one tree"),
    ({"nodes": [0, 1, -2, 2, 3, 3, -2, -3]}, "appears twice"),
    ({"nodes": [0, 1, -2, 2, 3, 2**32 + 4, -2, -3]}, "too large"),
    ({"nodes": [0, 1, -2, 2, 3, 4, -2, -(2**31)]}, "more than there are subtrees"),
    ({"nodes": np.zeros(8)}, "whole numbers"),
    ({"nodes": None}, "whole numbers"),
    ({"lengths": np.ones(3)}, "must have 8 values, not 3"),
    ({"lengths": np.full(8, np.inf)}, "length inf, which is beyond the limit"),
    ({"supports": np.ones((8, 1))}, "row of numbers"),
    ({"captions": ["a"]}, "must have 8 values"),
]

USES_OF_TREES = [
    sw.describe,
    sw.consensus,
    sw.distances,
    sw.split_frequencies,
    sw.compare,
    lambda trees: sw.write_trees(trees, io.StringIO()),
    lambda trees: sw.support(P, trees),
    lambda trees: sw.simulate(5, like=trees),
]


@pytest.mark.parametrize(("changes", "message"), BROKEN)
def test_a_broken_tree_is_refused(changes, message):
    trees = sw.TreeSet.from_newick(MEASURED)
    tree = replace(trees[0], **changes)
    methods = [sw.Tree.to_newick, sw.Tree.to_biopython, lambda one: sw.support(one, [P, Q])]
    for use in [*methods, *USES_OF_TREES]:
        with pytest.raises(sw.InputError, match=message):
            use(tree)
    for use in USES_OF_TREES:
        with pytest.raises(sw.InputError, match=message):
            use(replace(trees, **changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"offsets": np.array([0, 8, 99])},
        {"offsets": np.array([0, 16, 16])},
        {"offsets": np.array([0, 16])},
        {"origins": np.array([0, 1])},
        {"positions": np.array([1])},
        {"weights": np.ones(1)},
        {"weights": np.array([1, np.nan])},
        {"weights": np.array([1, 1e308])},
        {"root_marks": np.ones(3)},
    ],
)
def test_a_broken_collection_is_refused(changes):
    with pytest.raises(sw.InputError, match=r"TreeSet\."):
        sw.consensus(replace(sw.TreeSet.from_newick([P, Q]), **changes))


def test_arrays_that_are_changed_in_place_or_pickled():
    trees = sw.TreeSet.from_newick([P, Q])
    trees.nodes[8] = 1000
    for broken in (trees, pickle.loads(pickle.dumps(trees))):
        with pytest.raises(sw.InputError, match="trees, tree 2 is not a valid tree"):
            sw.describe(broken)


def test_any_change_of_one_node_or_two_is_noticed():
    trees = sw.TreeSet.from_newick(P)
    sound = trees.nodes.copy()
    for places in itertools.combinations_with_replacement(range(len(sound)), 2):
        for values in itertools.product((-2, 0, 4), repeat=2):
            trees.nodes[:] = sound
            checked_trees(trees)
            trees.nodes[list(places)] = values
            if not is_tree(trees.nodes.tolist(), 5):
                with pytest.raises(sw.InputError):
                    checked_trees(trees)


def test_other_types_and_layouts_are_converted():
    tree = sw.Tree.from_newick(MEASURED)
    read_only = tree.nodes.copy()
    read_only.flags.writeable = False
    for changes in (
        {"nodes": tree.nodes.astype(np.int64)},
        {"nodes": tree.nodes.astype(">i4")},
        {"nodes": tree.nodes.tolist(), "taxa": list(tree.taxa)},
        {"nodes": read_only},
        {"lengths": np.repeat(tree.lengths, 2)[::2]},
        {"lengths": tree.lengths.astype(np.float32), "captions": tree.captions.tolist()},
        {"taxa": (*tree.taxa, "unused")},
    ):
        other = replace(tree, **changes)
        assert other.to_newick() == MEASURED
        assert sw.distances([tree, other], metric="weighted")[0, 1] == 0


def test_sound_trees_are_not_copied():
    trees = sw.TreeSet.from_newick([MEASURED, P])
    assert checked_trees(trees) is trees
    tree = trees[1]
    assert checked_tree(tree) is tree


def test_a_summary_tree_is_checked_too():
    summary = sw.consensus([P, Q, P])
    with pytest.raises(sw.InputError, match="not a valid tree"):
        replace(summary, taxa=summary.taxa[:3]).to_nexus()


def is_tree(code, taxon_count):
    subtrees = []
    for node in code:
        if node == -1 or -node > len(subtrees) or node >= taxon_count:
            return False
        children = [subtrees.pop() for _ in range(-node)]
        subtrees.append([tip for child in children for tip in child] if children else [node])
    return len(subtrees) == 1 and len(set(subtrees[0])) == len(subtrees[0])


def test_every_short_code_is_judged_as_a_plain_walk_judges_it():
    for size in range(1, 6):
        for code in itertools.product(range(-3, 4 if size < 5 else 3), repeat=size):
            try:
                checked_tree(sw.Tree(tuple("ABC"), np.array(code, np.int32)))
            except sw.InputError:
                assert not is_tree(code, 3), code
            else:
                assert is_tree(code, 3), code
