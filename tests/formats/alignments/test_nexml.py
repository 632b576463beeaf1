"""The matrices of NeXML."""

import io
import warnings

import dendropy
import pytest

import splitwood as sw
from tests.support.cases import INPUTS

CELLS = (INPUTS / "nexml_matrix.xml").read_text(encoding="utf-8")
NEXUS = "#NEXUS\nbegin data; dimensions ntax=2 nchar=4; format datatype={}; matrix\n{}\n;end;"


def read(text):
    return sw.read_alignment(io.StringIO(text))


@pytest.mark.parametrize("as_sequences", [False, True])
@pytest.mark.parametrize(
    ("datatype", "rows"),
    [
        ("dna gap=-", "Aus ACR-\nBus ?NGT"),
        ("protein gap=-", "Aus MB*-\nBus ?ZWY"),
        ('standard symbols="012" gap=-', "Aus 012-\nBus ?210"),
        ("continuous", "Aus 1.5 2 3 4\nBus 0.25 -1 3 5"),
    ],
)
def test_what_dendropy_writes_is_the_matrix_that_it_read(datatype, rows, as_sequences):
    text = NEXUS.format(datatype, rows)
    [matrix] = dendropy.DataSet.get(data=text, schema="nexus").char_matrices
    original = read(text)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*declared anew for each row")
        found = read(matrix.as_string("nexml", markup_as_sequences=as_sequences))
    assert found.datatype == original.datatype
    assert found.sequences() == original.sequences()
    assert found.ranges.tolist() == original.ranges.tolist()


def test_sets_labels_and_absent_cells():
    either = '<polymorphic_state_set id="p" symbol="3"><member state="s0"/><member state="s2"/>'
    text = CELLS.replace("</states>", either + "</polymorphic_state_set></states>")
    text = text.replace('id="c1"', 'id="c1" label="horn"').replace('id="s1"', 'id="s1" label="big"')
    text = text.replace('<cell char="c0" state="s0"/>', '<cell char="c0" state="p"/>', 1)
    alignment = read(text.replace('<cell char="c1" state="s0"/>', "", 1))
    assert alignment.sequences()["Aus"] == "{02}?0"
    assert alignment.character_names == ("", "horn", "")
    assert alignment.state_names[1] == ("", "big")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CELLS[:-40], "damaged or cut short"),
        (CELLS.replace('otu="o1"', 'otu="o9"'), "line 6: a row refers to the otu 'o9'"),
        (CELLS.replace('state="s2"', 'state="s9"'), "line 7: a cell refers"),
        (CELLS.replace('char="c1"', 'char="c0"'), "second cell for character 1"),
        (CELLS.replace("StandardCells", "CodonCells"), "'nex:CodonCells' are not supported"),
        (CELLS.replace("<nexml", '<!DOCTYPE n [<!ENTITY a "b">]><nexml'), "entity 'a'"),
        ("<nexml><trees/></nexml>", "holds trees, and no characters"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(sw.InputError, match=message):
        read(text)
