"""What NEXUS and TNT files declare: it is applied, or named in a warning or an error."""

import io
import math

import numpy as np
import pytest

import splitwood as sw
from splitwood.model.alignment import state_name, state_symbol

INF, NAN = math.inf, math.nan
ROWS = "A 000\nB 001\nC 121\nD 122\nE 12[02]\n;"
TNT = "xread 3 5\n" + ROWS
NEXUS = (
    '#NEXUS\nbegin data; dimensions ntax=5 nchar=3; format symbols="012" gap=*;\nmatrix\n'
    + ROWS.replace("[02]", "{02}")
    + "end;\n"
)
SETS = NEXUS + "begin assumptions;\n"
COSTS = [[0, 1, 2], [INF, 0, 1], [INF, 3, 0]]
STEP_MATRICES = [
    SETS + "usertype 'my type' (stepmatrix) = 3 0 1 2\n[0] . 1 2\n[1] i . 1\n[2] i 3 .;"
    "typeset * t = my_type: 2; end;",
    SETS
    + "usertype m = 3 210\n2 0 3 i\n1 1 0 I\n0 2 1 0;options deftype=m; typeset * t=unord:1 3;",
    TNT + "smatrix =0 (m) 0>2 2 [12]>0 i 2>1 3; smatrix +m 1; ccode ( 1;",
    TNT + "xgroup =0 (g) 1; cc ( {g}; costs 1 = 0/2 2 2>1 3; cost {0} = ?>0 i;",
]
CONTINUOUS = [
    "nstates cont; xread 2 3\nA 1.5 -2\nB ? 3-4.25\nC\n.5 -2--1\n;",
    "xread 2 3\n&[cont]\nA 1.5\nC 0.500\n&[continuous]\nA -2\nB 3-4.25\nC\n-2--1\n;",
    "#NEXUS begin data; dimensions nchar=2; format datatype=continuous items=(min max);"
    "matrix A 1.5 (-2 -2)\nB (? ?)\n(3 4.25) C 5e-1 (-2 -1);",
    "#NEXUS begin data; dimensions nchar=2; format datatype=continuous interleave missing=X;"
    "matrix\nA 1.5\nB X\nC .5\n\nA -2\nB 3-4.25\nC -2--1;",
]
MIXED = (
    "#NEXUS begin data; dimensions nchar=5; format datatype=mixed(dna:1-2,continuous:3 5,"
    "standard:4);\nmatrix\nA AC 0.25 {01} 7\nB A-\n1 1 ?;"
)
NAMED = [
    TNT + "cnames {0 tail_length short long; {2 _ _ blue;; ccode + tail_length;",
    NEXUS.replace("matrix", "charstatelabels 1 tail_length/short long, 3 / _ 'blue',;matrix"),
    NEXUS.replace("matrix", "charlabels tail_length; statelabels 1 short long, 3 '' blue;matrix"),
]
UNFOLLOWED = {
    NEXUS + "ctype ord: 2;": "line 10: 'ctype' .* --ordered 2$",
    NEXUS + "begin trees; ct ord: 1, ordered: 3; end;": "--ordered 1,3$",
    NEXUS + "begin paup; ord all; unord 2; end;": "--(un)?ordered (1,3|2)$",
    NEXUS + "begin paup; charset c=1-2; exc c; inc 1; hs; inc all;": "--exclude-characters 2$",
    NEXUS + "begin paup; exclude uninf; end;": "--exclude-characters LIST",
    NEXUS + "begin mrbayes; taxset t = 1-2; del t 'E'; end;": "--exclude-taxa A,B,E$",
    NEXUS + "begin paup; wts 2: 1; end;": r"WTSET \*",
    NEXUS + "begin paup; irrev 1; end;": r"TYPESET \*",
    NEXUS + "begin paup; pset goloboff=yes gk=2; end;": "--implied 3$",
    NEXUS + "begin tnt; cc + 1; end;": "--ordered 2$",
    NEXUS + "begin tnt; taxcode - 1; end;": "--exclude-taxa B$",
    SETS + "typeset t = unord: 1, ord: 2-3;": "no star.* --ordered 2-3$",
    SETS + "exset a = 1; exset b = 2; assume exset=b;": "--exclude-characters 2$",
    SETS + "options zap='1';": "OPTIONS ZAP",
    SETS + "ancstates * a = 0: all;": "root is free",
    SETS + "typset * t = ord: 1; wieghts 2: 1;": "unknown commands: 'typset', 'wieghts'",
    NEXUS.replace("gap=*", "colour=red"): "FORMAT COLOUR",
    TNT + "taxcode - 0.2 E + B;": "--exclude-taxa A,C,E$",
    "piwe = 12;" + TNT + "xpiwe(*;": "--implied 12 --extended$",
    "piwe=;" + TNT + "xpiwe=;": "--implied 3$",
    TNT + "force + [A B];": "--constraint, --monophyletic or --not-monophyletic",
    TNT + "xread =0 0 1;": "matrix is not changed",
    TNT + "smatrix =0 0>1 2; smatrix +0 0;": "characters 1 .*no 'ccode \\('",
    TNT + "cc ( 1; costs 1 = 0/2 3;": "triangle inequality: 0 to 2 costs 3, but 2 by way of 1",
    TNT + "cc + 1.3;": "read as 1.2",
    TNT + "cc /2;": "no character follows /2",
    TNT + "mult; ccdoe + 1;": "unknown commands: 'ccdoe'",
    TNT + "proc/;\ncc + 1;": "line 8: ccode .* commands end on line 7",
    TNT + "macro=; loop 0 2 cc + #1; stop": "the macro 'loop'",
    TNT.replace("[02]", "[0-2]"): "the dash is a gap",
    SETS + "usertype x = 2 01 . 1;": "needs 4 costs, not 2; no character has this type",
    SETS + "type * t = ord: 1;": "'type' .* in full",
    CONTINUOUS[0].replace("3-4.25", "4-3"): "'B', site 2, the range 4-3 runs backwards",
    CONTINUOUS[3].replace("1.5", "1.0005"): "3 decimals",
}
SAMPLES = [*STEP_MATRICES, *CONTINUOUS, MIXED, *NAMED, *list(UNFOLLOWED)[::3]]


