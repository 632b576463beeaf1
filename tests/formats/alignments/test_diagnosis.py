"""A file is called not aligned only if it is, and other formats are called by their names."""

import io

import pytest

import splitwood as sw

PHYLIP = "3 4\nA ACGT\nB ACGA\nC TCGA\n"
ROWS = {"A": "ACGT", "B": "ACGA", "C": "TCGA"}


def nexus(rows, format="datatype=dna", sites=4):
    return f"#NEXUS\nbegin data; dimensions ntax=3 nchar={sites}; format {format};\nmatrix\n{rows}"


def read(text):
    return sw.read_alignment(io.StringIO(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PHYLIP + "1\n((A,B),C);", "line 5: the text after the matrix"),
        (
            "3 4\nA AC\nB AC\nC TC\nGT\nGA\nGA\n//end of file\n3 1\n(A,B,C);",
            "line 8: the text after",
        ),
        ("3 4\nA\nAC\nGT\nB\nAC\nGA\nC\nTC\nGA\nFrom a colleague.", "line 11: the text after"),
        ("3 4 G\nG 2\n1122\n" + PHYLIP[4:], "genes"),
        (nexus("A ACGT\nB ...A\nC T..A;"), "no MATCHCHAR"),
        (nexus("A AC\nB AC\nC TC\nA GT\nB GA\nC GA;"), "read as interleaved"),
        (nexus("A AC\nGT\nB AC\nGA\nC TC\nGA;", "interleave"), "read as not interleaved"),
    ],
)
def test_read_with_a_warning(text, warning):
    with pytest.warns(sw.SplitwoodWarning, match=warning):
        assert read(text).sequences() == ROWS


@pytest.mark.parametrize(
    "text",
    [
        nexus(PHYLIP[4:] + ";", "datatype=dna gap=-missing=?").replace("3 nchar", "3nchar"),
        "xread 4 3\n&[dna]\nA\nAC\nB\nAC\nC\nTC\n&[dna]\nA\nGT\nB GA\nC\nGA\n;",
        "xread 4 3\n" + PHYLIP[4:] + "ccode - .\nproc/;",
        "xread 4 3\n" + PHYLIP[4:] + "proc /;",
        "3 4 I\nA\nB\nC\n1\nAC\nAC\nTC\n3\nGT\nGA\nGA",
        ">DL;A\nfirst\nAC\nGT*\n>DL;B\n\nACGA*\n\n>DL;C\nthird one\nTCGA\n*\n",
    ],
)
def test_read_without_one(text):
    assert read(text).sequences() == ROWS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PHYLIP + "2 2\nA AC\nB AC", "line 5: a second alignment"),
        (PHYLIP + "D TCGA", "4 taxa, not 3"),
        (PHYLIP.replace("4", "5"), "every row has 4 sites, but the file declares 5"),
        (PHYLIP.replace("4", "4 P") + "1 2 1 1", "site patterns"),
        ("3 1\n((A,B),C);\n((A,C),B);", "looks like trees"),
        (nexus(PHYLIP[4:] + ";", sites=3), "every row has 4 sites, but the file declares 3"),
        (nexus(PHYLIP[4:] + ";", sites=9), "every row has 4 sites, but the file declares 9"),
        (nexus("A ACGT\nB A[CG]GA\nC TCGA;"), r"line 5: \[CG\] is a comment in NEXUS"),
        (
            nexus("A ACGT\nHomo sapiens ACGA\nC TCGA;"),
            "line 5: the name 'Homo sapiens' has a blank",
        ),
        (nexus("Aus bus ACGT\nAus cus ACGA\nC TCGA;", "interleave"), "the name 'Aus .us' has"),
        ("xread 4 3\nA 0101\nHomo sp. 0101\nC 0101;", "the name 'Homo sp.' has a blank"),
        (nexus("A ACGT\nB A{CGGA\nC TCGA;"), "line 5: .* is not closed"),
        (nexus("A ACGT\nB ACGA\nC TC"), "cut short"),
        ("xread 2 2\nA 0.25 1.5\nB 0.5 12.5;", r"0.25 looks like a continuous .*&\[cont\]"),
        ("xread 1 1\n&[landmark 2d]\nA 1,2;", "'landmark 2d' is not supported"),
        ("xread 9 3\n& [dna verbose] @@ genes.fin data;", "from another file"),
        (">a\nAC-T\n>b\nAaaCGT", "A3M"),
        ("@r1\nACGT\n+\nIIII", "FASTQ"),
        ("LOCUS       X1  4 bp", "GenBank"),
        ('<?xml version="1.0"?>\n<beast><alignment/></beast>', "BEAST"),
        ("{\\rtf1 #NEXUS begin data;", "RTF"),
    ],
)
def test_the_true_cause_is_named(text, cause):
    with pytest.raises(sw.InputError, match=cause) as caught:
        read(text)
    assert "so the file is not aligned" not in str(caught.value)
