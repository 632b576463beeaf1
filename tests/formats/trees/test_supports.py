"""Which of the values on a branch is its support, and what is said where that is in doubt."""

import io

import pytest

import splitwood as sw
from tests.formats.trees.test_dialects import NEXML
from tests.support import naive
from tests.support.cases import INPUTS


def supports(source, **options):
    source = io.StringIO(source) if isinstance(source, str) else source
    tree = sw.read_trees(source, **options)[0]
    return [] if tree.supports is None else sorted(naive.edge_supports(tree).values())


@pytest.mark.parametrize(
    ("node", "field", "support"),
    [
        (")95.2/100/45.1", 1, [95.2]),
        (")95.2/100/45.1", "2", [100]),
        (")95.2/100/45.1", 4, []),
        (")95/NA/45", 2, []),
        (")/100", 2, [100]),
        (")'95%/[3]'", 1, [95]),
        (")'95%/[3]'", 2, [-3]),
        (")95", 1, [95]),
        (")95", 2, []),
        ("):1[0.9, 0.4]", 2, [0.4]),
        (')[&label="88/91"]', 1, [88]),
        (')95[&gCF="45.1",gCF_N="9",sCF=38]', "gcf", [45.1]),
        (')95[&gCF="45.1"]', "CF", []),
        (")'[q1=0.4;pp1=0.9]'", "q1", [0.4]),
        ("):1[&&NHX:B=91:aLRT=0.5]", "aLRT", [0.5]),
        (")[&posterior=0.9,bootstrap=70]", None, [70]),
        (")[&bootstrap=70,posterior=0.9]", None, [70]),
        (")1e200", None, []),
    ],
)
def test_the_support_field(node, field, support):
    assert supports(f"((A,B{node},C,D);", support_field=field) == support


@pytest.mark.parametrize("field", [0, -1, 1.5, "", "2.0", True])
def test_a_field_that_makes_no_sense(field):
    with pytest.raises(sw.OptionError, match="--support-field"):
        sw.scan_trees("trees", support_field=field)


def test_concordance_labels(cli):
    command = ["convert", INPUTS / "concordance_labels.cf.tree", "--collapse-support", "70"]
    assert "Choose one with --support-field N" in cli(*command).err
    chosen = cli(*command, "--support-field", "2", "--quiet")
    assert chosen.out == "((Aus:1,Bus:1)100:1,Cus:1,(Dus:1,Eus:1)100:1);\n"
    assert chosen.err == ""
    assert "no branch has a number for --support-field 5" in cli(*command, "--support-field", 5).err
    assert "without --collapse-support" in cli("info", command[1], "--support-field", 2).err


def test_values_that_agree_draw_no_warning():
    assert supports("((A,B)95/99,C,(D,E)10/30);", collapse_support=70) == [99]


def test_one_type_of_confidence_throughout():
    path = INPUTS / "two_confidences.xml"
    with pytest.warns(sw.SplitwoodWarning, match="'bootstrap' is taken .* --support-field"):
        assert supports(path, collapse_support=70) == [90, 95]
    assert supports(path, support_field="probability", collapse_support=0.5) == [0.99, 1]
    assert supports(path, support_field=2) == [90, 95]


def test_confidences_in_nexml():
    meta = '<meta property="a:posterior" content="0.9"/><meta property="a:gcf" content="40"/>'
    text = NEXML.replace(' label="91"/>', f">{meta}</node>")
    assert supports(text) == [0.9]
    assert supports(text, support_field="gcf") == [40]


def test_a_length_in_the_place_of_nhx_support():
    path = INPUTS / "nhx_b_is_a_length.nhx"
    with pytest.warns(sw.SplitwoodWarning) as said:
        assert sw.describe(sw.scan_trees(path, collapse_support=0.5)).splits == 2
    assert "B= equals the length on every branch" in str(said[0].message)
    assert supports(path, support_field="B") == [0.03, 0.9]
    assert supports("((A,B):0.9[&&NHX:B=0.9],C,(D,E):0.2[&&NHX:B=1]);") == [0.9, 1]


def test_two_tags_of_tnt():
    with pytest.warns(sw.SplitwoodWarning, match="'60/-19' hold several values"):
        assert supports(INPUTS / "tnt_two_tags.tre", collapse_support=50) == [88, 91]


@pytest.mark.parametrize(
    ("texts", "warning"),
    [
        (["((A,B)[&posterior=1,bootstrap=80],C,D);"], "'bootstrap', 'posterior', and"),
        (['((A,B)[&label="99/12"],C,D);'], "'99/12' hold several values"),
        (["(((A,B),C)90,D,E);"], "keeps 1 inner edge without any support"),
        (["((A,B)90,C,D);", "((A,B)0.9,C,D);"], "'trees#2' go up to 1"),
    ],
)
def test_other_doubts(texts, warning):
    with pytest.warns(sw.SplitwoodWarning, match=warning):
        sw.read_trees(*map(io.StringIO, texts), collapse_support=70)
