"""An alignment that a caller has changed is checked before any analysis."""

import io
from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw

TREE = "((A,B),(C,D));"
PLAIN = sw.read_alignment(io.StringIO("xread 3 4\nA 000\nB 001\nC 110\nD 111\n; outgroup D;"))
MEASURED = sw.read_alignment(io.StringIO("nstates cont; xread 1 4\nA 1\nB 2\nC 3\nD 4\n;"))
FIRST = np.array([0, -1, -1])
ANALYSES = {
    "score": lambda alignment: sw.score(alignment, TREE),
    "characters": lambda alignment: sw.characters(alignment, TREE),
    "changes": lambda alignment: sw.changes(alignment, TREE),
    "search": sw.search,
    "decompose": lambda alignment: sw.decompose(alignment, method="dcm2"),
    "embed": lambda alignment: sw.embed([TREE] * 3, alignment=alignment),
}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"taxa": PLAIN.taxa[:3]}, "a name for each of the 4 rows"),
        ({"taxa": ("A", "A", "C", "D")}, "the same name"),
        ({"taxa": (1, 2, 3, 4)}, "a name for each"),
        ({"codes": PLAIN.codes + 200}, "codes must be from 0 to 1"),
        ({"codes": PLAIN.codes.astype(int) - 1}, "codes has values that are not"),
        ({"codes": PLAIN.codes + 0.5}, "codes has values that are not"),
        ({"codes": PLAIN.codes[0]}, "a row for each taxon"),
        ({"codes": PLAIN.codes[:, :2]}, r"weights has the shape \(3,\), and needs \(2,\)"),
        ({"state_sets": PLAIN.state_sets[:1]}, "state_sets has the shape"),
        ({"weights": [1, -1, 1]}, "weights other than 0 must be"),
        ({"weights": [1, np.nan, 1]}, "weights other than 0 must be"),
        ({"weights": [1, 1e308, 1]}, "weights other than 0 must be"),
        ({"weights": ["a", "b", "c"]}, "an array of numbers"),
        ({"included": [0, 2, 1]}, "included has values that are not"),
        ({"ordered": True}, "ordered has the shape"),
        ({"continuous": [True, False, False]}, "ranges has the shape"),
        ({"step_matrix_of": FIRST}, "step_matrix_of must be"),
        ({"step_matrix_of": FIRST, "step_matrices": (np.zeros((2, 3)),)}, "must be square"),
        ({"step_matrix_of": FIRST, "step_matrices": (np.eye(2) - 1,)}, "costs other than"),
        ({"alphabet_of": [0, 0, 5]}, "alphabet_of must be"),
        ({"character_names": ("a",)}, "character_names must be empty"),
        ({"outgroup": "D"}, "a tuple of names"),
    ],
)
def test_fields_that_do_not_fit_are_refused(changes, message):
    with pytest.raises(sw.InputError, match=f"not a valid Alignment: .*{message}"):
        sw.score(replace(PLAIN, **changes), TREE)


@pytest.mark.parametrize("ends", [(2, 1), (1, np.nan), (1, np.inf)])
def test_ranges_must_be_ranges(ends):
    with pytest.raises(sw.InputError, match="not a valid Alignment"):
        sw.score(replace(MEASURED, ranges=np.tile(ends, (4, 1, 1))), TREE)


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
def test_every_analysis_sees_a_change_in_place(analysis):
    alignment = replace(PLAIN, codes=PLAIN.codes.copy())
    alignment.codes[0, 0] = 99
    with pytest.raises(sw.InputError, match="codes must be"):
        analysis(alignment)


def test_other_types_and_layouts_of_the_same_values_are_taken():
    codes = np.asfortranarray(PLAIN.codes, np.int64)
    codes.flags.writeable = False
    changed = replace(PLAIN, codes=codes, weights=[2, 1, 3], included=[1, 0, 1])
    assert sw.score(changed, TREE).scores[0] == 8


def test_sites_can_be_cut_by_the_public_fields_alone():
    cut = {
        name: getattr(PLAIN, name)[..., :2] for name in ("codes", "weights", "ordered", "included")
    }
    assert sw.score(replace(PLAIN, **cut), TREE).scores[0] == 2