def read(text, **options):
    return sw.read_alignment(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("ccode", "decimal", "whole", "advice"),
    [
        ("/10.01 0 /2.25 2", [10.01, 1, 2.25], [10, 1, 2], "the weight 10,"),
        ("/3 0.2 /.1 2", [3, 3, 0.1], [1, 1, 1], "the characters 0 to 1 "),
        ("/3 0.2 /.25 0", [0.25, 3, 3], [1, 1, 1], "the characters 0 to 25 "),
    ],
)
def test_decimal_weights_are_read_as_written_or_as_by_tnt(ccode, decimal, whole, advice):
    text = f"{TNT} ccode {ccode};"
    with pytest.warns(sw.SplitwoodWarning, match=f"{advice}.* --tnt-weights whole"):
        assert read(text).weights.tolist() == decimal
    assert read(text, tnt_weights="decimal").weights.tolist() == decimal
    assert read(text, tnt_weights="whole").weights.tolist() == whole


def test_tnt_gives_the_other_settings_to_the_range_that_it_sees_in_a_decimal():
    text = TNT + "ccode -[/1 0.2 +[/.1 2;"
    assert read(text, tnt_weights="whole").ordered.tolist() == [True, True, True]
    assert read(text, tnt_weights="decimal").ordered.tolist() == [False, False, True]
    with pytest.warns(sw.SplitwoodWarning, match="not a TNT file"):
        read(NEXUS, tnt_weights="whole")


def test_a_weight_that_is_cut_to_nothing_is_named():
    with pytest.warns(sw.SplitwoodWarning, match=r"cuts /0\.5 to 0"):
        assert read(TNT + "ccode /0.5 1;", tnt_weights="whole").weights.tolist() == [1, 0, 1]


def test_constraints_and_taxa_that_one_matrix_lacks_are_named():
    with pytest.warns(sw.SplitwoodWarning, match="'constraint' is not followed; .*--monophyletic"):
        read(NEXUS + "begin mrbayes; constraint ingroup = 2-5;")
    with pytest.warns(sw.SplitwoodWarning, match="lacks a taxon: 'E', 'F'"):
        read(NEXUS + NEXUS.replace("\nE ", "\nF "))


