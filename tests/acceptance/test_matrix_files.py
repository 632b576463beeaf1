"""The published matrices."""

import pytest

import splitwood as sw
from splitwood.model.name_matching import rows_of
from tests.support import public_data

pytestmark = public_data.required


@pytest.mark.filterwarnings("ignore:.*is read as the weight")
def test_every_published_matrix_is_read_and_matches_its_consensus():
    paths = sorted((public_data.DATA / "published-analyses").glob("*.tnt"))
    with_step_matrices = 0
    for path in paths:
        alignment = sw.read_alignment(path)
        tips = sw.read_trees(path.with_suffix(".strict.nwk")).taxa
        assert sorted(rows_of(tips, alignment)) == list(range(len(alignment.taxa))), path
        assert not alignment.refusal
        assert bool(alignment.step_matrices) == ("smatrix" in path.read_text()), path
        with_step_matrices += bool(alignment.step_matrices)
    assert 0 < with_step_matrices < len(paths)
