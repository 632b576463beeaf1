"""What a search says of its best trees does not depend on their arbitrary resolutions."""

import splitwood as sw
from tests.support import naive, public_data

pytestmark = public_data.required


def test_the_majority_tree_of_longrich_2010_has_eleven_groups_on_every_seed(tmp_path):
    majorities = set()
    for seed in range(1, 4):
        matrix = public_data.DATA / "morphology" / "Longrich2010.nex"
        sw.search(matrix, seed=seed, output=tmp_path / "s")
        (majority,) = sw.read_trees(tmp_path / "s.majority.nwk")
        of_collapsed = sw.consensus(tmp_path / "s.collapsed.nwk")
        assert naive.splits(majority) == naive.splits(of_collapsed)
        assert len(naive.splits(majority)) == 11
        majorities.add(majority.to_newick())
    assert len(majorities) == 1