def test_gaps_that_tnt_would_count_are_noted():
    text = "xread 2 2\n&[dna]\nA A-\nB GT\n;"
    assert read(text).gaps_count_in_tnt
    assert not read(text.replace("dna", "dna nogaps")).gaps_count_in_tnt
    assert not read("nstates nogaps;" + text).gaps_count_in_tnt
    assert not read("xread 2 2\n&[dna]\nA A\nB G\n&[num]\nA -\nB 1\n;").gaps_count_in_tnt


def test_options_for_morphology_pass_over_the_dna_of_a_mixed_matrix():
    text = "xread 4 2\n&[dna]\nA AC\nB GT\n&[num]\nA 01\nB 10\n;"
    assert read(text, ordered="all").ordered.tolist() == [False, False, True, True]
    digits = io.StringIO("0 1\n0 1\n2 0")
    assert read(text, costs=digits).step_matrix_of.tolist() == [-1, -1, 0, 0]
    bases = io.StringIO("A C G T\n0 2 1 2\n2 0 2 1\n1 2 0 2\n2 1 2 0")
    assert read(text, costs=bases).step_matrix_of.tolist() == [0, 0, -1, -1]
    with pytest.warns(sw.SplitwoodWarning, match=r"molecular characters .*\(2\)"):
        assert read(text, ordered="2-3").ordered.tolist() == [False, True, True, False]
    with pytest.warns(sw.SplitwoodWarning, match="no natural order"):
        assert read(">A\nAC\n>B\nGT", ordered="all").ordered.all()


@pytest.mark.parametrize("text", STEP_MATRICES)
def test_step_matrices(text):
    alignment = read(text)
    assert alignment.step_matrix_of.tolist() == [-1, 0, -1]
    assert alignment.step_matrices[0].tolist() == COSTS
    assert alignment.gap_in_matrix == (-1,)
    assert not read(text, ignore_assumptions=True).step_matrices
    assert read(text, ordered=2).step_matrix_of.max() == -1


def test_irreversible_and_dollo_characters():
    alignment = read(SETS + "typeset * t = irrev.up: 2, dollo: 1, irrev.dn: 3;")
    up, down = (alignment.step_matrices[at] for at in alignment.step_matrix_of[1:])
    assert up.tolist() == down.T.tolist() == [[0, 1, 2], [INF, 0, 1], [INF, INF, 0]]
    assert alignment.dollo.tolist() == [True, False, False]


@pytest.mark.parametrize(
    "costs",
    [
        "- U G C A\n0 9 9 9 9\n9 0 4 5 3\n9 4 0 5 5\n9 5 5 0 5\n8 4 5 5 0\n",
        '# mine\r\n,-,t,g,c,a\r\n-,.,9,9,9,9\r\n"t",9,0,4,5,3\r\ng,9,4,0,5,5\r\nc,9,5,5,0,5\r\n'
        "a,8,4,5,5,0",
    ],
)
def test_a_file_of_costs(costs):
    alignment = read(">a\nAC\n>b\nT-", costs=io.StringIO(costs))
    (matrix,) = alignment.step_matrices
    assert matrix[0].tolist() == [0, 5, 5, 4, 8]
    assert matrix[3, 0] == 3
    assert alignment.gap_in_matrix == (4,)


@pytest.mark.parametrize(
    ("text", "costs", "message"),
    [
        (TNT, "0 1 2\n0 1 1\n1 0\n1 1 0", "line 3: the row has 2 costs, for 3 states"),
        (TNT, "0 1 2\n0 1 1\n1 0 1", "line 1: it lists 3 states, and has 2 rows"),
        (TNT, "0 1\n0 -1\n1 0", "line 2: '-1' is not a cost"),
        (TNT, "0 1\n0 1\n1 1", "line 3: staying in state 1"),
        (TNT, "0 0\n0 1\n1 0", "a state twice"),
        (TNT, "0 1\n0 1\n1 0", "no costs for the state 2, which 'C' has in character 2"),
        (STEP_MATRICES[0].replace("i . 1", "i . x"), None, "line 13: 'x' is not a cost"),
        (STEP_MATRICES[0].replace("i . 1", "i ."), None, "line 11: .* needs 9 costs, not 8"),
        (STEP_MATRICES[0].replace("= 3", "="), None, "line 11: a step matrix"),
        (TNT + "smatrix =0 0>1 1\n1>0;", None, "line 8: '1>0' is not a cost"),
        (TNT + "smatrix +7 0;", None, "line 7: the step matrix '7' has not been defined"),
    ],
)
def test_malformed_step_matrices(text, costs, message):
    with pytest.raises(sw.InputError, match=message):
        read(text, costs=costs and io.StringIO(costs))


