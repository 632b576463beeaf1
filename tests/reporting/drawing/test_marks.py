"""Each kind of mark says what the tree says."""

import io
import itertools
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.colors import to_rgba

import splitwood as sw
from splitwood.formats.geology import units
from splitwood.reporting.drawing.binomials import name_runs
from splitwood.reporting.drawing.palette import STATE_COLOURS
from tests.support import drawn

TREE = "(((A:10,B:10)0.999:20,C:30)0.6:40,(D:5,E:20)1:50);"
BEAST = """#NEXUS
begin trees;
tree t = [&R] ((A[&host="bat"]:10,B[&host="cat"]:10)[&posterior=0.8,height_95%_HPD={8,15},
host="bat",host.set={"bat","cat"},host.set.prob={0.75,0.25}]:20,C[&host="bat"]:30)
[&posterior=1,height_95%_HPD={25,40}];
end;"""


def texts(tree, **options):
    return drawn.texts(sw.plot(tree, **options).ax)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Homo_sapiens", "*Homo sapiens*"),
        ("Homo_sp._KNM-ER_1470", "*Homo* sp. KNM-ER 1470"),
        ("Aus_cf._bus_AMNH_5027", "*Aus* cf. *bus* AMNH 5027"),
        ("cf._Aus_sp_nov", "cf. *Aus* sp nov"),
        ("†Aus_(Bus)_cus", "†*Aus* (*Bus*) *cus*"),
        ("Poa_annua_var._supina", "*Poa annua* var. *supina*"),
        ("T._rex", "*T. rex*"),
        ("Tyrannosauridae_indet.", "Tyrannosauridae indet."),
        ("A/Hong_Kong/1/1968", "A/Hong Kong/1/1968"),
        ("Outgroup", "Outgroup"),
    ],
)
def test_only_latin_is_italic(name, expected):
    marked = (
        run.text.replace(run.text.strip(), f"*{run.text.strip()}*") if run.italic else run.text
        for run in name_runs(name)
    )
    assert "".join(marked) == expected


def test_common_names_are_upright():
    assert not drawn.italics(sw.plot("((Human,Macaque),(Mouse,Sloth));").ax)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["100", "60", "99"]),
        ({"min_support": "70%"}, ["100", "99"]),
        ({"min_support": 0.6, "supports": "decimal"}, ["0.60", "0.99", "1"]),
        ({"label": "none"}, []),
        ({"label": "length"}, ["20", "40", "50"]),
    ],
)
def test_supports(options, expected):
    assert sorted(texts(TREE, layout="cladogram", **options)) == [*expected, *"ABCDE"]


def test_each_of_several_supports_has_its_own_scale_and_cut_off():
    tree = "((A,B)0.98/91,(C,D)0.5/75,(E,F)0.3/20);"
    assert sorted(texts(tree, min_support=70)) == ["98/91", *"ABCDEF", "–/75"]


def test_symbols_are_shaded_by_support():
    figure = sw.plot("((A,B)96,(C,D)70,(E,F)50,(G,H)49);", supports="symbols")
    on_nodes, in_legend = drawn.dots(figure.ax)[:3], drawn.dots(figure.ax)[3:]
    assert on_nodes == in_legend and len(set(on_nodes)) == 3


def test_clades_are_named_folded_and_numbered(write):
    clades = write("clades.csv", "clade;taxa\nLeft;A,C\nRight;D;E\n")
    figure = sw.plot(TREE, clades=clades, fold="Left", number_nodes=True, label="none")
    assert {"Left (3)", "Right", "D"} <= set(drawn.texts(figure.ax))
    assert "A" not in drawn.texts(figure.ax)
    table = figure.table()
    assert table["split"] == ["A,B,C,D,E", "D,E", "A,B,C", "A,B"]
    assert table["clade"] == [None, "Right", "Left", None]
    assert "2 taxa" in texts(TREE, fold=[4])


def test_the_chart_has_no_gaps():
    for _, same in itertools.groupby(units(), lambda unit: unit.rank):
        for older, younger in itertools.pairwise(same):
            assert older.end == younger.start or younger.name == "Lochkovian"  # after the Pridoli


def test_ages_follow_the_unit_and_the_youngest_tip():
    figure = sw.plot(TREE, geological=True, youngest="66Ma", unit="0.5Ma", width=183)
    assert figure.table()["age"].tolist() == [101, 76, 81, 71]
    assert {"Cretaceous", "Campanian", "Age (Ma)"} <= set(drawn.texts(figure.ax))
    assert drawn.place_of(figure.ax, "90")[0] == pytest.approx(-90, abs=0.5)


def test_a_summary_from_beast_gets_bars_colours_and_pies(write):
    figure = sw.plot(write("mcc.tree", BEAST), colour_by="host", pies="host")
    assert figure.layout == "time"
    assert sorted(drawn.bars(figure.ax)) == [pytest.approx((-40, -25)), pytest.approx((-15, -8))]
    bat, cat = map(to_rgba, STATE_COLOURS[:2])
    assert drawn.dots(figure.ax) == [bat, bat, cat, bat, cat]
    assert "Pies: the probability of each state of host" in figure.caption


@pytest.mark.parametrize("header", ["", "taxon\tdiet\n"])
def test_a_table_of_the_tips_gives_colours(write, header):
    table = write("diet.tsv", header + "A\tleaf\nB\tleaf\nC\tfruit\nD\tNA\nZ\tleaf\n")
    with pytest.warns(sw.SplitwoodWarning, match="no row for 1 taxon: 'E'"):
        figure = sw.plot(TREE, tip_table=table, colour_by="diet")
    fruit, leaf = map(to_rgba, STATE_COLOURS[:2])
    assert drawn.dots(figure.ax) == [fruit, leaf, leaf, fruit, leaf]


