"""What a file and the options say is used, or else the user is told."""

import inspect
import io

import pytest

import splitwood as sw
from splitwood.parsimony.evidence.phrases import gap_sentence
from splitwood.parsimony.options import CriterionOptions
from splitwood.parsimony.preparation import coding_of
from tests.support.cases import INPUTS

TREE = "((A,D),(B,(C,(E,(F,(G,H))))));"
# On TREE this takes 1 step with its gaps missing, and 2 with them inapplicable.
TWO_REGIONS = "0--1--00"
STAR = "(A,B,C,D);"


def mixed(morphology, sequence):
    rows = "\n".join(map("{} {}{}".format, "ABCDEFGH", morphology, sequence))
    return (
        "#NEXUS\nbegin data; dimensions ntax=8 nchar=2;"
        f"format datatype=mixed(standard:1,dna:2) gap=-; matrix\n{rows};end;"
    )


def irreversible(command=""):
    """A tree costs 1 if it is rooted on D, and otherwise 3."""
    return (
        "#NEXUS\nbegin data; dimensions ntax=4 nchar=1; matrix\nA 1\nB 1\nC 1\nD 0;end;"
        f"begin assumptions; typeset * t = irrev: 1; end; begin paup; {command} end;"
    )


def test_options_keep_an_outgroup_that_can_be_read_only_once():
    options = CriterionOptions(outgroup=iter(["A", "B"]), implied=3)
    assert options.chosen() == {"outgroup": ("A", "B"), "implied": 3}
    assert CriterionOptions(**options.keywords()) == options


@pytest.mark.parametrize(
    "name", ["score", "characters", "changes", "search", "embed", "compare", "report"]
)
def test_every_function_that_scores_trees_spells_out_the_options(name):
    parameters = inspect.signature(getattr(sw, name)).parameters
    for option, default in CriterionOptions().keywords().items():
        assert parameters[option].default == default


@pytest.mark.parametrize("missing_taxa", [None, "prune"])
@pytest.mark.parametrize("function", [sw.score, sw.characters])
def test_the_order_in_which_a_root_is_chosen(function, missing_taxa):
    def root(matrix, tree, **options):
        return function(io.StringIO(matrix), tree, missing_taxa=missing_taxa, **options).root

    declaring, on_c = irreversible("outgroup D;"), "(C,(A,(B,D)));"
    assert root(declaring, on_c, outgroup="B") == "B"
    assert root(declaring, on_c) == "D"
    assert root(irreversible(), on_c) == "C"
    assert root(irreversible(), STAR) == "A"


def test_the_files_outgroup_roots_the_search_and_the_score_alike():
    declaring = irreversible("outgroup D;")
    found = sw.search(io.StringIO(declaring), seed=1)
    assert found.score == 1
    assert sw.score(io.StringIO(declaring), STAR).scores[0] == 1
    assert sw.score(io.StringIO(irreversible()), STAR).scores[0] == 3


def test_the_files_outgroup_gives_changes_their_direction():
    found = sw.changes(INPUTS / "outgroup_in_file.txt", "((Aus,Bus),Cus,(Dus,Eus));")
    assert found.outgroup == ("Eus",)
    assert {tuple(row[2:4]) for row in found.rows} == {("0", "1")}


@pytest.mark.parametrize("options", [{"missing_taxa": "prune"}, {"exclude_taxa": "D"}])
def test_an_outgroup_that_is_left_out_is_named_only_where_a_root_matters(options):
    declaring = irreversible("outgroup D;")
    with pytest.warns(sw.SplitwoodWarning, match="'D', is left out"):
        assert sw.score(io.StringIO(declaring), "(A,B,C);", **options).root == "A"
    assert sw.score(io.StringIO(declaring), "(A,B,C);", unordered="1", **options).root is None


def test_a_marked_root_that_is_not_kept_is_named(write):
    trees = write("t.nwk", "[&R] ((A,B),(C,D));")
    with pytest.warns(sw.SplitwoodWarning, match=r"marked as rooted.*--outgroup"):
        sw.score(io.StringIO(irreversible()), trees)
    assert sw.score(io.StringIO(irreversible()), trees, outgroup="D").root == "D"
    assert sw.score(io.StringIO(irreversible()), trees, unordered="1").root is None


def test_only_the_morphology_of_a_mixed_matrix_is_inapplicable(cli, write):
    matrix = write("m.nex", mixed(TWO_REGIONS, "A--C--AA"))
    assert sw.characters(matrix, TREE, gaps="inapplicable").steps.tolist() == [[2, 1]]
    write("t.nwk", TREE)
    done = cli("score", "m.nex", "t.nwk", "--gaps", "inapplicable")
    assert "length 3. The gaps in the sequences were read as missing" in done.err
    coding = coding_of(sw.read_alignment(matrix), CriterionOptions(gaps="inapplicable"))
    assert "and as missing data in the sequences" in gap_sentence(coding)


