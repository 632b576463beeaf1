"""The small files that were once misread or refused."""

import warnings

import pytest

import splitwood as sw
from tests.support.cases import INPUTS


@pytest.mark.parametrize(
    ("name", "tree", "length", "warning"),
    [
        ("tnt_decimal_weight.tnt", "tree.nwk", 5.5, "--tnt-weights whole"),
        ("tnt_skipped_state.tnt", "tree.nwk", 1, None),
        ("tnt_name_on_own_line.tnt", "tree.nwk", 4, None),
        ("nexus_tokens_touch.nex", "tree.nwk", 2, None),
        ("mixed_continuous.nex", "tree.nwk", 2.5, None),
        ("ordering_dropped_silently.nex", "tree.nwk", 2, "--ordered 2"),
        ("text_after_phylip.phy", "tree.nwk", 2, "text after the matrix"),
        ("undeclared_matchchar.nex", "tree.nwk", 2, "MATCHCHAR"),
        ("snp_integerdata.nex", "tree5.nwk", 7, None),
        ("matrix_as_table.csv", "tree5.nwk", 7, None),
        ("nexml_matrix.xml", "tree5.nwk", 7, None),
        ("alignment.meg", "tree5.nwk", 7, None),
        ("snps.vcf", "tree5.nwk", 7, None),
        ("matrix_no_semicolon.nex", "tree5.nwk", 7, "MATRIX has no semicolon"),
        ("state_tree.tnt", "tree5.nwk", 8, None),
    ],
)
def test_small_matrices(name, tree, length, warning):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert sw.score(INPUTS / name, INPUTS / tree).scores[0] == length
    messages = [str(one.message) for one in caught]
    if warning is None:
        assert messages == []
    else:
        [message] = messages
        assert warning in message


@pytest.mark.parametrize(
    ("name", "options", "trees", "taxa", "splits"),
    [
        ("support_not_seen.nwk", {"collapse_support": 70}, 1, 5, 1),
        ("mark_in_tip_name.txt", {}, 2, 4, 1),
        ("nan_length.nwk", {}, 1, 5, 2),
        ("hyphy_trees.nex", {}, 1, 5, 2),
        ("format_misnamed.xml", {}, 1, 2, 0),
    ],
)
def test_small_trees(name, options, trees, taxa, splits):
    found = sw.describe(sw.scan_trees(INPUTS / name, **options))
    assert found.trees == trees
    assert found.taxa == taxa
    assert found.splits == splits
