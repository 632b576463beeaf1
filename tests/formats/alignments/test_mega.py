"""MEGA's sequence files."""

import io

import pytest

import splitwood as sw

ROWS = "#Aus ACGT\n#Bus AC-?\n"


def read(text):
    return sw.read_alignment(io.StringIO(text))


@pytest.mark.parametrize(
    "text",
    [
        "#MEGA\n!Title x;\n" + ROWS,
        "#mega\nTITLE: Isolate #4; old style\n\n" + ROWS,
        '#MEGA\n!Title it\'s "open;\n[a [nested] #comment]\n#Aus "note" AC\nGT\n#Bus\nAC-?',
        "#MEGA\n!Title x\n!Format DataType=Nucleotide NSeqs=2\n NSites=4 Identical=* Missing=N"
        " Indel=~;\n!Domain=a;\n#Aus AC\n#Bus **\n!Label __;\n!Gene=b;\n#Aus GT\n#Bus ~N",
        "#MEGA\n!Title x;\n#Aus_{Apes} ACGT\n#Bus{Apes} ..-?",
    ],
)
def test_dialects(text):
    assert read(text).sequences() == {"Aus": "ACGT", "Bus": "AC-?"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#MEGA\n!Format DataType=Distance;\n#Aus\n#Bus\n0.1", "holds distances"),
        ("#MEGA\n!Format NSeqs=3;\n" + ROWS, "2 taxa, not 3"),
        ("#MEGA\n!Format NSites=x;\n" + ROWS, "must be a number"),
        ("#MEGA\nACGT\n" + ROWS, "line 2: expected a !command"),
        ("#MEGA\n" + ROWS + "#Cus AC", "line 4: 'Cus' has 2 sites"),
        ("#MEGA\n" + ROWS + "[never closed", "line 4: expected"),
        ("#MEGA\n!Title x;", "no sequences"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(sw.InputError, match=message):
        read(text)
