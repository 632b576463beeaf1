import math
import random
from collections import Counter

import numpy as np
import pytest

import splitwood as sw
from splitwood.analysis.consensus import cautions
from splitwood.analysis.support.result import COLUMNS
from tests.support import naive
from tests.support.cases import P, Q

ROOT = "~root"


def restricted(tree, kept):
    if isinstance(tree, str):
        return tree if tree in kept else None
    children = [child for child in (restricted(c, kept) for c in tree) if child]
    return tuple(children) if len(children) > 1 else children[0] if children else None


def plain_support(reference, trees, weights):
    """The columns of each split, by the definitions."""
    taxa, total = naive.tips(reference), sum(weights)
    sides = {s for c in naive.clades(reference)[:-1] for s in (c, taxa - c)}
    sets = [naive.splits(tree) for tree in trees]
    tally = Counter()
    for found, weight in zip(sets, weights, strict=True):
        tally.update(dict.fromkeys(found, weight))
    rows = {}
    for a in naive.splits(reference):
        inside = [[s for s in sides if s < half] for half in (a, taxa - a)]
        ends = [[s for s in end if not any(s < other for other in end)] for end in inside]
        votes, decisive = Counter(), 0
        for tree, found, weight in zip(trees, sets, weights, strict=True):
            own = naive.tips(tree)
            if all(sum(bool(part & own) for part in end) >= 2 for end in ends):
                ways = [a, ends[0][0] | ends[1][0], ends[0][0] | ends[1][1]]
                held = [naive.side(way & own, own) in found for way in ways]
                votes[[*held, True].index(True)] += weight
                decisive += 1
        shares = [votes[i] / votes.total() if votes.total() else math.nan for i in range(4)]
        rivals = [max(shares[1:3]), min(shares[1:3]), shares[3]]
        rivals = rivals if len(ends[0]) == len(ends[1]) == 2 else [math.nan] * 3
        frequency = transfer = ic = math.nan
        if all(naive.tips(tree) == taxa for tree in trees):
            most = min(len(a), len(taxa - a)) - 1
            moves = [
                min([most, *(min(len(a ^ b), len(taxa) - len(a ^ b)) for b in s)]) for s in sets
            ]
            frequency, transfer = tally[a] / total, 1 - np.dot(moves, weights) / most / total
            rival = max((w for b, w in tally.items() if a & b and a - b and b - a), default=0)
            both = [w / (tally[a] + rival) for w in (tally[a], rival) if w]
            ic = (1 + sum(p * math.log2(p) for p in both)) * (-1 if rival > tally[a] else 1)
        rows[a] = [frequency, transfer, shares[0], *rivals, decisive, ic]
    return rows


def ladder(rng, taxa):
    tree, *rest = rng.sample(taxa, len(taxa))
    for taxon in rest:
        tree = (tree, taxon)
    return tree


def check(reference, trees, weights, rooted=False):
    texts = [f"[&W {w}] {naive.newick(t)}" for w, t in zip(weights, trees, strict=True)]
    found = sw.support(naive.newick(reference), texts, rooted=rooted)
    if rooted:
        reference, trees = (reference, ROOT), [(tree, ROOT) for tree in trees]
    expected, taxa = plain_support(reference, trees, weights), naive.tips(reference)
    assert len(found) == len(expected)
    below = naive.node_clades(found.tree)
    for row, names in enumerate(found.splits):
        split = naive.side(frozenset(names), taxa)
        assert split == naive.side(below[found.nodes[row]], taxa)
        values = [getattr(found, column)[row] for column in COLUMNS]
        assert values == pytest.approx(expected[split], nan_ok=True, abs=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_every_column_follows_its_definition(seed):
    rng = random.Random(seed)
    taxa = naive.names(rng.randint(4, 24))
    reference, *trees = naive.related_trees(rng, taxa, 6, 3, polytomies=0.3 * (seed % 2))
    trees += [naive.random_tree(rng, taxa, 0.2), ladder(rng, taxa)]
    if seed % 3 == 0:
        trees = [restricted(tree, rng.sample(taxa, rng.randint(2, len(taxa)))) for tree in trees]
    weights = [rng.choice([0.5, 1, 2]) if seed % 4 == 0 else 1 for _ in trees]
    check(naive.rerooted(rng, reference), trees, weights, rooted=seed % 5 == 0)


def test_transfer_where_taxa_are_taken_out_one_by_one():
    rng = random.Random(0)
    taxa = naive.names(650)
    reference, other = (naive.random_tree(rng, taxa) for _ in range(2))
    found = sw.support(naive.newick(reference), [naive.newick(other)])
    theirs = np.array([[taxon in split for taxon in taxa] for split in naive.splits(other)])
    for names, transfer in zip(found.splits, found.transfer, strict=True):
        moves = (theirs != np.isin(taxa, names)).sum(axis=1)
        least = min(len(names) - 1, moves.min(), len(taxa) - moves.max())
        assert transfer == pytest.approx(1 - least / (len(names) - 1))


def test_a_root_does_not_double_its_branch():
    found = sw.support("((A,B):1,(C,(D,E)):1);", [P, Q])
    assert found.table()["split"] == ["A,B", "D,E"]
    assert found.labelled("gcf").to_newick() == "((A,B)0.5:1,(C,(D,E)1)0.5:1);"


def test_a_star_has_no_rows():
    assert len(sw.support("(A,B,C,D,E);", [P, Q])) == 0


def test_a_taxon_that_the_reference_lacks_is_an_error():
    with pytest.raises(
        sw.InputError, match="tree 2 has 1 taxon that the reference tree lacks: 'F'"
    ):
        sw.support(P, [P, "((A,F),C,(D,E));"])


def test_a_taxon_that_no_tree_has_is_pointed_out():
    with pytest.warns(sw.SplitwoodWarning, match="none of the trees has 'E'"):
        found = sw.support(P, ["((A,B),C,D);"])
    assert found.decisive.tolist() == [1, 0]
    assert np.isnan(found.gcf[1])


def test_names_that_memory_cannot_hold_are_refused_but_the_figures_are_not(monkeypatch):
    monkeypatch.setattr(cautions, "LONG_TABLE", 10)
    monkeypatch.setattr(cautions, "available_memory", lambda: 10)
    tree = "((A,B),C,(D,E));"
    found = sw.support(tree, [tree])
    assert found.frequency.tolist() == [1, 1]
    for listing in (found.table, lambda: found.splits, lambda: sw.split_frequencies([tree])):
        with pytest.raises(sw.ResourceError, match="The command line writes the table"):
            listing()
