import math
import random

import dendropy
import numpy as np
import pytest
from dendropy.calculate import treecompare
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import squareform

import splitwood as sw
from splitwood.metrics.planning import plan
from splitwood.metrics.profiles import profile
from splitwood.metrics.request import MatrixRequest
from splitwood.metrics.robinson_foulds import counting, lengths, private_splits
from tests.support import naive
from tests.support.cases import P, Q, S

rngs = st.randoms(use_true_random=True)
ROOTED_LENGTHS = "((A:1,B:1):1,(C:1,D:1):3);", "((A:1,B:1):2,(C:1,D:1):2);"
LENGTHS = "((A:1,B:1):2,C:1,(D:1,E:1):3);", "((A:2,C:1):4,B:1,(D:1,E:1):1);"
ROOTINGS = "(((A,B),C),(D,E));", "((A,B),(C,(D,E)));"
OVERLAPPING = "((A,B),(C,X),(D,E));", "((A,C),(B,Y),(D,E));"


@pytest.mark.parametrize(
    ("pair", "metric", "options", "expected"),
    [
        ((P, Q), "symmetric", {}, 2),
        ((P, Q), "rf", {}, 1),
        ((P, Q), "rate", {}, 50),
        ((P, S), "symmetric", {}, 1),
        ((P, S), "rf", {}, 0.5),
        ((P, S), "rate", {}, 25),
        ((P, "(A,B,(C,(D,E)));"), "symmetric", {}, 0),
        (ROOTINGS, "symmetric", {}, 0),
        (ROOTINGS, "symmetric", {"rooted": True}, 2),
        (ROOTINGS, "rate", {"rooted": True}, 100 / 3),
        (["(A,B,C,D,E);"] * 2, "symmetric", {}, 0),
        (("(A,B,C);", "((A,B),C);"), "rate", {}, 0),
        (ROOTED_LENGTHS, "weighted", {}, 0),
        (ROOTED_LENGTHS, "weighted", {"rooted": True}, 2),
        (ROOTED_LENGTHS, "branch-score", {"rooted": True}, math.sqrt(2)),
        (LENGTHS, "weighted", {}, 9),
        (LENGTHS, "branch-score", {}, 5),
        ((P, "((A,B),C,D);"), "symmetric", {"missing_taxa": "prune"}, 0),
        (OVERLAPPING, "symmetric", {"missing_taxa": "pairwise"}, 2),
        (OVERLAPPING, "shared-taxa", {}, 5),
        ((P, "((A,B),C,X);"), "rf", {"missing_taxa": "pairwise"}, math.nan),
    ],
)
def test_small_cases(pair, metric, options, expected):
    expected = pytest.approx(expected, nan_ok=True)
    assert sw.distances(pair, metric=metric, **options)[0, 1] == expected
    assert sw.distances(*pair, metric=metric, **options)[0, 0] == expected


@pytest.mark.parametrize("taxa", [5, 63, 64, 65])
@pytest.mark.parametrize("count", [1, 63, 64, 65, 511, 512, 513])
def test_alternating_trees_give_a_chequerboard(count, taxa):
    rng = random.Random(taxa)
    two = [naive.random_tree(rng, naive.names(taxa)) for _ in range(2)]
    parity = np.arange(count) % 2
    expected = naive.symmetric_matrix(two, two)[np.ix_(parity, parity)]
    found = sw.distances([naive.newick(two[i]) for i in parity], metric="symmetric")
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("taxa", [5, 63, 64, 65])
@pytest.mark.parametrize("count", [127, 128, 129])
def test_p_and_q_in_turn_give_a_chequerboard(count, taxa):
    rest = "E"
    for name in naive.names(taxa - 5):
        rest = f"({rest},more_{name})"
    two, parity = [tree.replace("E", rest) for tree in (P, Q)], np.arange(count) % 2
    found = sw.distances([two[i] for i in parity], metric="symmetric")
    np.testing.assert_array_equal(found, 2 * (parity != parity[:, None]))


