"""The outgroup that a file declares."""

import io

import pytest

import splitwood as sw
from splitwood.model.alignment import declared_outgroup

ROWS = "Aus 00\nBus_b 01\nCus-1 11\nDus 10\n;"
TNT = "xread 2 4\n" + ROWS
NEXUS = f"#NEXUS\nbegin data; dimensions ntax=4 nchar=2; matrix\n{ROWS} end;\n"
PAUP, MRBAYES = NEXUS + "begin paup; ", NEXUS + "begin mrbayes; "


def read(text, **options):
    return sw.read_alignment(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "outgroup"),
    [
        (TNT, []),
        (TNT + "outgroup;", []),
        (TNT + "outgroup Dus; proc/;", ["Dus"]),
        (TNT + "outgroup 1;", ["Bus_b"]),
        (TNT + "outgroup 1; out cus;", ["Cus-1"]),
        ("xread 1 3\nA@X_Y 0\nB@X_Z 0\nC@W_Z 1\n; outgroup [X;", ["A@X_Y", "B@X_Z"]),
        (PAUP + "outgroup Dus Cus-1;", ["Dus", "Cus-1"]),
        (PAUP + "outgroup 2-3;", ["Bus_b", "Cus-1"]),
        (PAUP + "outgroup 'Bus b'; outgroup 4;", ["Bus_b", "Dus"]),
        (PAUP + "outgroup 1; outgroup dus / only;", ["Dus"]),
        (PAUP + "outgroup 1-2; ingroup Aus;", ["Bus_b"]),
        (PAUP + "ingroup 1-3 /only;", ["Dus"]),
        (PAUP + "taxset far = 3 4; hsearch; outgroup far;", ["Cus-1", "Dus"]),
        (MRBAYES + "outgroup 2; outgroup Dus; mcmc;", ["Dus"]),
        (NEXUS + "begin tnt; outgroup 3;", ["Dus"]),
    ],
)
def test_the_outgroup_is_read(text, outgroup):
    assert list(read(text).outgroup) == outgroup
    assert list(read(text, ignore_assumptions=True).outgroup) == outgroup


@pytest.mark.parametrize(
    ("text", "outgroup"),
    [
        (TNT + "outgroup Zus;", []),
        (TNT + "outgroup 4;", []),
        (TNT + "proc/; outgroup Dus;", []),
        (PAUP + "outgroup Zus;", []),
        (PAUP + "outgroup Dus; hsearch; outgroup Aus /only; hsearch;", ["Dus"]),
    ],
)
def test_an_outgroup_that_is_not_used_is_named(text, outgroup):
    with pytest.warns(sw.SplitwoodWarning, match="outgroup .*is not followed"):
        assert list(read(text).outgroup) == outgroup


def test_the_outgroup_survives_subsets():
    alignment = read(PAUP + "outgroup Dus Aus;", exclude_taxa="Dus")
    assert declared_outgroup(alignment) == ("Aus",)
    assert alignment.subset(["Cus-1", "Aus"]).outgroup == ("Aus",)
    with pytest.warns(sw.SplitwoodWarning, match="'Dus', 'Aus', is left out"):
        assert declared_outgroup(alignment.subset([1, 2])) is None
    assert declared_outgroup(read(TNT)) is None