@pytest.mark.parametrize("text", CONTINUOUS)
def test_continuous_characters(text):
    alignment = read(text).subset(["A", "B", "C"])
    expected = [[[1.5, 1.5], [-2, -2]], [[NAN, NAN], [3, 4.25]], [[0.5, 0.5], [-2, -1]]]
    np.testing.assert_array_equal(alignment.ranges, expected)
    assert alignment.datatype == "continuous" and alignment.continuous.all()


def test_continuous_characters_among_others():
    alignment = read(MIXED, ordered="all")
    assert alignment.sequences() == {"A": "AC?{01}?", "B": "A-?1?"}
    assert alignment.continuous.tolist() == [0, 0, 1, 0, 1]
    assert alignment.ordered.tolist() == [0, 0, 0, 1, 0]
    np.testing.assert_array_equal(alignment.ranges[:, :, 0], [[0.25, 7], [1, NAN]])
    assert [state_symbol(alignment, site, 1) for site in (0, 3)] == ["C", "1"]
    with pytest.raises(sw.InputError, match="'A', site 3, '0,25' has a decimal comma"):
        read(MIXED.replace("0.25", "0,25"))


@pytest.mark.parametrize("text", NAMED)
def test_names_of_characters_and_states(text):
    alignment = read(text)
    assert alignment.character_names == ("tail_length", "", "")
    assert alignment.state_names == (("short", "long"), (), ("", "blue"))
    assert [state_name(alignment, 2, state) for state in range(3)] == ["", "blue", ""]
    assert read(text, ignore_assumptions=True).state_names == alignment.state_names


@pytest.mark.parametrize("text", UNFOLLOWED, ids=UNFOLLOWED.values())
def test_what_is_not_followed_is_said_with_its_option(text):
    with pytest.warns(sw.SplitwoodWarning, match=UNFOLLOWED[text]):
        read(text)


def test_the_option_that_is_advised_ends_the_warning():
    block = "begin data; dimensions nchar=2; matrix A 01 B 12; end;"
    with pytest.warns(sw.SplitwoodWarning) as caught:
        read(f"#NEXUS {block} {block} ctype ord: 1;")
    assert str(caught[-1].message).endswith("--ordered 3")
    assert read(NEXUS + "ctype ord: 2; delete A;", ordered="2-3", exclude_taxa="A").ordered[1]


FORKED = "xread 2 4\nA 00\nB 11\nC 22\nD 33\n;"


@pytest.mark.parametrize(
    "text",
    [
        FORKED + "cstree 1 =\n 0-1-2\n   |\n   3;",
        FORKED + "\ncstree 1 = 0 - 1 -- 2\n               |\n               |\n               3;",
        FORKED + "cstree 1 =\n0   2\n \\ /\n  1\n  |\n  3; cstree;",
        "#NEXUS begin data; dimensions nchar=2; matrix A 00 B 11 C 22 D 33; end;"
        "begin assumptions; usertype t (cstree) = ((2, 3) 1) 0; typeset * s = t: 2;",
    ],
)
def test_a_state_tree_costs_the_paths_between_its_states(text):
    alignment = read(text)
    assert alignment.step_matrix_of.tolist() == [-1, 0]
    costs = [[0, 1, 2, 2], [1, 0, 1, 1], [2, 1, 0, 2], [2, 1, 2, 0]]
    assert alignment.step_matrices[0].tolist() == costs


@pytest.mark.parametrize(
    ("diagram", "message"),
    [
        ("0-1-2", "lacks the state 3 of character 2"),
        ("0-1 2-3", "does not join all"),
        ("0-1-2 3", "no line reaches"),
        ("0-1-2-3-1", "each state once"),
        ("\n0-1-2\n   |\n   3", r"a \| does not join two states"),
    ],
)
def test_a_malformed_state_tree_is_refused(diagram, message):
    with pytest.raises(sw.InputError, match=message):
        read(f"{FORKED} cstree 1 = {diagram};")


