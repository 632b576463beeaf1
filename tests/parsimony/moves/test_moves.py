"""The moves of the search under every criterion, against plain recomputation."""

import numpy as np
import pytest

from splitwood.heuristics import tuning
from splitwood.heuristics.strategies.perturbations import rebuild
from splitwood.parsimony.characters.layers import weight_layers
from splitwood.parsimony.criteria import choice, interface
from splitwood.parsimony.criteria.choice import as_taxa, with_own_weights
from splitwood.parsimony.criteria.fitch import Sets
from splitwood.parsimony.criteria.interface import Rows
from splitwood.parsimony.moves.addition import add_taxa
from splitwood.parsimony.moves.breaking import ADDED, CLIPPED, TARGET, cheapest_breaks
from splitwood.parsimony.moves.collapsing import collapse, try_moves
from splitwood.parsimony.moves.fusing import fuse
from splitwood.parsimony.moves.neighbours import climb_fully, list_ties
from splitwood.parsimony.moves.sectors import (
    cut_sectors,
    sector_around,
    sector_swapper,
    with_sectors,
)
from splitwood.parsimony.moves.shapes import decode, is_tree, taxa_below
from splitwood.parsimony.moves.swapping import SHORT_REACH, Reach, Swapper
from splitwood.runtime.arrays import Words
from splitwood.runtime.jit import kernel
from tests.support import criteria, naive
from tests.support import parsimony_search as plain
from tests.support.settings import (
    FITCH,
    every_kind,
    packed,
    random_shape,
    setting,
    shape_of,
    shown,
    tree_of,
    weights_in,
)


def assert_sound(judge, swapper):
    """The running score and every row are those of a fresh start."""
    assert is_tree(swapper.tree.across, swapper.characters.taxa)
    assert shown(swapper) == float(judge.score(tree_of(swapper)))
    fresh = Swapper(swapper.characters, np.random.default_rng(0))
    fresh.load(swapper.shape())
    halves = np.arange(len(swapper.tree.across))
    old, new = (as_taxa(s.tree.rows, s.characters, halves) for s in (swapper, fresh))
    assert fresh.score == swapper.score
    assert np.array_equal(old.planes.tips, new.planes.tips)
    assert np.array_equal(old.lanes.tips, new.lanes.tips)


@every_kind
def test_running_score_is_exact_after_any_moves(kind):
    judge, swapper = setting(1, 20, kind, most_sites=10_000 if kind in FITCH else 600)

    def scramble(swapper):
        swapper.drift(Reach(1000, 50), temperature=1000, sweeps=1)

    def fuse_stranger(swapper):
        fuse(swapper, random_shape(int(swapper.rng.integers(99)), 20))

    def fuse_relative(swapper):
        before = swapper.shape()
        swapper.drift(SHORT_REACH, temperature=2, sweeps=1)
        fuse(swapper, before)

    moves = [
        scramble,
        tuning.SHORT_RATCHET,
        tuning.DRIFT,
        rebuild,
        climb_fully,
        fuse_stranger,
        fuse_relative,
    ]
    moves += [tuning.EXPLORING_STEP, tuning.KICK_IN_PLACES]
    for index in swapper.rng.permutation(2 * len(moves)) % len(moves):
        moves[index](swapper)
        assert_sound(judge, swapper)


@pytest.mark.parametrize("kind", ["mixed", "continuous", "irreversible"])
def test_a_screened_climb_keeps_the_score_exact(kind, monkeypatch):
    monkeypatch.setattr(choice, "_screens", lambda characters: True)
    judge, swapper = setting(1, 20, kind)
    before = swapper.score
    for _ in range(3):
        tuning.SHORT_RATCHET(swapper)
        assert_sound(judge, swapper)
    assert swapper.score < before


@pytest.mark.parametrize("seed", range(3))
def test_screening_loses_no_move_where_no_join_can_save_steps(seed, monkeypatch):
    alignment = criteria.random_alignment(
        seed, 20, kinds=["unordered"] * 9 + ["skipping"], sites=60
    )
    shapes = []
    for screens in (False, True):
        monkeypatch.setattr(choice, "_screens", lambda characters, screens=screens: screens)
        swapper = Swapper(packed(alignment), np.random.default_rng(0))
        swapper.load(random_shape(seed, 20))
        swapper.climb(Reach(1000, 50))
        shapes.append(swapper.shape())
    assert not swapper.characters.plain
    assert np.array_equal(*shapes)


