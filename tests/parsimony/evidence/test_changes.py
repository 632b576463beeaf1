"""Changes on branches, against every assignment of states to the nodes."""

import io
import json
import random
from dataclasses import replace

import numpy as np
import pytest

import splitwood as sw
from splitwood.model import streams
from splitwood.parsimony.evidence import reconstruction
from tests.support import naive
from tests.support.cases import INPUTS
from tests.support.criteria import GRAIN, KINDS, Judge, random_alignment, rooted_on

pytestmark = pytest.mark.filterwarnings("ignore:.*--resolutions all")

PLAIN = tuple(kind for kind in KINDS if kind != "inapplicable")


def listed(text, trees, **options):
    found = sw.changes(io.StringIO(text), trees, **options)
    return [("".join(row.clade), *row[1:4]) for row in found.rows]


def edges_of(tree):
    """The clade of each node, the root first, and the pairs of a parent and a child."""
    nodes, edges = [tree], []
    for parent, node in enumerate(nodes):
        for child in () if isinstance(node, str) else node:
            edges.append((parent, len(nodes)))
            nodes.append(child)
    return [naive.tips(node) for node in nodes], edges


def best_histories(character, tree):
    """(histories, nodes): every most parsimonious assignment."""
    clades, edges = edges_of(tree)
    anything = range(len(character.states))
    choices = [character.cells[min(clade)] if len(clade) == 1 else anything for clade in clades]
    states = np.stack(np.meshgrid(*choices, indexing="ij"), axis=-1).reshape(-1, len(clades))
    if not character.directed:  # the root is no further node
        states = states[(states[:, :1] == states[:, 1:3]).any(axis=1)]
    costs = sum(character.costs[states[:, parent], states[:, child]] for parent, child in edges)
    costs += character.at_root[states[:, 0]]
    return states[costs == costs.min()]


def spelled(character, places, continuous):
    states = sorted({character.states[place] for place in places})
    if continuous:
        return "-".join(dict.fromkeys(f"{end / GRAIN:g}" for end in (states[0], states[-1])))
    return str(states[0]) if len(states) == 1 else "{" + "".join(map(str, states)) + "}"


@pytest.mark.parametrize("seed", range(16))
def test_against_enumeration(seed):
    rng = random.Random(seed)
    kinds = PLAIN if seed % 2 else ("unordered", "ordered", "symmetric", "dollo")
    alignment = random_alignment(seed, 5 if seed % 2 else 7, 16, kinds, states=3, change=0.8)
    given = naive.random_tree(rng, alignment.taxa, 0.3 * (seed % 3 == 0))
    tree = rooted_on(given, "t2")
    clades, edges = edges_of(tree)
    found = {
        name: sw.changes(alignment, naive.newick(given), outgroup="t2", optimisation=name).rows
        for name in ("unambiguous", "acctran", "deltran")
    }
    for site, character in enumerate(Judge(alignment).characters):
        own = {
            name: {frozenset(r.clade): (r.before, r.after) for r in rows if r.character == site + 1}
            for name, rows in found.items()
        }
        histories = best_histories(character, tree)

        def change(states, edge, character=character, continuous=alignment.continuous[site]):
            return tuple(spelled(character, states[:, end], continuous) for end in edge)

        def changes(states, change=change):
            apart = (e for e in edges if not set(states[:, e[0]]) & set(states[:, e[1]]))
            return {clades[edge[1]]: change(states, edge) for edge in apart}

        assert own["unambiguous"] == changes(histories)
        for name, sign in (("acctran", -1), ("deltran", 1)):
            same = np.array([h for h in histories if changes(h[None]) == own[name]])
            assert len(same), name
            # No history with the same state above a branch has more change on it, or less.
            for parent, child in edges[2:]:
                rivals = histories[histories[:, parent] == same[0, parent]]
                amounts = sign * character.costs[same[0, parent]]
                assert amounts[same[0, child]] == amounts[rivals[:, child]].min()


@pytest.mark.parametrize("seed", range(8))
def test_the_changes_of_one_history_add_up_to_the_inapplicable_steps(seed):
    alignment = random_alignment(seed, 14, 30, "inapplicable", states=3, change=0.7)
    given = alignment, naive.newick(naive.random_tree(random.Random(seed), alignment.taxa))
    steps = sw.characters(*given, gaps="inapplicable").steps[0].tolist()
    certain = {row[:2] for row in sw.changes(*given, gaps="inapplicable").rows}
    for name in ("acctran", "deltran"):
        rows = sw.changes(*given, gaps="inapplicable", optimisation=name).rows
        assert np.bincount([row.character - 1 for row in rows], minlength=30).tolist() == steps
        assert certain
        assert certain <= {row[:2] for row in rows}


def test_early_and_late():
    text, tree = "5 1\nO 0\nA 0\nB 1\nC 0\nD 1\n", "(O,(A,(B,(C,D))));"
    assert listed(text, tree) == []
    assert listed(text, tree, optimisation="acctran") == [("BCD", 1, "0", "1"), ("C", 1, "1", "0")]
    assert listed(text, tree, optimisation="deltran") == [("B", 1, "0", "1"), ("D", 1, "0", "1")]


