"""Lengths, CI and RI, against Sankoff's algorithm on nested tuples."""

import io
import itertools
import json
import math
import random

import numpy as np
import pytest

import splitwood as sw
from tests.support import naive
from tests.support.settings import any_gaps

SYMBOLS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz+@"
AB_CD, AC_BD = "((A,B),(C,D));", "((A,C),(B,D));"


def nexus(rows, assumptions="", format=f'symbols="{SYMBOLS}" respectcase gap=-'):
    matrix = "\n".join(f"{name} {''.join(cells)}" for name, cells in rows.items())
    return (
        f"#NEXUS\nbegin data; dimensions ntax={len(rows)} nchar={len(next(iter(rows.values())))};"
        f"format {format}; matrix\n{matrix};end; begin assumptions; {assumptions} end;"
    )


def matrix(*columns, **options):
    rows = dict(zip("ABCD", zip(*columns, strict=True), strict=True))
    return sw.read_alignment(io.StringIO(nexus(rows, **options)))


def states_of(cell, states, gap_is_state):
    if cell == "-" and gap_is_state:
        return {states}
    if cell in "?-":
        return set(range(states + gap_is_state))
    return {SYMBOLS.index(symbol) for symbol in cell.strip("{}")}


def sankoff(tree, cells, ordered):
    states = range(max(map(max, cells.values())) + 1)

    def costs(node):
        if isinstance(node, str):
            return [0 if state in cells[node] else math.inf for state in states]
        below = [costs(child) for child in node]
        return [
            sum(min(c[t] + (abs(s - t) if ordered else s != t) for t in states) for c in below)
            for s in states
        ]

    return min(costs(tree))


def fewest(cells, ordered):
    states = sorted(set().union(*cells.values()))
    subsets = (c for size in range(len(states)) for c in itertools.combinations(states, size + 1))
    enough = (c for c in subsets if all(cell.intersection(c) for cell in cells.values()))
    return min(c[-1] - c[0] if ordered else len(c) - 1 for c in enough)


def random_cell(rng, states, ambiguity):
    if rng.random() > ambiguity:
        return rng.choice(SYMBOLS[:states])
    return rng.choice(["?", "-", *["{" + "".join(rng.sample(SYMBOLS[:states], 2)) + "}"] * 3])


@pytest.mark.parametrize("seed", range(30))
@any_gaps
def test_lengths_and_indices_match_the_plain_algorithm(seed):
    rng = random.Random(seed)
    taxa, states = naive.names(rng.randint(2, 12)), rng.choice([2, 4, 7])
    sites, gaps = 600 if seed == 0 else rng.randint(1, 25), rng.choice(["missing", "state"])
    ambiguity = rng.choice([0.1, 0.5, 1])
    rows = {name: [random_cell(rng, states, ambiguity) for _ in range(sites)] for name in taxa}
    weights = [rng.choice([0, 1, 1, 2.5, 7]) for _ in range(sites)]
    ordered = [rng.random() < 0.4 for _ in range(sites)]
    declared = (
        f"wtset * w (vector) = {' '.join(map(str, weights))}; exset * e = 1;"
        f"typeset * t (vector) = {' '.join('ord' if o else 'unord' for o in ordered)};"
    )
    trees = [naive.random_tree(rng, taxa, polytomies) for polytomies in (0, 0.3, 0.8)]
    result = sw.score(io.StringIO(nexus(rows, declared)), [*map(naive.newick, trees)], gaps=gaps)

    lengths, least = np.zeros(4), 0
    for site in range(1, sites):
        gap_is_state = gaps == "state" and not ordered[site]
        cells = {name: states_of(row[site], states, gap_is_state) for name, row in rows.items()}
        lengths += [weights[site] * sankoff(t, cells, ordered[site]) for t in [*trees, tuple(taxa)]]
        least += weights[site] * fewest(cells, ordered[site])
    assert result.scores.tolist() == lengths[:3].tolist()
    assert result.min_length == least
    assert result.max_length == lengths[3]


def test_small_cases():
    both = [AB_CD, AC_BD]
    assert sw.score(matrix("0011", "0011", "0101"), both).scores.tolist() == [4, 5]
    weighted = matrix("0011", "0011", "0101", assumptions="wtset * w = 3: 3;")
    assert sw.score(weighted, both).scores.tolist() == [8, 7]
    assert sw.score(weighted, both, ignore_assumptions=True).scores.tolist() == [4, 5]
    assert sw.score(matrix("0011", "0101"), both).scores.tolist() == [3, 3]
    assert sw.score(matrix("ARGG", format="datatype=dna"), AB_CD).scores[0] == 1
    assert sw.score(matrix("0011"), "(A,B,C,D);").scores[0] == 2


