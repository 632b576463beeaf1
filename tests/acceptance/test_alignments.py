"""The public alignments, against lengths from independent programs."""

import warnings

import numpy as np
import pytest

import splitwood as sw
from tests.support import public_data

pytestmark = public_data.required

ALIGNMENTS = public_data.DATA / "alignments"
DIALECTS = public_data.DATA / "alignment-dialects"


def comb(taxa):
    nodes = [0, *(code for taxon in range(1, len(taxa)) for code in (taxon, -2))]
    return sw.Tree(taxa, np.array(nodes, np.int32))


@pytest.mark.parametrize("row", public_data.expected("alignments.tsv"), ids=lambda row: row["file"])
def test_size_type_and_comb_length(row):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* is not followed")
        alignment = sw.read_alignment(public_data.DATA / row["file"])
    assert len(alignment.taxa) == int(row["taxa"])
    assert alignment.sites == int(row["sites"])
    assert alignment.datatype.replace("rna", "dna") == row["type"]
    tree = comb(alignment.taxa)
    assert sw.score(alignment, tree, ignore_assumptions=True).scores[0] == int(row["comb_score"])
    assert sw.score(alignment, tree).scores[0] == int(row["declared_score"] or row["comb_score"])


@pytest.mark.parametrize(
    ("matrix", "trees", "length"),
    [
        ("zilla759.phy", "zilla_16218.tre", 16218),
        ("zilla759.nex", "zilla_16218.tre", 16218),
        ("zilla1398.phy", "zilla1398_16531.nwk", 16531),
        ("m_zhu2013_islands.nex", "m_zhu2013_island2.tre", 598),
    ],
)
def test_published_trees(matrix, trees, length):
    assert set(sw.score(ALIGNMENTS / matrix, ALIGNMENTS / trees).scores) == {length}


@pytest.mark.parametrize(
    ("name", "dialect"),
    [
        ("clustalw.aln", "clustal"),
        ("clustal_muscle.aln", "clustal"),
        ("phy_interleaved.phy", "phylip"),
        ("phy_sequential.phy", "phylip-sequential"),
        ("phy_strict_names.phy", "phylip"),
        ("sto_pfam.sth", "stockholm"),
        ("sto_rfam.sth", "stockholm"),
        ("sto_simple.sth", "stockholm"),
    ],
)
def test_sequences_agree_with_biopython(name, dialect):
    reader = pytest.importorskip("Bio.AlignIO")
    with (DIALECTS / name).open(encoding="utf-8") as stream:
        theirs = {record.id: str(record.seq).upper() for record in reader.read(stream, dialect)}
    assert sw.read_alignment(DIALECTS / name).sequences() == theirs


def test_numbered_tnt_trees_are_scored_against_their_matrix():
    alignment = sw.read_alignment(DIALECTS / "tnt_matrix.tnt")
    trees = sw.read_trees(public_data.DATA / "tree-dialects" / "tnt_tread_numbered_ttags.tre")
    named = [sw.Tree(tuple(alignment.taxa[int(n)] for n in t.taxa), t.nodes) for t in trees]
    assert sw.score(alignment, trees).scores.tolist() == sw.score(alignment, named).scores.tolist()
