"""DCM2: cut the triangulated graph of near taxa at a clique (Huson, Vawter and Warnow 1999)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.heuristics.strategies.dcm.plans import Division
from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.criteria import interface
from splitwood.parsimony.criteria.choice import new_rows
from splitwood.parsimony.criteria.interface import UNBOUNDED, Rows
from splitwood.parsimony.moves.swapping import Watch, never_stop
from splitwood.runtime.arrays import Array, Bools, Int32s, Int64s, Words
from splitwood.runtime.errors import OptionError, ResourceError
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.vectors import popcount

MAX_TAXA = 8000
"""The graph is a matrix of all pairs, and triangulating it takes cubic time."""

NO_CUT = "no clique separates the graph of near taxa, so dcm2 has one subproblem of all the taxa"

_ONE = np.uint64(1)
_STRIDE = 64  # taxa for each call of a kernel, so that Ctrl-C and the clock are heard


class Triangulation(NamedTuple):
    """A triangulated graph. Its vertices are numbered so that later neighbours form a clique."""

    taxa: Int32s  # (vertices,) the taxon of each
    later: Words  # (vertices, words) the later neighbours of each, as bits


def require_size(taxon_count: int) -> None:
    if taxon_count > MAX_TAXA:
        raise ResourceError(
            f"dcm2 compares all pairs of taxa, and takes at most {MAX_TAXA:,}, "
            f"not {taxon_count:,}. Use --method dcm3 or rec-i-dcm3"
        )


def divide(
    characters: Characters, threshold: float | None = None, watch: Watch = never_stop
) -> Division | None:
    """The cut at the maximal clique that makes the largest part smallest; None if none cuts."""
    return best_cut(triangulate(threshold_graph(characters, threshold, watch), watch), watch)


def threshold_graph(
    characters: Characters, threshold: float | None, watch: Watch = never_stop
) -> Bools:
    """Which taxa are at most ``threshold`` changes apart: by default, the least that connects."""
    count = characters.taxa
    require_size(count)
    rows = new_rows(replace(characters, terms=None), count)
    steps = np.zeros((count, count), np.float32)
    for first in range(0, count, _STRIDE):
        watch()
        _measure(rows, first, min(first + _STRIDE, count), steps)
    least = _connecting_threshold(steps)
    if threshold is None:
        return steps <= least
    if not threshold >= (needed := float(least * characters.length_unit)):
        raise OptionError(f"threshold must be at least {needed:g}, to connect all the taxa")
    return steps <= max(float(threshold / characters.length_unit), least)


@kernel
def _measure(rows: Rows, first: int, stop: int, steps: Array) -> None:
    for other in range(stop):
        for taxon in range(max(first, other + 1), stop):
            cost = interface.join_cost(rows, taxon, other, UNBOUNDED)
            steps[taxon, other] = steps[other, taxon] = interface.change_cost(
                rows, taxon, other, cost
            )


def _connecting_threshold(steps: Array) -> int:
    """The longest edge of a minimum spanning tree, by Prim's algorithm."""
    outside, reach, longest = np.arange(1, len(steps)), steps[0, 1:], 0
    while len(outside):
        at = reach.argmin()
        taxon, longest = outside[at], max(longest, int(reach[at]))
        outside, reach = np.delete(outside, at), np.delete(reach, at)
        reach = np.minimum(reach, steps[taxon, outside])
    return longest


def triangulate(adjacent: Bools, watch: Watch = never_stop) -> Triangulation:
    """Remove, again and again, the vertex of fewest neighbours, and make those a clique."""
    count = len(adjacent)
    rows = _packed(adjacent | np.eye(count, dtype=bool))
    degrees = np.bitwise_count(rows).sum(axis=1, dtype=np.int64)
    order = np.empty(count, np.int32)
    for first in range(0, count, _STRIDE):
        watch()
        _eliminate(rows, degrees, order[first : first + _STRIDE], count - first)
    neighbours = np.unpackbits(rows[order].view(np.uint8), axis=1, bitorder="little")
    return Triangulation(order, _packed(np.triu(neighbours.take(order, axis=1), 1)))


def _packed(matrix: Array) -> Words:
    bits = np.packbits(matrix, axis=1, bitorder="little")
    return np.pad(bits, ((0, 0), (0, -bits.shape[1] % 8))).view(np.uint64)


@inline
def _has(bits: Words, vertex: int) -> bool:
    return bits[vertex >> 6] >> np.uint64(vertex & 63) & _ONE != 0


@kernel
def _eliminate(rows: Words, degrees: Int64s, order: Int32s, left: int) -> None:
    """Rows include their own vertex. That of a removed vertex stays as it was at the time."""
    count, words = rows.shape
    for step in range(len(order)):
        vertex = 0
        for other in range(count):
            if degrees[other] < degrees[vertex]:
                vertex = other
        complete = degrees[vertex] >= left - step  # what is left is one clique already
        order[step], degrees[vertex] = vertex, count + 1
        for other in range(0 if complete else count):
            if other != vertex and _has(rows[vertex], other):
                degree = 0
                for word in range(words):
                    rows[other, word] |= rows[vertex, word]
                    degree += int(np.int64(popcount(rows[other, word])))
                rows[other, vertex >> 6] ^= _ONE << np.uint64(vertex & 63)
                degrees[other] = degree - 1


def best_cut(graph: Triangulation, watch: Watch = never_stop) -> Division | None:
    count, words = graph.later.shape
    sizes = np.bitwise_count(graph.later).sum(axis=1, dtype=np.int64) + 1
    clique, successors = np.zeros(words, np.uint64), np.empty(count, np.int32)
    following, below = np.full((2, count), -1, np.int32)
    _components(graph.later, clique, following, successors, below)
    following[:] = successors
    # A vertex and its later neighbours are a maximal clique, unless an earlier vertex extends them.
    maximal = np.ones(count, bool)
    maximal[following[(following >= 0) & (sizes == sizes[following] + 1)]] = False

    def largest_part(vertex: int) -> int:
        watch()
        clique[:] = graph.later[vertex]
        clique[vertex >> 6] |= _ONE << np.uint64(vertex & 63)
        return sizes[vertex] + _components(graph.later, clique, following, successors, below)

    best = min(np.flatnonzero(maximal).tolist(), key=largest_part)
    if largest_part(best) == count:
        return None
    separator = np.unpackbits(clique.view(np.uint8), count=count, bitorder="little").astype(bool)
    leaders = np.where(separator | (successors < 0), np.arange(count), successors)
    while not np.array_equal(leaders, jumped := leaders[leaders]):
        leaders = jumped
    vertices = np.argsort(graph.taxa)
    return Division(
        separator[vertices], np.where(separator, -1, leaders).astype(np.int32)[vertices]
    )


@kernel
def _components(
    later: Words, removed: Words, following: Int32s, successors: Int32s, below: Int32s
) -> int:
    """The size of the largest component that is left without the ``removed`` vertices.

    Later neighbours are a clique, so a vertex need only be tied to the first that is left: its
    successor. ``following`` is the first of them all, where that is known.
    """
    below[:] = 1
    largest = 0
    for vertex in range(len(later)):
        if _has(removed, vertex):
            continue
        successor = int(following[vertex])
        if successor < 0 or _has(removed, successor):
            successor = -1
            for word in range(vertex >> 6, later.shape[1]):
                bits = later[vertex, word] & ~removed[word]
                if bits:
                    successor = 64 * word + int(np.int64(popcount(~bits & (bits - _ONE))))
                    break
        successors[vertex] = successor
        if successor >= 0:
            below[successor] += below[vertex]
        largest = max(largest, below[vertex])
    return largest