def test_an_ordered_cell_does_not_have_the_states_that_it_skips():
    alignment = matrix(["1", "{02}", "1", "1"], assumptions="typeset * t = ord: 1;")
    assert sw.score(alignment, AB_CD).scores[0] == 1


@pytest.mark.parametrize("count", [40, 64])
def test_each_taxon_with_its_own_state(count):
    rows = dict(zip(naive.names(count), SYMBOLS, strict=False))
    tree = naive.newick(naive.random_tree(random.Random(1), list(rows), 0.3))
    assert sw.score(io.StringIO(nexus(rows)), tree).scores[0] == count - 1


def test_indices():
    result = sw.score(matrix("0011", "0011", "0101", "0001"), [AB_CD, "(A,B,C,D);"])
    assert result.ci.tolist() == [4 / 5, 4 / 7]
    assert result.ri.tolist() == [2 / 3, 0]
    constant = sw.score(matrix("0000", "----"), AB_CD)
    assert constant.scores[0] == 0 and math.isnan(constant.ci[0]) and math.isnan(constant.ri[0])


def test_many_batches_on_two_threads():
    rng = random.Random(2)
    rows = {name: rng.choices("0123", k=20) for name in naive.names(300)}
    alignment = sw.read_alignment(io.StringIO(nexus(rows)))
    few = sw.TreeSet.from_newick(naive.newick(naive.random_tree(rng, rows, 0.2)) for _ in range(3))
    many = sw.score(alignment, few[[0, 1, 2] * 800], threads=2)
    assert many.scores.tolist() == sw.score(alignment, few, threads=1).scores.tolist() * 800


def test_names_that_differ_are_an_error_unless_pruned():
    alignment = matrix("0011", "0101")
    with pytest.raises(sw.InputError, match=r"tree 1.*lacks 'D'.*differ only in case.*prune"):
        sw.score(alignment, "((A,B),(C,d));")
    assert sw.score(alignment, "((C,X),(B,A));", missing_taxa="prune").scores[0] == 2
    with pytest.raises(sw.InputError, match="lacks"):
        sw.score(alignment, "((W,X),(Y,Z));", missing_taxa="prune")


def test_pruning_takes_trees_whose_taxa_differ_among_themselves(write):
    alignment, trees = matrix("0011"), ["((A,B),(C,(D,X)));", "((A,C),Y,(B,D));"]
    for given in (trees, write("t.nwk", "\n".join(trees))):
        assert sw.score(alignment, given, missing_taxa="prune").scores.tolist() == [1, 2]


def test_tips_may_be_whole_headers_or_numbers():
    fasta = ">A a\n0\n>B b\n0\n>C c\n1\n>D d\n1\n"
    assert sw.score(io.StringIO(fasta), "((A_a,C_c),(B_b,D_d));").scores[0] == 2
    tnt = "xread 1 4 A 0 B 0 C 1 D 1;"
    assert sw.score(io.StringIO(tnt), "((3,2),(0,1));").scores[0] == 1
    with pytest.warns(sw.SplitwoodWarning, match="tips are numbers"):
        assert sw.score(io.StringIO(fasta), "((3,1),(0,2));").scores[0] == 2
    with pytest.raises(sw.InputError, match="lacks"):
        sw.score(io.StringIO(tnt), "((1,2),(3,5));")


@pytest.mark.parametrize("tree", [AC_BD, "((A@X_Y,C@Z),(B_@X,D@Z));"])
def test_tips_may_have_or_lack_a_tnt_taxonomy(tree):
    tnt = "taxonomy=; xread 1 4\nA@X_Y 0\nB_@X 0\nC @Z 1\nD@Z 1;"
    assert sw.score(io.StringIO(tnt), tree).scores[0] == 2


def test_the_type_can_be_given_for_a_file():
    assert sw.score(io.StringIO(">A\nA\n>B\nN"), "(A,B);", datatype="protein").scores[0] == 1


def test_command(cli, write):
    write("m.fa", ">A\nAA-\n>B\nAC-\n>C\nCAA\n>D\nCCA\n")
    write("t.nwk", AB_CD + "\n(A,B,C,D);")
    done = cli("score", "m.fa", "t.nwk")
    assert done.out.splitlines()[::2] == ["tree\tscore\tci\tri", "t.nwk:2\t4\t0.5\t0"]
    assert "4 taxa and 3 dna sites" in done.err
    as_state = cli("score", "m.fa", "t.nwk", "--gaps", "state", "--json")
    assert json.loads(as_state.out)["score"] == [4, 6]
    assert cli("score", "m.fa", "t.nwk", "--rooted").status == 2
    assert cli("score", "m.fa", "t.nwk", "-o", "m.fa").status == 2
    assert "looks like trees" in cli("score", "t.nwk", "m.fa").err