@pytest.mark.parametrize("kind", [*FITCH, "continuous", "skipping", "inapplicable"])
def test_addition_puts_the_last_taxon_on_its_best_edge(kind):
    judge, swapper = setting(2, 9, kind)
    last, swapper.rng = f"t{np.random.default_rng(5).permutation(9)[-1]}", np.random.default_rng(5)
    add_taxa(swapper)
    assert_sound(judge, swapper)
    tree = tree_of(swapper)
    cuts = [cut for pair in plain.rootings((tree[0], tree[1:])) for cut in (pair, pair[::-1])]
    rest = next(rest for one, rest in cuts if one == last)
    assert judge.score(tree) == min(judge.score((last, r)) for r in plain.rootings(rest))


@every_kind
@pytest.mark.parametrize("seed", range(2))
def test_a_full_climb_leaves_no_shorter_neighbour(kind, seed):
    judge, swapper = setting(seed, (7, 22 if kind in FITCH else 15)[seed], kind, most_sites=30)
    climb_fully(swapper)
    tree = tree_of(swapper)
    assert min(map(judge.score, plain.tbr_neighbours(tree))) == judge.score(tree)


def test_a_full_climb_can_be_broken_off_anywhere():
    _, whole = setting(3, 40, "dna")
    _, broken = setting(3, 40, "dna")
    climb_fully(whole)
    answers = iter([False, False, True] * 999)
    broken.stop, place, breaks = lambda: next(answers), (0, 0), 0
    while place[1] < len(broken.tree.across):
        place, breaks = climb_fully(broken, *place), breaks + 1
    assert breaks > 3
    assert np.array_equal(whole.shape(), broken.shape())


@pytest.mark.parametrize("kind", ["binary", "implied", "inapplicable", "irreversible"])
def test_the_ties_listed_are_the_equally_short_neighbours(kind):
    met_in_all = 0
    for seed in range(6):
        judge, swapper = setting(seed, 8, kind, most_sites=9)
        climb_fully(swapper)
        tree = tree_of(swapper)
        met = set()
        for moves in list_ties(swapper):
            for move, tried in zip(moves, try_moves(swapper.tree, moves), strict=True):
                back = swapper.reconnect(*move)
                assert tried == (swapper.score, collapse(swapper.tree).key)
                met.add(frozenset(naive.splits(tree_of(swapper))))
                swapper.reconnect(move[0], *back)
        ties = [t for t in plain.tbr_neighbours(tree) if judge.score(t) == judge.score(tree)]
        assert met | {frozenset(naive.splits(tree))} == {frozenset(naive.splits(t)) for t in ties}
        assert naive.splits(tree_of(swapper)) == naive.splits(tree)
        met_in_all += len(met)
    assert met_in_all > 6


@every_kind
def test_a_break_takes_its_split_away_for_what_it_says(kind):
    judge, swapper = setting(5, 9, kind, most_sites=30)
    climb_fully(swapper)
    shape, score, breaks = swapper.shape(), swapper.score, cheapest_breaks(swapper)
    tree, names = tree_of(swapper), np.array(naive.names(9))
    for half in np.flatnonzero(shape[9:] > np.arange(9, len(shape))) + 9:
        below = taxa_below(shape, half)
        split = frozenset(names[below ^ below[0]].tolist())
        swapper.reconnect(breaks[half, CLIPPED], breaks[half, TARGET])
        assert split in naive.splits(tree) - naive.splits(tree_of(swapper))
        assert swapper.score - score == pytest.approx(
            breaks[half, ADDED], abs=swapper.characters.typical_cost * 1e-5
        )
        assert judge.score(tree_of(swapper)) <= min(
            map(judge.score, plain.interchanges(tree, split))
        )
        swapper.load(shape)


def test_fusing_takes_the_better_half_of_each_tree():
    names, groups = list("01234567"), [(0, 1), (2, 3), (4, 5), (6, 7)]
    cells = [[1 + (taxon in group) for group in groups] for taxon in range(8)]
    swapper = Swapper(packed(plain.alignment_of(cells)), np.random.default_rng(0))
    swapper.load(shape_of("(((0,1),(2,3)),((4,6),(5,7)));", names))
    assert swapper.score == 6
    fuse(swapper, shape_of("(((0,2),(1,3)),((4,5),(6,7)));", names))
    assert swapper.score == 4


