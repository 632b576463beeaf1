"""Finding more of the shortest trees: by swapping on them, and by roaming from them."""

import io

import numpy as np
import pytest

import splitwood as sw
from splitwood.heuristics import tuning
from splitwood.heuristics.problem import Problem, build
from splitwood.heuristics.support import probes
from splitwood.heuristics.support.counting import collect_all, collect_ties_in_parallel
from splitwood.heuristics.support.efforts import brief_check
from splitwood.heuristics.support.shortest import Shortest
from splitwood.heuristics.support.ties import collect_ties
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.collapsing import node_groups
from splitwood.parsimony.moves.constraints import unconstrained
from splitwood.parsimony.moves.exchanging import with_a_clade_of
from splitwood.parsimony.moves.shapes import is_tree
from splitwood.runtime.executors import ThreadExecutor
from tests.support import parsimony_search as plain
from tests.support.settings import packed, random_shape


def problem_of(alignment):
    whole = packed(alignment)
    return Problem(whole, reduced(whole), unconstrained(whole.taxa), seed=1)


def one_optimum(problem, room):
    shortest = Shortest(room)
    shortest.offer(problem.candidate(problem.first_tree(0)))
    return shortest


def island_of(problem, room):
    """The trees that swapping reaches from one local optimum."""
    shortest = one_optimum(problem, room)
    collect_ties(problem.swapper(0), shortest, problem.candidate)
    return shortest


def counted_on(threads, problem, shortest):
    collect_all(problem, shortest, ThreadExecutor(threads), stop=lambda: False)
    return shortest


@pytest.mark.parametrize("room", [40, 400])
def test_counting_in_tasks_holds_the_trees_of_swapping_on_one_after_another(room):
    for seed in range(4):
        problem = problem_of(plain.random_alignment(seed, 20, 24, states=2, change=0.15))
        island, shortest = island_of(problem, room), Shortest(room)
        shortest.offer(island.first())
        counted_on(2, problem, shortest)
        assert list(shortest.trees) == list(island.trees)
        assert shortest.overflowed == island.overflowed
        assert shortest.swapped == island.swapped


@pytest.mark.parametrize("room", [5, 400])
def test_collecting_in_tasks_goes_on_from_shorter_trees_as_one_thread_does(room):
    for seed in range(4):
        problem = problem_of(plain.random_alignment(seed, 20, 24, states=2, change=0.15))
        start = problem.candidate(problem.swapper(0, shape=random_shape(seed, 20)))
        alone, together = Shortest(room), Shortest(room)
        alone.offer(start)
        together.offer(start)
        collect_ties(problem.swapper(0), alone, problem.candidate)
        collect_ties_in_parallel(problem, together, ThreadExecutor(2), stop=lambda: False)
        assert together.score == alone.score < start.score
        assert list(together.trees) == list(alone.trees)
        assert together.overflowed == alone.overflowed


def test_a_mixture_of_two_trees_has_some_splits_of_each_and_no_others():
    problem, mixed = problem_of(plain.random_alignment(1, 24, 40, states=2, change=0.2)), 0
    for seed in range(20):
        one, other = (problem.first_tree(seed, attempt).shape() for attempt in (0, 1))
        shape = with_a_clade_of(one, other, np.random.default_rng(seed))
        if shape is not None:
            own, first, second = (set(node_groups(tree)[1]) for tree in (shape, one, other))
            assert is_tree(shape, 24)
            assert first & second <= own <= first | second
            assert own not in (first, second)
            mixed += 1
    assert mixed >= 5


def test_a_search_that_missed_a_mixture_of_its_islands_is_not_complete():
    """Each of two clades has two equally short resolutions, so there are four trees."""
    groups = ["AB", "BC", "ABC", "ABC", "DE", "EF", "DEF", "DEF"]
    rows = {taxon: "".join(str(int(taxon in group)) for group in groups) for taxon in "OPABCDEF"}
    text = "8 8\n" + "".join(f"{taxon} {row}\n" for taxon, row in rows.items())
    problem = problem_of(sw.read_alignment(io.StringIO(text)))
    island = counted_on(1, problem, one_optimum(problem, 100))
    assert len(island.trees) == 4
    assert not island.overflowed

    apart, first = Shortest(100), island.first()
    apart.offer(first)
    apart.offer(max(island.trees.values(), key=lambda tree: len(tree.groups() - first.groups())))
    apart.swapped = set(apart.trees)  # as if swapping did not connect them
    counted_on(1, problem, apart)
    assert apart.trees.keys() == island.trees.keys()
    assert apart.overflowed


def test_counting_ends_at_a_shorter_tree():
    problem = problem_of(plain.random_alignment(1, 20, 60, states=2, change=0.4))
    swapper, shortest = problem.swapper(0), Shortest(100)
    build(swapper)
    start = problem.candidate(swapper)
    shortest.offer(start)
    counted_on(1, problem, shortest)
    assert shortest.score < start.score
    assert not shortest.swapped


def test_counting_ends_when_its_work_is_spent(monkeypatch):
    problem, swapped = problem_of(plain.random_alignment(1, 30, 30, states=2, change=0.15)), []
    for words in (2e6, 8e6):
        monkeypatch.setattr(tuning, "COLLECTING_WORDS", words)
        shortest = counted_on(1, problem, one_optimum(problem, 10_000))
        assert len(shortest.swapped) < len(shortest.trees)
        swapped.append(len(shortest.swapped))
    assert 0 < swapped[0] < swapped[1]


def test_roaming_gives_only_trees_that_tie_or_are_shorter_and_leaves_the_island():
    left = 0
    for seed in range(6):
        alignment = plain.random_alignment(seed, 16, 30, states=2, change=0.5)
        problem, judge = problem_of(alignment), plain.Judge(alignment)
        island = island_of(problem, 1000)
        probe = probes.Probe(
            probes.roam, (0, 0), island.first().shape, island.groups, [], brief_check()
        )
        met = probes.carry_out(problem, probe)
        for tree in met:
            assert judge.length(plain.of_shape(tree.shape)) == pytest.approx(tree.score)
            assert tree.score <= island.score
        left += any(tree.key not in island.trees for tree in met)
    assert left >= 3
