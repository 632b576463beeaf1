"""Every finer distance against its definition, through both engines."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import squareform

import splitwood as sw
from splitwood.metrics import matrix, symmetry
from splitwood.metrics.clades.nodes import Batching
from splitwood.metrics.matching import scores
from splitwood.metrics.matching.one_to_one import Matched
from splitwood.metrics.matching.transfer import Transfer
from splitwood.metrics.subsets import lengths
from splitwood.metrics.subsets.products import Products
from tests.support import finer, naive
from tests.support.cases import P, Q, S

pytestmark = pytest.mark.filterwarnings("ignore:--metric .* (counts nothing|takes each tree)")
rngs = st.randoms(use_true_random=True)
every_metric = pytest.mark.parametrize(
    "options",
    [{"metric": metric} for metric in finer.METRICS]
    + [{"metric": "kendall-colijn", "lambda_": 0.3}],
    ids=lambda options: "-".join(map(str, options.values())),
)
few = settings(max_examples=12)


def measured(rng, shapes):
    return sw.TreeSet.from_newick(naive.newick(s, lambda: rng.uniform(-0.1, 1)) for s in shapes)


def require_definition(trees, options, **more):
    for normalize in {False, options["metric"] in finer.BOUNDED}:
        found = sw.distances(trees, normalize=normalize, **options, **more)
        np.testing.assert_array_equal(found, found.T)
        for i, j in zip(*np.triu_indices(len(trees)), strict=True):
            expected = finer.distance(trees[i], trees[j], normalize=normalize, **options)
            assert found[i, j] == pytest.approx(expected, rel=1e-10, abs=1e-10, nan_ok=True)


@every_metric
@few
@given(rngs, st.integers(4, 11), st.sampled_from([0, 0.3, 0.7]))
def test_the_definition(options, rng, taxa, polytomies):
    names = naive.names(taxa)
    shapes = naive.related_trees(rng, names, 2, polytomies=polytomies)
    shapes += [naive.random_tree(rng, names, chance) for chance in (0, polytomies)]
    require_definition(measured(rng, [naive.rerooted(rng, shape) for shape in shapes]), options)


@every_metric
@few
@given(rngs)
def test_the_definition_on_shared_taxa(options, rng):
    subsets = [rng.sample(naive.names(13), rng.randint(3, 13)) for _ in range(4)]
    trees = measured(rng, [naive.random_tree(rng, subset, 0.2) for subset in subsets])
    require_definition(trees, options, missing_taxa="pairwise")


@pytest.mark.parametrize("metric", finer.METRICS[:5])
def test_matchings_of_many_splits(metric):
    rng, names = random.Random(1), naive.names(45)
    shapes = [*naive.related_trees(rng, names, 2, 6), naive.random_tree(rng, names, 0.2)]
    require_definition(measured(rng, shapes), {"metric": metric})


@every_metric
@few
@given(rngs, st.integers(4, 80))
def test_the_same_tree_written_otherwise_is_at_exactly_zero(options, rng, taxa):
    shape = naive.random_tree(rng, naive.names(taxa), 0.2)
    rooted, every = options["metric"] in finer.ROOTED, naive.tips(shape)
    if len(shape) == 2 and not rooted:  # half of an edge would be rounded
        inner, other = sorted(shape, key=lambda child: isinstance(child, str))
        shape = (*inner, other)
    length = {naive.side(clade, every, rooted): rng.random() for clade in naive.clades(shape)}

    def text(node):
        body = node if isinstance(node, str) else f"({','.join(map(text, node))})"
        return f"{body}:{length[naive.side(naive.tips(node), every, rooted)]!r}"

    rewrite = naive.shuffled if rooted else naive.rerooted
    texts = [text(rewrite(rng, shape)) + ";" for _ in range(3)]
    for missing_taxa in ("error", "pairwise"):
        assert not sw.distances(texts, missing_taxa=missing_taxa, **options).any()


@every_metric
def test_no_way_of_dividing_the_work_changes_a_bit(options, monkeypatch):
    rng = random.Random(2)
    shapes = naive.related_trees(rng, naive.names(40), 30, 4, 0.1)
    trees = measured(rng, shapes + [naive.random_tree(rng, naive.names(40)) for _ in range(7)])
    whole = sw.distances(trees, trees, threads=1, **options)
    np.testing.assert_allclose(sw.distances(trees, exact=True, **options), whole, rtol=1e-13)
    for measure in Matched, Transfer, Products:
        monkeypatch.setattr(measure, "limits", (Batching(3, 30), Batching(11, 50)))
    monkeypatch.setattr(lengths, "_TILE", 16)
    monkeypatch.setattr(matrix, "_BLOCK_BYTES", 1500)
    monkeypatch.setattr(symmetry, "_COPY_NANOSECONDS", 0)
    monkeypatch.setattr(symmetry, "_SQUARE_BYTES", 1500)
    same = np.testing.assert_array_equal
    same(sw.distances(trees, **options), whole)
    same(sw.distances(trees, condensed=True, **options), squareform(whole))
    same(sw.distances(trees, rows="5:-9", **options), whole[5:-9])
    same(np.vstack(list(sw.distance_blocks(trees, rows="3:", **options))), whole[3:])
    same(sw.distances(trees[30:], trees[:33], **options), whole[30:, :33])


@pytest.mark.parametrize("metric", ["path", "kendall-colijn"])
def test_paths_are_the_same_written_out_or_by_products(metric, monkeypatch):
    rng = random.Random(4)
    trees = measured(rng, [naive.random_tree(rng, naive.names(50), 0.1) for _ in range(9)])
    found = []
    for cost in 1, 1e12:
        monkeypatch.setattr(lengths.PathLengths, "nanoseconds", cost)
        found.append(sw.distances(trees, metric=metric))
    np.testing.assert_array_equal(*found)


@every_metric
def test_the_order_of_the_taxa_does_not_matter(options):
    rng = random.Random(3)
    texts = [naive.newick(naive.random_tree(rng, naive.names(30), 0.2), rng.random) for _ in "ab"]
    forth, back = sw.distances(*texts, **options), sw.distances(*texts[::-1], **options)
    assert forth == pytest.approx(back, rel=1e-13)
    assert forth > 0


@every_metric
@pytest.mark.parametrize("tree", ["(A:1,B:1);", "(A:1,B:1,C:1);", "(A:1,B:1,C:1,D:1,E:1);"])
def test_trees_without_splits(options, tree):
    normalize = options["metric"] in finer.BOUNDED
    assert not sw.distances([tree, tree], normalize=normalize, **options).any()


def ladder(parts):
    return "(" * (len(parts) - 1) + parts[0] + "".join(f",{part})" for part in parts[1:]) + ";"


def star(parts):
    return f"({','.join(parts)});"


def test_the_logarithms_of_numbers_of_trees_lose_no_digits():
    found = scores.scoring_space(scores.PHYLOGENETIC_INFO, 20_000).rooted_trees
    for taxa in (5, 1000, 20_000):
        exact = math.log2(math.prod(range(1, 2 * taxa - 2, 2)))
        assert abs(found[taxa] - exact) <= math.ulp(exact)


@pytest.mark.parametrize("missing_taxa", ["error", "pairwise"])
@pytest.mark.parametrize("metric", ["weighted", "branch-score", "weighted-path", "kendall-colijn"])
def test_enormous_lengths_give_the_distance_or_an_error(metric, missing_taxa):
    def distance(length, **more):
        trees = [f"((A:1,B:1):{inner},C:1,(D:1,E:1):1);" for inner in (length, 0)]
        options = {"lambda_": 0.5} if metric == "kendall-colijn" else {}
        return sw.distances(*trees, metric=metric, missing_taxa=missing_taxa, **options, **more)

    assert distance(1e50) == pytest.approx(1e50 * distance(1))
    with pytest.raises(sw.InputError, match="float32 cannot hold"):
        distance(1e50, dtype="float32")
    assert distance(1e100) == pytest.approx(1e100 * distance(1))
    with pytest.raises(sw.InputError):
        distance(8e307)


def test_counts_on_thousands_of_taxa():
    n = 2000
    names = naive.names(n)
    cherries = [f"({a},{b})" for a, b in zip(names[:400:2], names[1:400:2], strict=True)]
    moved = ladder(names[1:] + names[:1])
    trees = [ladder(names), moved, star(names), star(cherries + names[400:])]
    quartets, triplets = (sw.distances(trees, metric=metric) for metric in ("quartet", "triplet"))
    assert quartets[0, 1:3].tolist() == [math.comb(n - 1, 3), math.comb(n, 4)]
    assert triplets[0, 1:3].tolist() == [math.comb(n - 1, 2), math.comb(n, 3)]
    assert quartets[2, 3] == 200 * math.comb(n - 2, 2) - math.comb(200, 2)
    assert triplets[2, 3] == 200 * (n - 2)
    for dtype, message in ("float32", "exactly. Use --dtype uint"), ("uint32", "uint64"):
        with pytest.raises(sw.InputError, match=message):
            sw.distances(trees[0], trees[2], metric="quartet", dtype=dtype)


def test_more_quartets_than_a_double_can_count(tmp_path):
    n = 22_003
    names = naive.names(n)
    halves = star([star(names[: n // 2])[:-1], *names[n // 2 :]])
    wide = [star(names), ladder([star(names[i : i + 700])[:-1] for i in range(0, n, 700)])]
    found = sw.distances([*wide, halves], metric="quartet")
    assert found.dtype == np.int64
    assert found[0, 2] == math.comb(n // 2, 2) * math.comb(n - n // 2, 2)
    assert found[0, 1] > 2**53
    sw.write_distances(wide, tmp_path / "d", metric="quartet", format="pairs")
    assert (tmp_path / "d").read_text(encoding="utf-8").split()[-1] == str(found[0, 1])


@pytest.mark.parametrize("missing_taxa", ["error", "pairwise"])
@pytest.mark.parametrize("metric", ["rf", "symmetric"])
def test_normalised_rf_is_the_rate_as_a_fraction(metric, missing_taxa):
    found = sw.distances(P, [Q, S], metric=metric, normalize=True, missing_taxa=missing_taxa)
    assert found.tolist() == [[0.5, 0.25]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "path", "normalize": True}, "nothing to divide"),
        ({"metric": "matching-split", "normalize": True}, "nothing to divide"),
        ({"metric": "quartet", "normalize": True, "dtype": "uint8"}, "fractions of --normalize"),
        ({"metric": "nye", "dtype": "uint8"}, "fractions of --metric nye"),
        ({"metric": "path", "lambda_": 0}, "kendall-colijn"),
        ({"metric": "kendall-colijn", "lambda_": math.nan}, "from 0 to 1"),
        ({"metric": "quartet", "rooted": True}, "triplet"),
        ({"metric": "triplet", "rooted": False}, "rooted trees"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(sw.OptionError, match=message):
        sw.distances([P, Q], **options)


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        (Q, {"metric": "weighted-path"}, "no branch lengths"),
        (Q, {"metric": "kendall-colijn", "lambda_": 0.5}, "no branch lengths"),
        ("((A,B),C,(D,X));", {"metric": "nye"}, "'X'"),
        ("(A,B,X);", {"metric": "quartet", "missing_taxa": "pairwise", "dtype": "int8"}, "NaN"),
    ],
)
def test_wrong_trees(other, options, message):
    for sides in ([P, other],), (P, other):
        with pytest.raises(sw.InputError, match=message):
            sw.distances(*sides, **options)
