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


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("Schulze2007", "Peripheral tentacles", "Shape of nuchal patch"),
        (
            "Wills2012",
            "Degree to which the introvert can be invaginated",
            'Nucleation of "peritoneal" membrane',
        ),
    ],
)
def test_names_in_a_later_block(name, first, last):
    alignment = sw.read_alignment(public_data.DATA / "morphology" / f"{name}.nex")
    assert alignment.character_names[0] == first
    assert alignment.character_names[-1] == last
    assert all(alignment.state_names)


def test_the_samples_of_usher_are_the_tips_of_its_tree():
    alignment = sw.read_alignment(public_data.DATA / "genomes" / "usher_global_samples.vcf")
    tree = sw.read_trees(public_data.DATA / "genomes" / "usher_global_phylo.nh")
    assert sorted(alignment.taxa) == sorted(tree.taxa)
    assert alignment.sites == 423