def test_standardised_characters_run_from_zero_to_one():
    text = "nstates cont; xread 2 3\nA 2 7\nB 3-4 7\nC 10 ?\n; nstates stand"
    expected = [[[0, 0], [0, 0]], [[0.125, 0.25], [0, 0]], [[1, 1], [NAN, NAN]]]
    np.testing.assert_array_equal(read(text + ";").ranges, expected)
    assert "nstates stand 2 0" in read(text + " 2 0;").refusal


def test_a_star_is_an_inapplicable_cell_but_in_proteins():
    with pytest.warns(sw.SplitwoodWarning, match="marks inapplicable cells"):
        assert read("xread 3 2\nA 0*1\nB 10*\n;").sequences() == {"A": "0-1", "B": "10-"}
    assert read("nstates prot; xread 2 2\nA M*\nB ML\n;").sequences()["A"] == "M*"


def test_dependencies_between_characters_are_never_dropped_in_silence():
    dependent = TNT + "cnames {0 sup_tail; {1 sub_tail;; smatrix &;"
    for words in ("(smatrix &)", "--ignore-assumptions", "--gaps inapplicable"):
        assert words in read(dependent).refusal
    assert not read(dependent, ignore_assumptions=True).refusal
    for command in ("smatrix &", "xlinks = 0 < 1"):
        with pytest.warns(sw.SplitwoodWarning, match="is not followed"):
            assert not read(f"{TNT}{command};").refusal


def test_tags_on_trees_do_not_disturb_a_matrix():
    text = TNT + "tread (0 (1 (2 (3 4)))); ttags -; ttag *!; tt +6 60/[19]; ccode + 1;"
    assert read(text).ordered.tolist() == [False, True, False]


def test_a_block_without_a_matrix_speaks_of_the_matrix_before_it():
    later = "begin characters; {} charlabels a b c; statelabels 2 short long; end;"
    alignment = read(NEXUS + later.format("") + "begin assumptions; exset * x = 3;")
    assert alignment.character_names == ("a", "b", "c")
    assert alignment.state_names[1] == ("short", "long")
    assert alignment.included.tolist() == [True, True, False]
    with pytest.warns(sw.SplitwoodWarning, match="its NCHAR fits no earlier one"):
        assert not read(NEXUS + later.format("dimensions nchar=9;")).character_names


def test_names_with_blanks_need_no_quotes_if_each_has_a_line():
    labels = "begin characters; charlabels\n[1] Mouth cone\n[2] 'Zone I'\n[3] Spines, hooks\n;"
    assert read(NEXUS + labels).character_names == ("Mouth cone", "Zone I", "Spines, hooks")
    unnumbered = labels.replace("[", "[no. ")
    assert read(NEXUS + unnumbered).character_names == ("Mouth cone", "Zone I", "Spines, hooks")
    skipping = labels.replace("[2] 'Zone I'", "")
    assert read(NEXUS + skipping).character_names == ("Mouth cone", "", "Spines, hooks")
    quoted = "begin characters; charlabels [1]a [2] 'b [7]' c[3];"
    assert read(NEXUS + quoted).character_names == ("a", "b [7]", "c")


def test_the_last_command_of_a_block_may_lack_its_semicolon():
    text = NEXUS.replace("\n;", "\n") + "begin assumptions; exset * x = 3\nEND;"
    with pytest.warns(sw.SplitwoodWarning, match="(MATRIX|EXSET) has no semicolon") as caught:
        assert read(text).included.tolist() == [True, True, False]
    assert len(caught) == 2
    protein = "#NEXUS begin data; dimensions nchar=4; format datatype=protein; matrix A M\nEND;end;"
    assert read(protein).sequences() == {"A": "MEND"}


@pytest.mark.parametrize("number", ["1e308", "1e999", "1e-300"])
def test_absurd_weights_and_costs_are_refused(number):
    with pytest.raises(sw.InputError, match="is not a weight"):
        read(SETS + f"wtset * w (vector) = {number} 1 1;")
    with pytest.raises(sw.InputError, match=f"the cost '{number}' is not from"):
        read(TNT + f"costs 1 = 0/2 {number}; ccode ( 1;")
    with pytest.raises(sw.InputError, match=f"line 2: the cost '{number}' is not from"):
        read(TNT, costs=io.StringIO(f"0 1 2\n0 1 {number}\n1 0 1\n1 1 0"))
