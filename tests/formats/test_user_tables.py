import io

import pytest

from splitwood.formats.user_tables import read_user_table
from splitwood.runtime.errors import InputError, SplitwoodWarning

TAXA = ("Aus_bus", "Cus")


def table_of(content):
    return read_user_table(io.BytesIO(content))


@pytest.mark.parametrize(
    "content",
    [
        b"Aus bus\t1,5\nCus\tx\n",
        b'Aus bus,"1,5"\r\nCus,x',
        b"\xef\xbb\xbfAus bus;1,5;;\r\n;;;\r\nCus; x ;;\r\n",
        b"sep=;\nAus bus;1,5\nCus;x\n",
        b'taxon,value\n"Aus bus", "1,5"\n\nCus,x\n',
        '"","value"\n"Aus bus","1,5"\n"Cus","x"\n'.encode("utf-16"),
    ],
)
def test_every_way_of_saving_gives_the_same_rows(content):
    table = table_of(content).with_header_found(TAXA)
    assert [row.cells for row in table.rows] == [("Aus bus", "1,5"), ("Cus", "x")]


@pytest.mark.parametrize("name", ["Aus_buss", "Sample_12", "OTU5"])
def test_a_first_row_that_may_be_a_misspelt_taxon_is_named(name):
    with pytest.warns(SplitwoodWarning, match=f"line 2 is taken as a header, since '{name}'"):
        table = table_of(f"\n{name},1\nCus,2\n".encode()).with_header_found(TAXA)
    assert table.header == (name, "1")


@pytest.mark.parametrize(
    ("content", "message"),
    [(b" \n,,\n", "the table is empty"), (b'A,1\n"B,2\nC,3\n', "line 2: cannot read this row")],
)
def test_what_is_no_table_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        table_of(content)