def test_a_branch_of_length_zero_counts_until_it_is_collapsed():
    pair = "((A:1,B:1):1,C:1,(D:1,E:1):0);", S
    assert sw.distances(pair, metric="symmetric")[0, 1] == 1
    collapsed = sw.TreeSet.from_newick(pair, collapse_length=0)
    assert sw.distances(collapsed, metric="symmetric")[0, 1] == 0


def test_a_missing_taxon_is_named_with_its_tree():
    with pytest.raises(sw.InputError, match=r"tree 2.*'E'"):
        sw.distances([P, "((A,B),C,D);"])


def test_a_comb_of_20000_tips_equals_its_written_copy(tmp_path):
    first, *others = naive.names(20_000)
    comb = "(" * len(others) + first + "".join(f",{name})" for name in others) + ";"
    sw.write_trees(comb, tmp_path / "copy.nwk")
    assert sw.distances(comb, tmp_path / "copy.nwk", metric="symmetric")[0, 0] == 0


def collection(rng, taxa, count):
    """Trees with frequent, rare, nearly universal and private splits."""
    names = naive.names(taxa)
    trees = naive.related_trees(rng, names, count, polytomies=rng.choice([0, 0.3]))
    trees[rng.randrange(count)] = naive.random_tree(rng, names)
    return [naive.rerooted(rng, tree) if rng.random() < 0.5 else tree for tree in trees]


@given(rngs, st.integers(4, 70), st.integers(2, 140) | st.just(530), st.booleans())
def test_counts_match_sets(rng, taxa, count, rooted):
    shapes = collection(rng, taxa, count)
    expected = naive.symmetric_matrix(shapes, shapes, rooted)
    trees = sw.TreeSet.from_newick(map(naive.newick, shapes), rooted=rooted)
    cut = rng.randrange(1, count)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(counting, "_MOST_PANELS", 1)
        patch.setattr("splitwood.metrics.matrix._BLOCK_BYTES", 4000)
        np.testing.assert_array_equal(sw.distances(trees), expected / 2)
        np.testing.assert_array_equal(sw.distances(trees, rows=f"{cut}:"), expected[cut:] / 2)
        np.testing.assert_array_equal(sw.distances(trees, condensed=True), squareform(expected) / 2)
        np.testing.assert_array_equal(np.vstack(list(sw.distance_blocks(trees))), expected / 2)
        against = sw.distances(trees[:cut], trees[cut:], metric="symmetric", dtype="uint8")
        np.testing.assert_array_equal(against, expected[:cut, cut:])


def length_matrix(rows, columns, metric, rooted):
    def distance(a, b):
        gaps = [abs(a.get(split, 0) - b.get(split, 0)) for split in a | b]
        return sum(gaps) if metric == "weighted" else math.hypot(*gaps)

    left, right = ([naive.edge_lengths(tree, rooted) for tree in side] for side in (rows, columns))
    return np.array([[distance(a, b) for b in right] for a in left])


@given(rngs, st.integers(2, 50), st.sampled_from(["weighted", "branch-score"]), st.booleans())
def test_lengths_match_dictionaries(rng, count, metric, rooted):
    texts = [naive.newick(t, lambda: rng.uniform(-0.1, 1)) for t in collection(rng, 14, count)]
    trees = sw.TreeSet.from_newick([*texts, texts[0]], rooted=rooted)
    expected = length_matrix(trees, trees, metric, rooted)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lengths, "_WIDEST_TILE", 32)
        found = sw.distances(trees, metric=metric)
        condensed = sw.distances(trees, metric=metric, condensed=True)
        against = sw.distances(trees[:2], trees, metric=metric)
    np.testing.assert_allclose(found, expected, rtol=1e-12)  # so zeros are exact
    np.testing.assert_allclose(against, expected[:2], rtol=1e-12)
    np.testing.assert_array_equal(condensed, squareform(found))  # which demands exact symmetry