def test_a_value_has_one_colour_however_its_accent_is_encoded(write):
    table = write("home.csv", "A,for\u00eat\nB,fore\u0302t\nC,sea\nD,sea\nE,sea\n")
    assert len(set(drawn.dots(sw.plot(TREE, tip_table=table, colour_by="home").ax))) == 2


def test_amounts_get_a_gradient_and_an_ambiguous_comma_is_named(write):
    table = write("mass.csv", "A;1,250\nB;2\nC;3\nD;4\nE;8,500\n")
    with pytest.warns(sw.SplitwoodWarning, match="comma in 1,250 is taken as a decimal point"):
        assert {"Mass", "1.25", "8.5"} <= set(texts(TREE, tip_table=table, colour_by="mass"))


def test_a_character_shows_no_state_where_none_was_observed():
    matrix = io.StringIO("5 1\nA 1\nB ?\nC 1\nD 0\nE 0\n")
    figure = sw.plot(TREE, alignment=matrix, character=1)
    zero, one = map(to_rgba, STATE_COLOURS[:2])
    assert drawn.dots(figure.ax) == [zero, zero, one, one, zero, one]


def test_results_draw_themselves():
    trees = ["((A,B),C,(D,E));"] * 3 + ["((A,C),B,(D,E));"]
    results = [sw.consensus(trees), sw.support(trees[0], trees), sw.rogues(trees)]
    for result in results:
        assert {"75", "100"} <= set(drawn.texts(result.plot().ax))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--width 89furlongs", "--width needs a length"),
        ("--layout cladogram --geological", "--geological needs --layout time"),
        ("--geological --youngest 2020", "needs ages, not dates"),
        ("--geological --unit 100Ma", "older than the Earth"),
        ("--colour-by host", "has no 'host'; it has 'support', 'length'"),
        ("--highlight a", "differ only in case"),
        ("--fold Left", "--fold needs the name of a clade"),
        ("--clade A,B", "--clade needs NAME=NAMES"),
        ("--changes", "--changes needs --alignment"),
        ("--gaps state", "means nothing without --changes"),
        ("--caption tree.nwk", "tree.nwk"),
    ],
)
def test_wrong_options_are_refused_by_name(cli, write, options, message):
    done = cli("plot", write("tree.nwk", TREE), "-o", "tree.pdf", *options.split())
    assert done.status and message in done.err
    assert not Path("tree.pdf").exists()


def test_the_command_keeps_text_editable_and_the_caption_outside(cli, write):
    tree = write("tree.nwk", "((Ficus_filifolia,B)90,C);")
    record = json.loads(cli("plot", tree, "-o", "t.svg", "--json", "--caption", "c.txt").out)
    assert Path("c.txt").read_text(encoding="utf-8") == record["caption"] + "\n"
    written = ElementTree.parse("t.svg").iterfind(".//{*}text")
    assert sorted(text.text for text in written) == ["90", "B", "C", "Ficus filifolia"]


def test_one_tree_of_a_file_is_chosen_and_renamed(cli, write):
    trees, names = write("two.nwk", "((A,B)80,C);\n((A,C)90,B);"), write("names.csv", "A,Aus_bus")
    assert "has 2 trees. Choose one with --tree-number" in cli("plot", trees, "-o", "t.svg").err
    assert cli("plot", trees, "-o", "t.svg", "--tree-number", 2, "--rename", names).status == 0
    written = ElementTree.parse("t.svg").iterfind(".//{*}text")
    assert sorted(text.text for text in written) == ["90", "Aus bus", "B", "C"]


REVBAYES = (
    "((A[&anc_state_1=10,anc_state_1_pp=1]:1,B[&anc_state_1=3,anc_state_1_pp=1]:1)"
    "[&anc_state_1=3,anc_state_1_pp=0.6,anc_state_2=7,anc_state_2_pp=0.4]:200,C:2);"
)


@pytest.mark.parametrize("key", ["anc_state", "anc_state_1"])
def test_revbayes_states_have_one_legend_for_pies_and_branches(key):
    figure = sw.plot(REVBAYES, pies=key, colour_by=key)
    assert "Pies: the probability of each state of anc_state." in figure.caption
    words = [text.get_text() for text in figure.ax.texts]
    assert [word for word in words if word in ("3", "7", "10")] == ["3", "7", "10"]


def test_an_amount_is_not_drawn_as_a_share():
    with pytest.raises(sw.OptionError, match="'length' reaches 200"):
        sw.plot(REVBAYES, pies="length")


def test_a_caption_says_when_there_is_no_rogue():
    caption = sw.rogues(["((A,B),C,(D,E));"] * 3).plot().caption
    assert caption.startswith("Consensus of 3 trees, in which no rogue taxon was found.")


@pytest.mark.parametrize("options", [{}, {"character": 1, "ordered": "1"}])
def test_numbered_tips_take_the_names_in_their_matrix(write, options):
    matrix = write("m.tnt", "xread 2 4\nAus 00\nBus 01\nCus 11\nDus 21\n;\n")
    figure = sw.plot("(0,(1,(2,3)));", alignment=matrix, outgroup="Dus", **options)
    words = [text.get_text() for text in figure.ax.texts]
    assert [word for word in words if word.endswith("us")] == ["Dus", "Cus", "Aus", "Bus"]