def test_ordered_sequences_with_gaps_do_not_clash_with_inapplicable_morphology():
    matrix = io.StringIO(mixed(TWO_REGIONS, "A--A--AA"))
    with pytest.warns(sw.SplitwoodWarning, match="orders molecular characters"):
        assert sw.score(matrix, TREE, gaps="inapplicable", ordered="2").scores[0] == 2


def test_inapplicable_gaps_in_a_matrix_of_sequences_alone_are_warned_of():
    fasta = "".join(map(">{}\n{}\n".format, "ABCDEFGH", "A--C--AA"))
    with pytest.warns(sw.SplitwoodWarning, match="meant for morphology"):
        found = sw.score(io.StringIO(fasta), TREE, gaps="inapplicable", datatype="dna")
    assert found.scores[0] == 2


def test_extended_weights_warn_only_of_inapplicable_cells():
    options = {"implied": 3, "extended": True}
    gapped, whole = mixed(TWO_REGIONS, "AAAAAAAA"), mixed("00011100", "A--C--AA")
    with pytest.warns(sw.SplitwoodWarning, match="TNT's help"):
        fits = sw.characters(io.StringIO(gapped), TREE, gaps="inapplicable", **options)
    # Four of eight taxa have a state, so k is 3 / 1.5, and there is one extra step.
    assert fits.fit[0, 0] == pytest.approx(2 / 3)
    assert sw.characters(io.StringIO(gapped), TREE, **options).fit[0, 0] == 1
    assert sw.score(io.StringIO(whole), TREE, gaps="inapplicable", **options).scores[0] > 0


def test_a_gap_that_cannot_be_a_state_is_named():
    matrix = "4 2\nA 00\nB 00\nC --\nD --\n"
    with pytest.warns(sw.SplitwoodWarning, match="1 ordered or Dollo character; --unordered 2 "):
        assert sw.score(io.StringIO(matrix), STAR, gaps="state", ordered="2").scores[0] == 2


def test_gaps_that_tnt_would_count_are_named():
    matrix = "xread 1 4\nA A\nB A\nC -\nD -;"
    with pytest.warns(sw.SplitwoodWarning, match="TNT counts those in DNA"):
        assert sw.score(io.StringIO(f"nstates dna; {matrix}"), STAR).scores[0] == 0
    assert sw.score(io.StringIO(f"nstates dna; {matrix}"), STAR, gaps="state").scores[0] == 2
    assert sw.score(io.StringIO(f"nstates dna; nstates nogaps; {matrix}"), STAR).scores[0] == 0


@pytest.mark.filterwarnings("ignore:.*--tnt-weights whole cuts")
def test_whole_weights_reach_the_commands(cli):
    given = str(INPUTS / "tnt_decimal_weight.tnt"), str(INPUTS / "tree.nwk")
    assert sw.score(*given, tnt_weights="decimal").scores[0] == 5.5
    steps = sw.characters(*given, tnt_weights="whole").steps.sum()
    assert steps != 5.5
    assert sw.score(*given, tnt_weights="whole").scores[0] == steps
    assert f"length {steps:g}." in cli("score", *given, "--tnt-weights", "whole").err


@pytest.mark.parametrize("command", ["score", "characters"])
def test_a_summary_says_what_was_scored(command, cli, write):
    write("m.nex", irreversible("outgroup D;"))
    write("t.nwk", f"{STAR}\n((A,B),(C,D));\n(A,(B,C,D));")
    said = cli(command, "m.nex", "t.nwk").err
    assert "rooted on 'D'" in said
    assert "polytomies of 2 trees" in said
    write("t.nwk", "(A,B,D);")
    said = cli(command, "m.nex", "t.nwk", "--missing-taxa", "prune").err
    assert "pruned of 1 taxon" in said
    assert "4 taxa" not in said
    assert "polytomies" not in said


def test_a_search_warns_of_a_taxon_without_data(cli, write):
    rows = ["AC" * 100, "AC" * 100, "CA" * 100, "CA" * 100, "?" * 199 + "A", "-" * 100 + "?" * 100]
    matrix = write("m.fa", "".join(f">t{number}\n{row}\n" for number, row in enumerate(rows)))
    done = cli("search", matrix, "--iterations", 1)
    assert "1 taxon has no data in the characters analysed: 't5'." in done.err
