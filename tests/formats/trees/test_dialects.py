"""Each way of writing trees gives the trees that the clean file gives."""

import bz2
import gzip
import io
import lzma
import unicodedata
import zipfile

import numpy as np
import pytest
from xopen import xopen

import splitwood as sw
from splitwood.formats.trees import chunks
from tests.support import naive
from tests.support.cases import INPUTS, P, Q

TRANSLATE = "translate 1 A, 2 B, 3 C, 4 D, 5 E;"
NEXUS = f"#NEXUS\nbegin trees;\n{TRANSLATE}\ntree a = ((1,2),3,(4,5));\ntree b = ((1,3),2,(4,5));\n"
LOG = f"Iteration\tPosterior\tpsi\n0\t-1.5\t{P}\n10\t-1.25\t{Q}\n"

NEXML_TREE = """<tree id="t"><node id="r" root="true"/><node id="x" label="91"/><node id="y"/>
<node id="1" otu="a"/><node id="2" otu="{}"/><node id="3" otu="{}"/><node id="4" otu="D"/>
<node id="5" label="E"/><edge source="r" target="x" length="0.5"/><edge source="x" target="1"/>
<edge source="x" target="2"/><edge source="r" target="3"/><edge source="r" target="y"/>
<edge source="y" target="4"/><edge source="y" target="5"/></tree>"""
NEXML = (
    '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!-- (a, remark); -->\n<nex:nexml><otus>'
    '<otu id="a" label="A"/><otu id="b" label="B"/><otu id="c" label="&#67;"/><otu id="D"/></otus>'
    f"<trees>{NEXML_TREE.format('b', 'c')}{NEXML_TREE.format('c', 'b')}</trees></nex:nexml>\n"
)
PHYLOGENY = """<phylogeny rooted="true"><name>(t)</name><clade><clade branch_length="0.5">
<confidence type="other">3</confidence><confidence type="bootstrap">91</confidence>
<clade><name>A</name></clade><clade><taxonomy><code>X</code></taxonomy><name>{}</name></clade></clade>
<clade><taxonomy><scientific_name>{}</scientific_name></taxonomy></clade>
<clade><clade><name>D</name></clade><clade><name> E </name></clade></clade></clade></phylogeny>"""
PHYLOXML = f"\n<phyloxml>{PHYLOGENY.format('B', 'C')}{PHYLOGENY.format('C', 'B')}</phyloxml>"

AUSPICE_TREE = """{"name": "r", "children": [{"children": [{"name": "A"}, {"name": "%s"}]},
{"name": "%s", "node_attrs": {"div": 1}}, {"children": [{"name": "D"}, {"name": "E"}]}]}"""

