"""Find more of the shortest trees by swapping on those that are held."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Container, Iterator

from splitwood.heuristics import tuning
from splitwood.heuristics.problem import Candidate
from splitwood.heuristics.support.shortest import Shortest
from splitwood.parsimony.moves.breaking import ADDED, CLIPPED, TARGET, cheapest_breaks
from splitwood.parsimony.moves.collapsing import collapse, try_moves
from splitwood.parsimony.moves.neighbours import climb_fully, list_ties
from splitwood.parsimony.moves.swapping import LONGER_REACH, WORDS_AT_ONCE, Reach, Swapper

_ROW_OVERHEAD = 48  # the words that take as long as it does to reach a row
_SLIGHT = 1e-4  # of a typical step: more than rounding, and less than any real difference


def offer_free_breaks(
    swapper: Swapper, shortest: Shortest, candidate: Callable[[Swapper], Candidate]
) -> None:
    """Offer a tree without each group that one move breaks for nothing, however full it is.

    That follows a wandering taxon to the end of its range, which collecting ties may have no room
    for. It ends at a shorter tree.
    """
    score, breaks, shape = swapper.score, cheapest_breaks(swapper), swapper.shape()
    for group, half in collapse(swapper.tree).groups().items():
        is_free = breaks[half, ADDED] <= _SLIGHT * swapper.characters.typical_cost
        if is_free and group in shortest.groups and not swapper.stop():
            swapper.reconnect(breaks[half, CLIPPED], breaks[half, TARGET])
            shortest.offer(candidate(swapper))
            if swapper.score < score:
                return
            swapper.load(shape)


def collect_ties(
    swapper: Swapper,
    shortest: Shortest,
    candidate: Callable[[Swapper], Candidate],
    optimal: int = 0,
    reach: Reach | None = None,
) -> bool:
    """Swap on each tree of ``shortest``, and offer it the neighbours that are no longer.

    Says whether it finished before the swapper was told to stop. It ends once there is no room,
    except that the first ``optimal`` trees must be found to have no shorter neighbour. With a
    ``reach``, which is for large data, it tries only so many moves, and then takes the trees to be
    too many to hold.
    """
    moves = math.inf if reach is None else tuning.TIE_WORDS_ON_LARGE_DATA / words_of_a_pass(swapper)

    def offer(_: int) -> bool:
        shortest.offer(candidate(swapper))
        return not (shortest.overflowed or swapper.stop())

    while not swapper.stop():
        keys = itertools.islice(shortest.trees, optimal if shortest.overflowed else None)
        key = next(itertools.filterfalse(shortest.swapped.__contains__, keys), None)
        if key is None:
            return True
        swapper.load(shortest.trees[key].shape)
        score = swapper.score
        if shortest.overflowed:
            climb_fully(swapper)
        else:
            moves -= visit_ties(swapper, shortest.trees, offer, reach, moves)
            shortest.overflowed |= moves <= 0
            if shortest.overflowed and swapper.score == score:
                continue
        if swapper.score < score:
            swapper.climb(LONGER_REACH)
            if optimal:
                climb_fully(swapper)
            shortest.offer(candidate(swapper))
        elif not swapper.stop():
            shortest.swapped.add(key)
    return shortest.overflowed


def words_of_a_pass(swapper: Swapper) -> int:
    """The cost of going through all the rows of a tree."""
    return len(swapper.tree.across) * (swapper.characters.width + _ROW_OVERHEAD)


def visit_ties(
    swapper: Swapper,
    known: Container[int],
    take: Callable[[int], bool],
    reach: Reach | None = None,
    most: float = math.inf,
) -> int:
    """Move the swapper to each equally short neighbour whose key is not ``known``, and back.

    At each, ``take`` is given the key, and says whether to go on. A shorter neighbour ends the
    visit, and the swapper is left there. Returns how many moves were tried, up to ``most``.
    """
    before, tried = swapper.score, 0
    for move, (score, key) in _tried_moves(swapper, reach):
        if tried >= most:
            break
        tried += 1
        if score > before or (score == before and key in known):
            continue
        back = swapper.reconnect(*move)
        if score < before:
            break
        goes_on = take(key)
        swapper.reconnect(move[0], *back)
        if not goes_on:
            break
    return tried


def _tried_moves(
    swapper: Swapper, reach: Reach | None
) -> Iterator[tuple[list[int], tuple[int, int]]]:
    """Each move with its score and key. Each takes a pass over the tree, so few go at once."""
    at_once = 1 + WORDS_AT_ONCE // (len(swapper.tree.across) * swapper.characters.width)
    for moves in list_ties(swapper, reach):
        for first in range(0, len(moves), at_once):
            if swapper.stop():
                return
            some = moves[first : first + at_once]
            yield from zip(some.tolist(), try_moves(swapper.tree, some), strict=True)