@every_kind
def test_a_step_saved_in_a_sector_is_saved_in_the_tree(kind):
    judge, swapper = setting(6, 50, kind, most_sites=40)
    sectors, solved = cut_sectors(swapper.tree, 10, swapper.rng), []
    assert len(sectors) > 2
    assert np.array_equal(with_sectors(swapper.shape(), sectors), swapper.shape())
    for sector in sectors:
        part = sector_swapper(swapper, sector)
        before = part.score
        part.climb(SHORT_REACH)
        solved.append(sector._replace(shape=part.shape()))
        alone = plain.of_shape(with_sectors(swapper.shape(), solved[-1:]))
        assert float(judge.score(alone)) == shown(swapper, part.score - before)
    fuse(swapper, with_sectors(swapper.shape(), solved))
    assert_sound(judge, swapper)


def test_a_sector_around_an_edge_has_that_edge():
    _, swapper = setting(6, 50, "dna")
    shape = swapper.shape()
    for half in np.flatnonzero(np.minimum(shape, np.arange(len(shape))) >= 50).tolist():
        sector, own = sector_around(swapper.tree, half, 10, 1 + swapper.rng.random(len(shape)))
        assert sector.halves[[own, sector.shape[own]]].tolist() == [half, shape[half]]
        assert is_tree(sector.shape, 12)
        assert np.array_equal(with_sectors(shape, [sector]), shape)


@kernel
def _perturb(rows: Rows, out: Rows, chance: Words) -> None:
    interface.perturb(rows, out, chance, 0.3, 0.1)


@pytest.mark.parametrize("values", [range(1, 300), (1000, 333)], ids=["digits", "classes"])
def test_perturbed_weights_are_none_once_or_twice_the_true_ones(values):
    weights = np.random.default_rng(0).choice(values, 40 * 512)
    sets = Sets(np.zeros((1, 8), np.uint64), np.zeros(1, np.int64), weight_layers(weights))
    out = with_own_weights(sets)
    _perturb(sets, out, np.ones(1, np.uint64))
    factors, shares = np.unique(weights_in(out.weights) / weights, return_counts=True)
    assert factors.tolist() == [0, 1, 2]
    assert shares / len(weights) == pytest.approx([0.1, 0.6, 0.3], abs=0.015)


@every_kind
def test_a_chain_of_ratchets_ends_at_its_best_tree(kind):
    """A longer chain from the same seed begins as a shorter one does."""
    scores = []
    for iterations in (1, 2, 3, 6):
        judge, swapper = setting(4, 25, kind, most_sites=30)
        swapper.ratchet(SHORT_REACH, 0.4, 0.3, iterations)
        assert_sound(judge, swapper)
        scores.append(swapper.score)
    assert scores == sorted(scores, reverse=True)


@pytest.mark.parametrize("calls", range(1, 12, 2))
def test_a_ratchet_that_is_stopped_leaves_a_true_score(calls, monkeypatch):
    monkeypatch.setattr("splitwood.parsimony.moves.swapping.WORDS_AT_ONCE", 20_000)
    judge, swapper = setting(4, 25, "dna")
    swapper.stop = iter([False] * calls + [True]).__next__
    swapper.ratchet(SHORT_REACH, 0.4, 0.3, 100)
    assert_sound(judge, swapper)


def test_only_trees_pass_for_trees():
    shape = random_shape(0, 6)
    assert is_tree(shape, 6)
    ring = np.array([6, 9, 12, 15, 5, 4, 0, 11, 16, 1, 14, 7, 2, 17, 10, 3, 8, 13], np.int32)
    for wrong in (ring, shape[:-1], shape + 1, np.arange(18, dtype=np.int32), shape.astype(float)):
        assert not is_tree(wrong, 6)


def test_a_deep_comb_needs_no_recursion():
    taxa = 3000
    nodes = np.array([0, *(code for taxon in range(1, taxa) for code in (taxon, -2))], np.int32)
    cells = 1 + (np.arange(taxa)[:, None] > np.arange(1, taxa - 2, 100))
    swapper = Swapper(packed(plain.alignment_of(cells)), np.random.default_rng(0))
    swapper.load(decode(nodes))
    climb_fully(swapper)
    assert swapper.score == cells.shape[1]