P_THEN_Q = {
    "Auspice": f'{{"tree": [{AUSPICE_TREE % ("B", "C")}, {AUSPICE_TREE % ("C", "B")}]}}',
    "NeXML": NEXML,
    "PhyloXML": PHYLOXML,
    "PAML": f" 5 2\n\n((A #1,B) $2,C,(D #1 :1,E:1 #2) '>1<2' #3); / ((a,b)\n{Q}\n// end of file",
    "joined count lines": f"5 1\n{P}\n\n1\n{Q}",
    "a size that counts no taxa": f"2 1\n{P}\n{Q}",
    "the taxa counted": f"5\n{P}\n{Q}",
    "marks after quotes": "(('A'#1,'B' #1)#1,C:-nan,(D#1e-3,'E'{T}));" + Q,
    "BPP": "((A #0.21: 1, B#0.3: 1) #0.4: 2, C #1e-3: 2, (D,E)) #0.3;\n((A #0.24,C),B#0.5,(D,E));",
    "HyPhy": "#NEXUS\nBEGIN TREES;TREE t=((A{T},B {R}){T}:1,C:1{R},(D,E));END;\nBEGIN HYPHY;\n"
    f'x = "it\'s; [";\nTree fit={P}\nEND;BEGIN TREES;TREE u={Q}END;',
    "R": "((A:NaN,B:NA)0.9:0.5,C:nan,(D,E):NaN);" + Q,
    "lines": f"{P}\n{Q}\n",
    "one line": P + Q,
    "no semicolons": f"{P[:-1]}\n{Q[:-1]}",
    "blank lines and spaces": f"\n\n  ( ( A , B ) ,\tC,(D,E) ) ; \n\n{Q};\n\n",
    "wrapped": "((A,B),\nC,\n(D,E));\n(\n(A,C),B,\n(D,\nE)\n);",
    "a title": f"Trees (from run 1), as O'Brien saved them\n{P}\n{Q}",
    "a count": f"   2\n{P}\n{Q}",
    "remarks": f"# ((first)), tree;\n{P}\n[a (comment); [nested]]\n{Q}\nthe end\n",
    "names before": f"first {P}\ntree second = [&U] {Q}\n",
    "scores before": f"-12.5\t{P}\n-13\t{Q}\n",
    "single children": "((((A),B)),C,((D,E)x));(((A,C),B,(D,E)));",
    "labels": "((A,B)95,C,(D,E)'a clade')root;((A,C)88/91:0.1,B,(D,E)n3:1e-3):0.0;",
    "quotes": "(('A','B'),\"C\",(D,E));" + Q,
    "NHX": "((A:1[&&NHX:S=a],B:1)n:1[&&NHX:B=9:D=N],C:1,(D:1,E:1):1);" + Q,
    "MrBayes": NEXUS + "end;\n",
    "no end": NEXUS,
    "no last semicolon": NEXUS.rstrip(";\n"),
    "upper case": NEXUS.upper() + "ENDBLOCK;",
    "no header": NEXUS.removeprefix("#NEXUS\n"),
    "a title over NEXUS": "My trees\n" + NEXUS,
    "BEAST": f"#NEXUS\nBegin trees;\n{TRANSLATE}\n"
    "tree STATE_0 [&lnP=-1.5,x='a;b'] = [&R] ((1[&h={1,2}]:[&r=1]1,2),3,(4,5));\n"
    "TREE * 'a = b' = [&U]\n((1,3)[&s=\"(\"]:1[&l={1,2}],2,(4,5));End;",
    "UTREE": f"#NEXUS\nBEGIN TREES;\n"
    f" UTREE 1 = ((A: 1, B: 1) [&95%={{1, 2}}]: 1,C,(D,E));UTREE 2={Q}",
    "two equals signs": NEXUS.replace("a =", "a = =").replace("b =", "b [&lnP=1] = [&U] = "),
    "numbers from TAXA": "#NEXUS\nbegin taxa;dimensions ntax=5;taxlabels A B C D E;end;\n"
    "begin trees;tree a=((1,2),3,(4,5));tree b=((A,3),2,(4,E));end;",
    "numbers from TAXA beside a table": "#NEXUS\nbegin taxa;taxlabels A B C D E;end;begin trees;"
    "translate x A, y E;tree a=((x,2),3,(4,y));tree b=((1,3),2,(4,5));",
    "numbers from DATA": "#NEXUS\nbegin data;dimensions ntax=5 nchar=2;format datatype=dna;matrix\n"
    "A AC\nB AC\nC AC\nD AC\nE AC\n;end;\n"
    "begin trees;tree a=((1,2),3,(4,5));tree b=((1,3),2,(4,5));",
    "Mesquite": "#NEXUS\nBEGIN TAXA;TITLE One;TAXLABELS A B C D E;END;\n"
    "BEGIN TAXA;TITLE 'Other taxa';TAXLABELS A C B D E;END;\n"
    "BEGIN TREES;LINK Taxa = One;TREE a = ((1,2),3,(4,5))[% ] [% setBetweenBits = x ];END;\n"
    "BEGIN TREES;Title 'x';LINK Taxa = Other_taxa;TREE b = ((1,2),3,(4,5));END;\n"
    "Begin MESQUITE; setTree '(1,(2,3));'; tell It; endTell; end;",
    "foreign blocks": NEXUS + "end;\nbegin paup; constraints c = ((A,B)); log file=a'b; end;\n",
    "joined NEXUS": f"#NEXUS\nbegin trees;{TRANSLATE}tree a=((1,2),3,(4,5));\n"
    "\ufeff#NEXUS\nbegin trees;translate 1 A,2 C,3 B,4 D,5 E,;tree a=((1,2),3,(4,5));end;",
    "NEXUS then Newick": f"#NEXUS\nbegin trees;tree a={P}end;\n{Q}",
    "Mesquite's notes": f"#NEXUS\nbegin tree;{TRANSLATE}"
    "tree a=((1<color = 5 >,2:1<x = 1 >):1<y = 2 >,"
    "3,(4,5)<color = 3 >);tree b=((1,3),2,(4,5));end;",
    "named on one line": f"{'x; ' * 45}\n>a {P} b {Q}",
    "TNT then Newick": f"tread ((A B )C (D E ));\nproc/\nMy tree\n{Q}",
    "RevBayes": LOG,
    "a log from a spreadsheet": f'It,"psi"\n0,"{P}"\n"10","{Q}"\n',
    "joined logs": f"It\tpsi\tx\n0\t{P}\t1\nIt\tpsi\tx\n0\t{Q[:-1]}\t2",
    "TNT": "tread 'tree(s); from TNT'\n((A B )C (D E ))*\n((A C )=95 B (D E ));\nproc-;\n",
    "TNT with a matrix": "mxram 100;\nxread 'x' 1 5\nA 0\nB 0\nC 1\nD 1\nE 1\n;\nxread =0 0 1;\n"
    "tread ((0 1)2(3 4))*;\ntread\n((0 2)1(3 4));proc/;",
}