@given(rngs, st.booleans())
def test_pairwise_matches_pruning_each_pair(rng, rooted):
    subsets = [frozenset(rng.sample(naive.names(14), rng.randint(3, 14))) for _ in range(6)]
    shapes = [naive.random_tree(rng, sorted(subset), 0.2) for subset in subsets]
    trees = sw.TreeSet.from_newick((naive.newick(t, rng.random) for t in shapes), rooted=rooted)
    metrics = ("symmetric", "rate", "weighted", "branch-score", "shared-taxa")
    found = np.array([sw.distances(trees, metric=m, missing_taxa="pairwise") for m in metrics])
    for i, j in np.ndindex(6, 6):
        shared = subsets[i] & subsets[j]
        expected = [math.nan] * 4
        if len(shared) >= 4:
            apart = len(
                naive.splits(trees[i], rooted, shared) ^ naive.splits(trees[j], rooted, shared)
            )
            a, b = (naive.edge_lengths(trees[k], rooted, shared) for k in (i, j))
            gaps = [abs(a.get(split, 0) - b.get(split, 0)) for split in a | b]
            expected = [
                apart,
                50 * apart / (len(shared) - 3 + rooted),
                sum(gaps),
                math.hypot(*gaps),
            ]
        assert found[:, i, j] == pytest.approx([*expected, len(shared)], nan_ok=True)


@given(rngs, st.booleans())
def test_dendropy_agrees(rng, rooted):
    texts = [naive.newick(tree, rng.random) for tree in collection(rng, 12, 4)]
    rooting = "force-rooted" if rooted else "force-unrooted"
    theirs = dendropy.TreeList.get(data="\n".join(texts), schema="newick", rooting=rooting)
    for metric, judge in (
        ("symmetric", treecompare.symmetric_difference),
        ("weighted", treecompare.weighted_robinson_foulds_distance),
        ("branch-score", treecompare.euclidean_distance),
    ):
        expected = [[judge(a, b) for b in theirs] for a in theirs]
        np.testing.assert_allclose(sw.distances(texts, metric=metric, rooted=rooted), expected)


def test_repeated_topologies_are_computed_once(monkeypatch):
    monkeypatch.setattr(counting, "_MOST_PANELS", 1)
    monkeypatch.setattr(counting, "_COPY_NANOSECONDS", 1)
    rng = random.Random(5)
    shapes = [naive.random_tree(rng, naive.names(450)) for _ in range(4)]
    picks = rng.choices(range(4), k=600)
    trees = sw.TreeSet.from_newick([naive.newick(naive.shuffled(rng, shapes[i])) for i in picks])
    expected = naive.symmetric_matrix(shapes, shapes)[np.ix_(picks, picks)] / 2
    assert isinstance(plan(trees, None, MatrixRequest(), 1, None).engine, counting.Repeats)
    np.testing.assert_array_equal(sw.distances(trees, condensed=True), squareform(expected))
    np.testing.assert_array_equal(sw.distances(trees[5:30], trees), expected[5:30])


@given(rngs, st.integers(2, 40), st.integers(2, 60), st.booleans(), st.integers(1, 3))
def test_setting_aside_private_splits_changes_nothing(rng, taxa, count, rooted, threads):
    shapes = collection(rng, taxa, count) + [naive.random_tree(rng, naive.names(taxa), 0.2)] * 2
    shapes += [naive.random_tree(rng, naive.names(taxa)) for _ in range(count)]
    trees = sw.TreeSet.from_newick(map(naive.newick, shapes), rooted=rooted)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("splitwood.metrics.adapters._unrelated", lambda *_: True)
        patch.setattr("splitwood.model.streams._BATCH_NODES", 300)
        found = sw.distances(trees, metric="symmetric", threads=threads)
    np.testing.assert_array_equal(found, naive.symmetric_matrix(shapes, shapes, rooted))


