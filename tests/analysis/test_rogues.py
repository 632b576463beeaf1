import itertools
import random
from collections import Counter

import pytest

import splitwood as sw
from splitwood.analysis.rogues import search
from tests.support import naive

WANDERER = ["(((A,X),B),C,(D,E));", "((A,B),C,((D,X),E));"]


def score(trees, weights, taxa, dropped, threshold, rooted):
    tally = Counter()
    for tree, weight in zip(trees, weights, strict=True):
        tally.update(dict.fromkeys(naive.splits(tree, rooted, frozenset(taxa) - dropped), weight))
    shares = [weight / sum(weights) for weight in tally.values()]
    return sum(s for s in shares if s > 0.5 and s >= threshold) / (len(taxa) - 3 + rooted)


def regrafted(rng, tree, part):
    if isinstance(tree, str) or rng.random() < 0.3:
        return (tree, part)
    at = rng.randrange(len(tree))
    return (*tree[:at], regrafted(rng, tree[at], part), *tree[at + 1 :])


def with_wanderers(rng, taxa, count, polytomies):
    """Similar trees, on which two single taxa and a pair go anywhere."""
    a, b, c, d, *rest = taxa
    trees = naive.related_trees(rng, rest, count, swaps=1, polytomies=polytomies)
    for part in (a, b, (c, d)):
        trees = [regrafted(rng, tree, part) for tree in trees]
    return trees


@pytest.mark.parametrize("seed", range(60))
def test_each_step_has_the_greatest_gain_for_each_taxon(seed):
    rng = random.Random(seed)
    taxa, rooted = naive.names(rng.randint(6, 12)), seed % 4 == 0
    trees = with_wanderers(rng, taxa, rng.randint(2, 9), 0.2 * (seed % 2))
    weights = [rng.choice([0.5, 1, 3]) if seed % 3 == 0 else 1 for _ in trees]
    threshold = rng.choice([0.5, 0.5, 0.75, 1])
    texts = [f"[&W {w}] {naive.newick(t)}" for w, t in zip(weights, trees, strict=True)]
    found = sw.rogues(texts, threshold=threshold, rooted=rooted)

    def without(names):
        return score(trees, weights, taxa, frozenset(names), threshold, rooted)

    dropped = ()
    assert found.before == pytest.approx(without(()))
    for step in (*found.steps, None):
        left, now = [taxon for taxon in taxa if taxon not in dropped], without(dropped)
        sets = [*itertools.combinations(left, 1), *itertools.combinations(left, 2)]
        best = max((without(dropped + more) - now) / len(more) for more in sets)
        if step is None:
            assert best < 1e-9
        else:
            dropped += step.taxa
            assert step.gain / len(step.taxa) == pytest.approx(best)
            assert step.score == pytest.approx(without(dropped))
    assert found.taxa == dropped
    assert set(found.tree.taxa) == set(taxa) - set(dropped)
    supports = naive.edge_supports(found.tree, rooted).values()
    assert sum(supports) / (len(taxa) - 3 + rooted) == pytest.approx(found.after)


def test_many_taxa_and_trees_in_any_order():
    rng = random.Random(1)
    taxa = naive.names(140)
    trees = with_wanderers(rng, taxa, 70, 0)
    found = sw.rogues(map(naive.newick, trees))
    assert set(taxa[:2]) <= set(found.taxa)
    expected = score(trees, [1] * 70, taxa, frozenset(found.taxa), 0.5, False)
    assert found.after == pytest.approx(expected)
    again = sw.rogues(naive.newick(naive.rerooted(rng, tree)) for tree in reversed(trees))
    assert again.steps == found.steps


def test_kept_taxa_stay():
    assert sw.rogues(WANDERER).taxa == ("X",)
    assert "X" not in sw.rogues(WANDERER, keep=["X"]).taxa
    with pytest.raises(sw.InputError, match="--keep names 'Z'"):
        sw.rogues(WANDERER, keep="X,Z")


@pytest.mark.parametrize("text", ["(A,B);", "(A,B,C);", "((A,B),C,D);", "(A,B,C,D,E,F);"])
def test_trees_with_nothing_to_gain(text):
    found = sw.rogues([text, text])
    assert found.taxa == ()
    assert found.after == found.before


def test_a_threshold_below_half_is_refused():
    with pytest.raises(sw.OptionError, match="--threshold"):
        sw.rogues(WANDERER, threshold=0.3)


def test_a_long_search_gives_an_estimate(monkeypatch):
    monkeypatch.setattr(search, "LONG_WAIT", -1)
    monkeypatch.setattr(search, "_TIMED_STEPS", 1)
    trees = ["((((A,X),B),(C,Y)),F,(G,(D,E)));", "((((A,Y),B),C),F,((G,X),(D,E)));"]
    trees = [f"({text[:-1]},{text[:-1].lower()},Z);" for text in trees]
    with pytest.warns(sw.SplitwoodWarning, match="more taxa would each improve .* may take"):
        sw.rogues(trees)
