"""NCL, DendroPy and Biopython read every kind of tree file that we write, and take our trees."""

import io
import os
import shutil
import subprocess
import warnings

import dendropy
import numpy as np
import pytest
from Bio import Phylo

import splitwood as sw
from splitwood.formats.trees.coercion import as_tree
from tests.support import naive

# The sample's lengths are not those of a clock.
pytestmark = pytest.mark.filterwarnings("ignore:these seem to be parsimony", "ignore:.* outside")

NAMES = ["HIV-1_B.FR", "Homo sapiens", "A/Texas/1", "Pan_paniscus", "Müller", "F"]
SHAPES = ["((({},{})95,{})100,({},({},{})1)2)", "((({},{})7,{})100,(({},{})3,{})2)"]


def sample(lengths=True, weight=""):
    names = [f"'{name}'[&place=\"{i % 2}\",rate={i}]" for i, name in enumerate(NAMES)]
    shapes = [measured(shape) if lengths else shape for shape in (*SHAPES, SHAPES[0])]
    texts = [f"{weight}{shape.format(*names)};" for shape in shapes]
    return sw.scan_trees(io.StringIO("\n".join(texts)))


def measured(shape):
    return shape.replace(",", ":1.5,").replace(")", ":0.25)")


def written(trees, format, **options):
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the annotations in 'trees' are dropped")
        sw.write_trees(trees, text, format=format, **options)
    return text.getvalue()


def supported():
    return sw.support(sw.read_trees(io.StringIO(written(sample(), "newick")))[0], sample())


KINDS = {
    "convert.nex": lambda: written(sample(), "nexus"),
    "convert.nwk": lambda: written(sample(), "newick"),
    "rooted.nex": lambda: written(sample(), "nexus", outgroup="Müller"),
    "annotated.nwk": lambda: written(sample(), "newick", midpoint=True, annotations=True),
    "two-supports.nex": lambda: written(measured("((A,B)88.5/91,C,(D,E)0/7);"), "nexus"),
    "bare.nex": lambda: written(sample(lengths=False), "nexus"),
    "weighted.nex": lambda: written(sample(weight="[&W 0.5] "), "nexus"),
    "consensus.nwk": lambda: sw.consensus(sample()).to_newick(),
    "consensus.nex": lambda: sw.consensus(sample(), intervals=True, rooted=True).to_nexus(),
    "bare-consensus.nex": lambda: sw.consensus(sample(lengths=False)).to_nexus(),
    "outgroup.nex": lambda: sw.consensus(sample(), outgroup="F").to_nexus(),
    "timetree.nex": lambda: sw.timetree(sample()).to_nexus(),
    "support.nex": lambda: supported().to_nexus(),
    "support.nwk": lambda: written(supported().labelled("decisive"), "newick"),
    "labelled.nex": lambda: written(supported().labelled("decisive"), "nexus"),
    "rogues.nex": lambda: sw.rogues(sample()).tree.to_nexus(),
}


@pytest.fixture(params=KINDS)
def output(request, write):
    return write(request.param, KINDS[request.param]())


def assert_same(theirs, path):
    ours, theirs = sw.read_trees(path), [sw.consensus([tree], rooted=True) for tree in theirs]
    assert len(theirs) == len(ours)
    for own, other in zip(ours, theirs, strict=True):
        assert naive.splits(other, True) == naive.splits(own, True)
        if own.lengths is not None:
            assert naive.edge_lengths(other, True) == pytest.approx(naive.edge_lengths(own, True))


def test_dendropy_reads(output):
    schema = "nexus" if output.suffix == ".nex" else "newick"
    assert_same(
        dendropy.TreeList.get(path=output, schema=schema, preserve_underscores=True), output
    )


def test_biopython_reads(output):
    trees = list(Phylo.parse(output, "nexus" if output.suffix == ".nex" else "newick"))
    for tip in (tip for tree in trees for tip in tree.get_terminals()):
        tip.name = tip.name.strip("'")  # its NEXUS reader keeps the quotes
    assert_same(trees, output)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind.endswith(".nex")])
def test_ncl_reads(kind, write):
    if shutil.which("NEXUSvalidator") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this needs Debian's ncl-tools")
    done = subprocess.run(["NEXUSvalidator", write(kind, KINDS[kind]())], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_dendropy_finds_the_annotations_of_a_time_tree():
    tree = dendropy.Tree.get(data=KINDS["timetree.nex"](), schema="nexus")
    found = tree.find_node_with_taxon_label("F").annotations.values_as_dict()
    assert found["rate"] == "5.0"
    assert found["rate_95%_HPD"] == ["5.0", "5.0"]
    assert found["place"] == "1"
    assert tree.is_rooted


def test_a_quoted_label_is_not_taken_for_a_support():
    assert "'x)1,'" in written(["((A,B)'x)1,',(C,D)7,E);"], "nexus")


@pytest.mark.parametrize("library", ["dendropy", "biopython", "ete", "skbio"])
def test_a_tree_goes_to_another_library_and_back(library):
    tree = sw.Tree.from_newick("(('a b':1,c_d:2)0.5:3,'it''s':4,(e:5,f:6,g:7)1:0):9;")
    again = as_tree(getattr(tree, f"to_{library}")())
    assert again.taxa == tree.taxa
    assert again.nodes.tolist() == tree.nodes.tolist()
    assert naive.edge_lengths(again) == naive.edge_lengths(tree)
    assert naive.edge_supports(again) == naive.edge_supports(tree)


def test_dendropy_compares_our_tree_with_its_own():
    own = dendropy.Tree.get(data="((A_1,B),C,(D,E));", schema="newick")
    ours = sw.Tree.from_newick("((A_1,C),B,(D,E));").to_dendropy(own.taxon_namespace)
    assert len(own.taxon_namespace) == 5
    assert dendropy.calculate.treecompare.symmetric_difference(own, ours) == 2


def test_a_deep_tree_is_handed_over():
    nodes = np.insert(np.arange(3000, dtype=np.int32), np.arange(2, 3001), -2)
    tree = sw.Tree(tuple(naive.names(3000)), nodes)
    assert as_tree(tree.to_dendropy()).nodes.tolist() == nodes.tolist()