def split_sets(trees):
    return [naive.splits(tree) for tree in trees]


@pytest.fixture(scope="module")
def clean():
    return split_sets(sw.TreeSet.from_newick([P, Q]))


def test_the_clean_file(clean):
    assert clean == [{frozenset("CDE"), frozenset("DE")}, {frozenset("BDE"), frozenset("DE")}]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("dialect", P_THEN_Q)
def test_dialects(dialect, line_end, clean):
    trees = sw.read_trees(io.BytesIO(P_THEN_Q[dialect].replace("\n", line_end).encode()))
    assert split_sets(trees) == clean
    assert trees.labels == ("trees:1", "trees:2")


@pytest.mark.parametrize("dialect", P_THEN_Q)
def test_a_file_may_be_cut_into_pieces_anywhere(dialect, clean, monkeypatch):
    monkeypatch.setattr("splitwood.formats.sources._SNIFF", 4)
    monkeypatch.setattr(chunks, "_HEAD_BYTES", 8)
    for size in range(1, min(len(P_THEN_Q[dialect]), 300)):
        monkeypatch.setattr(chunks, "PIECE_BYTES", size)
        assert split_sets(sw.read_trees(io.StringIO(P_THEN_Q[dialect]), threads=1)) == clean


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    trees = sw.read_trees(io.BytesIO(NEXUS.replace("1 A", "1 Müller€").encode(encoding)))
    assert trees.taxa == ("Müller€", "B", "C", "D", "E")


def zipped(data):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/trees.nwk", data)
        archive.writestr("__MACOSX/._trees.nwk", "x")
    return stream.getvalue()


def zstd(data):
    stream = io.BytesIO()
    with xopen(stream, "wb", format="zst", threads=0) as packed:
        packed.write(data)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstd, zipped])
def test_compression_is_known_by_content_and_may_not_be_cut_short(pack, write, clean):
    assert split_sets(sw.read_trees(write("trees.txt", pack((P + Q).encode())))) == clean
    if pack is not zipped:
        joined = pack(P.encode()) + pack(Q.encode())
        assert split_sets(sw.read_trees(write("joined", joined))) == clean
    whole = pack((P + "\n").encode() * 5000)
    with pytest.raises(sw.InputError, match=r"short\.gz: .*(cut short|damaged)"):
        sw.read_trees(write("short.gz", whole[:-9]))


def test_names_are_one_taxon_however_they_are_written():
    decomposed = unicodedata.normalize("NFD", "é")
    trees = sw.TreeSet.from_newick(
        ["(Homo_sapiens,é,c);", f"('Homo sapiens',{decomposed},'c');", "(Homo sapiens ,é,c[x]);"]
    )
    assert trees.taxa == ("Homo_sapiens", "é", "c")


def test_odd_names():
    tree = sw.Tree.from_newick("(('a:1','b,(2)'),'c''s',(O'Brien,a[x]c));")
    assert tree.taxa == ("a:1", "b,(2)", "c's", "O'Brien", "ac")
    assert sw.Tree.from_newick(tree.to_newick()).taxa == tree.taxa


def test_taxa_come_in_the_declared_order():
    text = "#NEXUS\nbegin trees;translate 1 A,2 unused,3 B,4 C;tree a=(4,3,1);"
    assert sw.read_trees(io.StringIO(text)).taxa == ("A", "B", "C")


def test_sampled_ancestors_are_tips_only_where_revbayes_wrote_them():
    tree = sw.read_trees(io.StringIO("It\tpsi\n0\t((A:1)F:2,(B:1,C:1)x:1);\n"))[0]
    assert tree.to_newick() == "((A:1,F:0):2,(B:1,C:1)x:1);"
    assert sw.Tree.from_newick("((A:1)F[&index=3]:2,B:1);").taxa == ("A", "F", "B")
    assert sw.Tree.from_newick("((A:1)F:2,B:1);").to_newick() == "(A:3,B:1);"


