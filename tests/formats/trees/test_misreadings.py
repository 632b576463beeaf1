"""What stands beside names, supports and trees is understood, or else is named."""

import io

import numpy as np
import pytest

import splitwood as sw
from splitwood.model.streams import scan
from splitwood.model.trees import comments_of
from tests.formats.trees.test_dialects import NEXML, PHYLOXML
from tests.support import naive
from tests.support.cases import P, Q


def read(text, **options):
    return sw.read_trees(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "((A,(B)#H1),(#H1,C),(D,E));",
        "((A,(B)#H1:1::0.7),(#H1:::0.3,C),(D,E));",
        "((A,(B)x#LGT2[&g=1]),(x#LGT2,C),D);",
        "((A,B#H1),(B#H1,C),D);",
        "((A,(B)#1),(#1,C),D);",
        "#NEXUS\nbegin networks; network n = ((A,(B)#H1),(#H1,C)); end;",
        NEXML.replace('source="r" target="3"', 'source="r" target="1"'),
        NEXML.replace("<tree ", "<network ").replace("</tree>", "</network>"),
    ],
)
def test_a_network_is_no_tree(text):
    with pytest.raises(sw.InputError, match="a network"):
        read(text)


@pytest.mark.parametrize(
    "names",
    ["12673_5#2,12673_6#3,c", "a#1,a#2,b#3", "a#12,b#1,c", "'a #1',b#R1,c#R1", "a{1},a{2},US$"],
)
def test_names_that_only_look_marked(names):
    assert read(f"({names});").taxa == tuple(names.replace("'", "").split(","))


def test_a_mark_that_touches_its_name_is_pointed_out():
    with pytest.warns(sw.SplitwoodWarning, match='"A#1".*quotes'):
        assert read("((A#1,B$2),C,(D,E));" + P).taxa == tuple("ABCDE")
    declared = read("#NEXUS\nbegin taxa;taxlabels A#1 B;end;begin trees;tree t=(A#1,B);")
    assert declared.taxa[0] == "A#1"


def test_a_count_line_is_followed():
    with pytest.warns(sw.SplitwoodWarning, match=r'says 1 tree, so "\(ABCDE\)"'):
        assert len(read(f"5 1\n{P}\n\n// end of file\n(ABCDE)\n[ notes\n5 1\n{Q}")) == 1
    for text in ("3 1\n[&R] ((A,B)'B(1,2)',C);\n(A,B);", f"{P}\n// end of file\n{Q}"):
        with pytest.warns(sw.SplitwoodWarning, match="skipped as notes"):
            assert len(read(text)) == 1
    with pytest.warns(sw.SplitwoodWarning, match="has 2 trees, though its count line says 3"):
        read(f"3\n{P}\n{Q}")
    assert len(read("".join(f"{number}\n{P}\n" for number in range(1, 6)))) == 5
    with pytest.raises(sw.InputError, match=r'tree 2: "\(see below\)" is not a tree'):
        read(f"{P}\n(see below)\n")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"#NEXUS\nbegin trees; tree t={P} end; begin paup; delete A; end;", "--exclude-taxa"),
        ("tread ((A B) C); taxcode -0;", "--exclude-taxa"),
        (f"#NEXUS\nbegin trees; tree t={P} end; begin networks; end;", "a network"),
        (f"#NEXUS\nbegin trees; tree t={P} end; begin mine; tree u={Q} end;", "MINE block"),
    ],
)
def test_what_is_passed_over_beside_trees_is_said(text, warning):
    with pytest.warns(sw.SplitwoodWarning, match=warning):
        assert len(read(text)) == 1


def test_missing_lengths_are_missing():
    assert read("((A:NaN,B:1):NA,C:2);")[0].to_newick() == "((A,B:1),C:2);"
    with pytest.raises(sw.InputError, match="branch length"):
        read("(A:NaNa,B);")


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (P, {"collapse_support": 70}, "finds no support in 'trees'"),
        ("tread ((A B)C (D E)); ttags +6 40;", {"collapse_support": 70}, "finds no support"),
        ("((A,B)'bs 40',C,(D,E)90);", {"collapse_support": 70}, "'bs 40' are not read as support"),
        ("((A,B)0.4,C,(D,E)1);", {"collapse_support": 70}, "another scale"),
        ("((A,B)40,C,(D,E)90);", {"collapse_support": 0.7}, "another scale"),
        (P, {"collapse_length": 0}, "finds no branch lengths"),
    ],
)
def test_collapsing_that_cannot_work_is_said(text, options, warning):
    with pytest.warns(sw.SplitwoodWarning, match=warning):
        read(text, **options)


def test_a_negative_support_of_tnt_is_weak():
    assert len(naive.splits(read("tread ((A B)=[3] C (D E)=80);", collapse_support=50)[0])) == 1