def test_a_change_beside_the_root_has_no_certain_direction():
    text, tree = "4 1\nA 0\nB 0\nC 1\nD 1\n", "((A,B),(C,D));"
    assert listed(text, tree) == [("CD", 1, "0", "1")]
    assert listed(text, tree, outgroup="D") == [("AB", 1, "1", "0")]
    assert listed(text, "(D,(C,(A,B)));") == [("AB", 1, "1", "0")]
    for given in (tree, "(A,B,(C,D));", "(C,D,(A,B));", "(C,(D,(A,B)));"):
        assert listed(text, given, outgroup="C,D") == []
        assert listed(text, given, outgroup="C,D", optimisation="deltran") == [("AB", 1, "1", "0")]
    with pytest.warns(sw.SplitwoodWarning, match="not a clade of.*tree 1.*rooted on 'D'"):
        assert listed(text, tree, outgroup="D,A") == [("AB", 1, "1", "0")]


def test_several_trees_keep_what_all_have():
    rng = random.Random(4)
    alignment = random_alignment(4, 12, 45, change=0.7)
    trees = [*map(naive.newick, naive.related_trees(rng, alignment.taxa, 4, swaps=1))]
    each = [set(sw.changes(alignment, tree, outgroup="t0").rows) for tree in trees]
    common = set(sw.changes(alignment, trees, outgroup="t0").rows)
    assert set.intersection(*each) <= common
    assert 0 < len(common) < len(each[0])
    assert {row[:2] for row in common} == set.intersection(*({r[:2] for r in e} for e in each))


def test_batches_do_not_matter(monkeypatch):
    rng = random.Random(4)
    alignment = random_alignment(4, 12, 45, change=0.7)
    trees = [*map(naive.newick, naive.related_trees(rng, alignment.taxa, 4, swaps=1))]
    together = sw.changes(alignment, trees, gaps="inapplicable").rows
    monkeypatch.setattr(reconstruction, "_WORDS_AT_ONCE", 1)
    assert sw.changes(alignment, trees, gaps="inapplicable").rows == together
    monkeypatch.setattr(streams, "_BATCH_NODES", 1)
    assert sw.changes(alignment, trees, gaps="inapplicable").rows == together


def test_states_that_differ_between_trees_are_united():
    found = sw.changes(INPUTS / "two_ancestral_states.tnt", INPUTS / "two_ancestral_states.nwk")
    assert [row[:4] for row in found.rows] == [(("E", "F"), 1, "{01}", "2")]


def test_a_change_may_be_from_a_state_in_one_tree_and_from_none_in_another():
    text = "9 1\nO 0\nP 0\nA 0\nB -\nC -\nD -\nE -\nX 1\nY 1\n"
    trees = ["(O,(P,(A,(B,(C,(D,(E,(X,Y))))))));", "(O,(P,((A,(X,Y)),(B,(C,(D,E))))));"]
    assert listed(text, trees, gaps="inapplicable") == [("XY", 1, "{0-}", "1")]


def test_the_outgroup_of_the_file_is_used_unless_another_is_given():
    given = INPUTS / "outgroup_in_file.txt", "(Aus,(Bus,(Cus,(Dus,Eus))));"
    assert {row[2:4] for row in sw.changes(*given).rows} == {("0", "1")}
    assert {row[2:4] for row in sw.changes(*given, outgroup="Aus").rows} == {("1", "0")}


def test_the_ranges_of_a_continuous_character_widen_over_several_trees():
    values = np.array([0.5, 0.5, 1, 2, 9, 9])
    alignment = replace(
        random_alignment(0, 6, 1, "continuous"), ranges=np.tile(values[:, None, None], 2)
    )
    trees = ["(t0,t1,(t2,(t3,(t4,t5))));", "(t0,t1,(t3,(t2,(t4,t5))));"]
    assert (("t4", "t5"), 1, "2", "9") in [r[:4] for r in sw.changes(alignment, trees[0]).rows]
    assert (("t4", "t5"), 1, "1-2", "9") in [r[:4] for r in sw.changes(alignment, trees).rows]


def test_names_of_characters_and_states():
    alignment = replace(
        sw.read_alignment(io.StringIO("4 2\nA 00\nB 00\nC 10\nD 11\n")),
        character_names=("Tail", ""),
        state_names=(("absent", "present"), ()),
    )
    table = sw.changes(alignment, "(A,B,(C,D));").table()
    assert list(zip(*table.values(), strict=True)) == [
        ("C,D", 2, 1, "0", "1", "Tail", "absent", "present"),
        ("D", 1, 2, "0", "1", "", "", ""),
    ]
    assert sw.characters(alignment, "(A,B,(C,D));").table()["character_name"] == ["Tail", ""]


def test_command(cli, write):
    write("m.fa", ">A\nAC\n>B\nAC\n>C\nGC\n>D\nG-\n")
    write("t.nwk", "(A,B,(C,D));")
    done = cli("changes", "m.fa", "t.nwk", "--outgroup", "B")
    assert done.out == "split\tsize\tcharacter\tfrom\tto\nC,D\t2\t1\tA\tG\n"
    assert "1 unambiguous change on 1 branch of the tree, rooted on 'B'." in done.err
    record = json.loads(cli("changes", "m.fa", "t.nwk", "--gaps", "state", "--json").out)
    assert record["to"] == ["G", "-"]
    assert record["outgroup"] == ["A"]
    assert "--outgroup places it" in cli("changes", "m.fa", "t.nwk", "--rooted").err