def test_a_declared_taxon_on_a_single_child_node_is_a_sampled_ancestor():
    trees = sw.read_trees(INPUTS / "declared_ancestor.nex")
    assert trees[1].to_newick() == "(((Aus:1,Bus:1):2,Fus:0):3,Cus:6);"
    assert sw.describe(trees).taxa == 4


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        ("(((A:1)'F':1)G[&x=1]:2,B,C)", "(((A:1,F:0):1,G:0):2,B,C);"),
        ("((A:1)4:2,B,C)", "((A:1,F:0):2,B,C);"),
        ("((A:1)x:2,B,C)", "(A:3,B,C);"),
        ("((A:1)2:2,B,C)", "(A:3,B,C);"),  # B is a tip, so the label is a support
        ("((A,B)4,(C,G)90)", "((A,B)4,(C,G)90);"),
    ],
)
def test_other_labels_beside_declared_taxa(tree, expected, monkeypatch):
    monkeypatch.setattr(chunks, "PIECE_BYTES", 2000)
    trees = "tree t = (A,B,C);" * 400 + f"tree t = {tree};" * 2
    text = f"#NEXUS\nbegin taxa; taxlabels A B C F G; end; begin trees; {trees}"
    assert sw.read_trees(io.StringIO(text), threads=2)[-1].to_newick() == expected


@pytest.mark.parametrize("label", ["F", "4"])
def test_a_declared_taxon_at_a_fork_is_pointed_out(label):
    text = f"#NEXUS\nbegin taxa; taxlabels A B C F; end; begin trees; tree t = ((A,B){label},C);"
    with pytest.warns(sw.SplitwoodWarning, match="such as 'F' label inner nodes"):
        assert sw.read_trees(io.StringIO(text)).taxa == tuple("ABC")


def test_the_dated_trees_that_mcmctree_and_bpp_call_unrooted():
    assert sw.timetree(INPUTS / "mcmctree_figtree.tre").heights[-1] == pytest.approx(1)
    for note in ("[&95%={1, 2}]", "[&95%HPD={1, 2}]", "n[&height_95%_HPD={1, 2}, theta=1]"):
        text = f"#NEXUS\nBEGIN TREES; UTREE 1 = ((A: 1, B: 1) {note}: 1, C: 2); UTREE 2 = (A,B,C);"
        assert sw.read_trees(io.StringIO(text)).root_marks.tolist() == [1, 0]


def test_two_equals_signs():
    assert len(sw.read_trees(INPUTS / "double_equals.trees")) == 2


def test_comments_in_a_translated_tree():
    text = NEXUS.replace("((1,2),3", "((1[&h={1,2}]:[&r=1]1,2),3")
    assert sw.read_trees(io.StringIO(text))[0].to_newick() == P.replace("A", "A:1")


def test_the_same_numbers_under_two_translations(write):
    head = "#NEXUS\nbegin trees; translate 1 A, 2 {}, 3 {}, 4 D, 5 E; tree t = ((1,2),3,(4,5));"
    files = [write(names, head.format(*names)) for names in ("BC", "CB")]
    assert sw.distances(files, metric="symmetric")[0, 1] == 2


@pytest.mark.parametrize(
    "node",
    [
        ")91:1",
        ")88/91:1",
        ")'91':1",
        "):1[91]",
        ")[&rate=2,posterior=91]:1",
        "):1[&&NHX:B=91]",
        ")'91.0:g__Aus; s__1/2'",
        "):1[91, 0.4]",
        ")91{T}",
        ")91%",
        ")'[q1=0.4;pp1=91;pp2=0]'",
        ')[&label="88/91"]',
        ")[&B=3,label=41,posterior=91]",
        ')[&prob=9.1e1,prob(percent)="5"]:1',
    ],
)
def test_supports(node):
    tree = sw.Tree.from_newick(f"((A,B{node},C,D);")
    assert naive.edge_supports(tree) == {frozenset("CD"): 91}


@pytest.mark.parametrize(
    "text",
    [
        f"#NEXUS\nbegin trees;tree a [p = 0.1] = [&W 0.75] {P}tree b = [&U] [&w 1/4] {Q}",
        f"{P[:-1]}[0.7500];\n{Q[:-1]}[0.2500];",
        f"{P[:-1]} [0.75] ;\n{Q[:-1]}:0.0[0.25]\n;",
        f"[&W 0.75] {P}\n[&W 0.25] {Q}",
        f"#NEXUS\nbegin trees;tree a = [&W 0.75] {P}end;\n[&W 0.25] {Q}",
    ],
)
def test_weights(text):
    assert sw.read_trees(io.StringIO(text)).weights.tolist() == [0.75, 0.25]
    assert sw.read_trees(io.StringIO(text), ignore_weights=True).weights is None
    for option in ({"burnin": 1}, {"thin": 2}):
        with pytest.raises(sw.InputError, match="--ignore-weights"):
            sw.read_trees(io.StringIO(text), **option)
        assert len(sw.read_trees(io.StringIO(text), ignore_weights=True, **option)) == 1


def test_a_comb_of_100_000_tips():
    count = 100_000
    text = "(" * (count - 1) + "t0" + "".join(f",t{i})" for i in range(1, count)) + ";"
    tree = sw.Tree.from_newick(text)
    assert tree.to_newick() == text
    assert np.all(sw.distances([text, tree.to_newick()]) == 0)