def test_notes_before_a_tree():
    text = f"#NEXUS\nbegin trees; tree a[&B x] = [&R] [&clockrate=8e-04] {P} utree b={P} tree c={P}"
    trees = read(text)
    np.testing.assert_array_equal(trees.root_marks, [1, 0, np.nan])
    np.testing.assert_array_equal(trees.clock_rates, [8e-4, np.nan, np.nan])
    assert read(P).root_marks is read(P).clock_rates is None


@pytest.mark.parametrize(
    "note", ["[&clockrate = 0.25]", "[& clockRate =0.25 ]", "[&lnP=-3.5, clockrate= 2.5e-01]"]
)
def test_a_clock_rate_is_read_however_it_is_spaced(note):
    assert read(f"[&R]{note} {P}").clock_rates.tolist() == [0.25]
    assert read(f"[&R][&clockrates=2,myclockrate=3] {P}").clock_rates is None


def test_a_weight_and_a_score_may_be_spaced():
    trees = read(f"[&W = 1/4] [&score = 12] {P}")
    assert trees.weights.tolist() == [0.25]
    assert trees.scores.tolist() == [12]


def test_a_scan_can_find_the_comments_of_each_node():
    def first_bytes(batch):
        text, starts = comments_of(batch)
        return text[starts + 1].tobytes()

    trees = sw.scan_trees(io.StringIO("((A[a],X[x],B[b])[n]:1,'C'[c])[r];"), exclude_taxa="X")
    assert list(scan(trees, first_bytes, comments=True)) == [b"abncr"]


@pytest.mark.parametrize("text", [NEXML, PHYLOXML])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_xml_keeps_names_lengths_supports_and_roots(text, encoding):
    named = text.replace('"A"', '"Müller\'s &amp; (x);"').replace(">A<", ">Müller's &amp; (x);<")
    trees = sw.read_trees(io.BytesIO(named.encode(encoding)))
    assert trees[0].to_newick() == "(('Müller''s & (x);',B)91:0.5,C,(D,E));"
    assert trees.root_marks.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NEXML[:-30], "line 11: the XML is cut short"),
        (PHYLOXML.replace("</name>", "</nom>"), "line 1: the XML is damaged"),
        ('<!DOCTYPE x [<!ENTITY a "A">]>' + PHYLOXML, "entity 'a', and none is expanded"),
        (PHYLOXML.replace("0.5", "0,5"), 'tree 1: the length "0,5" is not a number'),
        (PHYLOXML.replace("<name>D</name>", ""), "tree 1: a tip has no name"),
        (NEXML.replace('otu="D"', 'otu="Z"'), "otu 'Z', which is not declared"),
        (NEXML.replace('source="r" target="y"', 'source="4" target="y"'), "a cycle"),
        ('<?xml version="1.0"?><nexml><otus/></nexml>', "no trees"),
        (f'<?xml version="1.0"?>\n<beast><init newick="{P}"/></beast>', "BEAST's XML input"),
        (f"<!DOCTYPE html>\n<html><body>{P}", "an HTML page"),
        (f'{{"tree": "{P}"}}', "JSON"),
        (f"{{\\rtf1\n{P}\\\n}}", "RTF"),
    ],
)
def test_damaged_xml_and_other_formats(text, message):
    with pytest.raises(sw.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("declared", "saved", "name"),
    [
        ("GBK", "gbk", "刻昆"),
        ("Shift_JIS", "shift_jis", "ねこ"),
        ("KOI8-R", "koi8-r", "Кот"),
        ("US-ASCII", "cp1252", "Müller"),
        ("UCS-2", "utf-16", "Müller"),
        ("zlib", "cp1252", "Müller"),
        ("idna", "cp1252", "Müller"),
    ],
)
def test_xml_is_read_in_the_encoding_that_it_declares(declared, saved, name):
    tips = "".join(f"<clade><name>{tip}</name></clade>" for tip in (name, "B", "C"))
    head = f'<?xml version="1.0" encoding="{declared}"?>'
    text = f"{head}<phyloxml><phylogeny><clade>{tips}</clade></phylogeny></phyloxml>"
    assert name in sw.read_trees(io.BytesIO(text.encode(saved))).taxa


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{P} 240\n{Q} 3\n", 'a number after a tree, such as "240"'),
        (f"{P}\t0.75\r\n{Q}\t0.25", 'a number after a tree, such as "0.75"'),
        ("translate\n1 A,\n2 B,\n3 C;\n(1,2,3);\n(1,3,2);", "translate table is not followed"),
    ],
)
def test_counts_and_tables_beside_newick_are_not_skipped_in_silence(text, message):
    with pytest.warns(sw.SplitwoodWarning, match=message) as said:
        assert len(read(text)) == 2
    assert len(said) == 1


def test_a_reference_tree_may_have_cut_names():
    trees = [text.replace("A", "Aus_longus") for text in (P, Q, P)]
    with pytest.warns(sw.SplitwoodWarning, match="'Aus_longu' as 'Aus_longus'"):
        sw.compare(trees, reference=P.replace("A", "Aus_longu"))