def test_unrelated_trees_are_filtered_as_they_stream(write, monkeypatch):
    rng, calls, profile_unrelated = random.Random(8), [], private_splits.profile_unrelated
    monkeypatch.setattr(
        private_splits,
        "profile_unrelated",
        lambda *given: calls.append(1) or profile_unrelated(*given),
    )
    shapes = [naive.random_tree(rng, naive.names(300)) for _ in range(100)]
    path = write("t", "\n".join(map(naive.newick, shapes)))
    np.testing.assert_array_equal(sw.distances(path), sw.distances(path, exact=True))
    sw.distances(write("alike", naive.newick(shapes[0]) * 100))
    assert calls == [1]


def test_more_shared_splits_than_a_byte_can_count():
    rng = random.Random(9)
    shapes = [naive.random_tree(rng, naive.names(600)) for _ in range(3)]
    picks = np.arange(60) % 3
    found = sw.distances([naive.newick(shapes[i]) for i in picks], metric="symmetric")
    np.testing.assert_array_equal(
        found, naive.symmetric_matrix(shapes, shapes)[np.ix_(picks, picks)]
    )


def test_exact_starts_again_after_a_collision():
    rng = random.Random(6)
    shapes = [naive.random_tree(rng, naive.names(30)) for _ in range(2)]
    distinct = len(naive.splits(shapes[0]) | naive.splits(shapes[1]))
    trees = sw.TreeSet.from_newick(map(naive.newick, shapes))

    def splits_found(exact):
        options = {"rooted": False, "lengths": False, "threads": 1, "progress": None}
        return len(profile([trees], exact=exact, bits=8, **options)[1])

    assert splits_found(exact=False) < distinct == splits_found(exact=True)


@pytest.mark.parametrize(
    "dtype",
    ["float32", "float64", *(f"{u}int{bits}" for u in ("u", "") for bits in (8, 16, 32, 64))],
)
def test_every_type(dtype):
    found = sw.distances([P, Q], dtype=dtype)
    assert found.dtype == dtype
    assert found.tolist() == [[0, 1], [1, 0]]


def test_types():
    assert sw.distances(LENGTHS, metric="weighted", dtype="float32")[0, 1] == 9
    assert sw.distances([P, Q]).dtype == np.float32
    assert sw.distances(LENGTHS, metric="weighted").dtype == np.float64
    with pytest.raises(sw.InputError, match=r"\.5.*symmetric"):
        sw.distances([P, S], dtype="uint8")
    rng = random.Random(7)
    far = [naive.newick(naive.random_tree(rng, naive.names(200))) for _ in range(2)]
    assert sw.distances(far, dtype="uint8").max() == sw.distances(far).max() > 127
    with pytest.raises(sw.InputError, match="uint16"):
        sw.distances(far, metric="symmetric", dtype="uint8")


@pytest.mark.parametrize(
    "options",
    [
        {"metric": "spr"},
        {"metric": "rate", "dtype": "uint8"},
        {"dtype": "complex64"},
        {"rows": "1"},
        {"rows": slice(0, 2, 2)},
        {"rows": "0:1", "condensed": True},
        {"exact": True, "missing_taxa": "pairwise"},
        {"memory": "much"},
        {"threads": 0},
    ],
)
def test_wrong_options(options):
    with pytest.raises(sw.OptionError):
        sw.distances([P, Q], **options)


@pytest.mark.parametrize("second", [Q, "((A:1,C):1,B:1,(D:1,E:1):1);"])
def test_lengths_are_required(second):
    with pytest.raises(sw.InputError, match=r"tree 2: .*length"):
        sw.distances([LENGTHS[0], second], metric="weighted")


def test_a_matrix_beyond_memory_is_refused_before_the_work():
    with pytest.raises(sw.ResourceError, match=r"4 TB.*distance_blocks"):
        sw.distances(sw.TreeSet.from_newick("(A,B,C);" * 1_000_000))
