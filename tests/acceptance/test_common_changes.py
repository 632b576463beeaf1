"""The common changes of a published matrix do not depend on the seed of its search."""

import pytest

import splitwood as sw
from splitwood.analysis.study.study import Study
from tests.support import public_data

pytestmark = public_data.required


@pytest.mark.parametrize(
    ("outgroup", "count"), [("Thescelosaurus_neglectus", 30), ("Psittacosaurus_spp", 28)]
)
@pytest.mark.parametrize("seed", range(1, 4))
def test_longrich_has_the_changes_of_its_180_binary_trees(seed, outgroup, count):
    """The changes on the outgroup's own branch have no direction, so the count depends on it."""
    alignment = sw.read_alignment(public_data.DATA / "morphology" / "Longrich2010.nex")
    result = sw.search(alignment, outgroup=outgroup, seed=seed)
    for trees in (result.best, result.collapsed):
        found = sw.changes(alignment, trees, outgroup=outgroup, resolutions="all")
        assert found.resolutions == 180
        assert not found.sampled
        assert len(found) == count
    assert sum(map(len, Study(result, alignment).evidence.changes)) == count
