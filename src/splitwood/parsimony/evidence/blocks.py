"""Characters gathered into blocks, each of one kind, for Sankoff's recursion on given trees."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.characters.step_matrices import StepMatrix
from splitwood.parsimony.evidence.sankoff import EQUAL, GAP, LINEAR, MATRIX, STATE, Costs
from splitwood.runtime.arrays import Bools, Int64s

_CACHED_COSTS = 2**17  # nodes × states × characters, for a block's work to stay in cache
_NARROWEST = 32
_CELLS_AT_ONCE = 2**20


class SankoffBlock(NamedTuple):
    sites: Int64s  # (characters,) in the alignment
    costs: Costs
    states: Int64s  # (states, characters) their numbers in the alignment, or their thousandths
    matrix: StepMatrix | None


def blocks_of(coding: Coding, sites: Int64s) -> list[SankoffBlock]:
    """The blocks of some characters that count."""
    blocks: list[SankoffBlock] = []
    size = max(_CELLS_AT_ONCE // len(coding.alignment.taxa), _NARROWEST)
    for start in range(0, len(sites), size):
        for kind, own in coding.by_kind(sites[start : start + size]):
            blocks += kind.blocks(coding, own)
    return blocks


def unordered_blocks(coding: Coding, sites: Int64s) -> Iterator[SankoffBlock]:
    """Each character keeps only the states that some taxon has."""
    seen = np.maximum(np.bitwise_or.reduce(coding.cells(sites), axis=0), np.uint64(1))
    for count, chosen in _alike(coding, np.bitwise_count(seen)):
        bits = seen[chosen, None] >> np.arange(64, dtype=np.uint64) & np.uint64(1)
        states = np.nonzero(bits)[1].reshape(-1, count).T
        costs = _costs(EQUAL, _tips(coding, sites[chosen], states))
        yield SankoffBlock(sites[chosen], costs, states, None)


def inapplicable_blocks(coding: Coding, sites: Int64s) -> Iterator[SankoffBlock]:
    for block in unordered_blocks(coding, sites):
        may_have, may_lack = coding.applicability(block.sites)
        presence = np.ascontiguousarray(STATE * may_have + GAP * may_lack, np.uint8)
        yield block._replace(costs=block.costs._replace(presence=presence))


def ordered_blocks(coding: Coding, sites: Int64s) -> Iterator[SankoffBlock]:
    """A character has all the states from its lowest to its highest."""
    return _linear(coding, sites, lambda starts, ends: np.arange(starts.min(), ends.max() + 1))


def continuous_blocks(coding: Coding, sites: Int64s) -> Iterator[SankoffBlock]:
    """A character's states are the ends of its cells: no ancestor needs another."""
    return _linear(coding, sites, np.union1d)


def _linear(
    coding: Coding, sites: Int64s, states_of: Callable[[Int64s, Int64s], Int64s]
) -> Iterator[SankoffBlock]:
    """``states_of`` takes the low and the high ends of one character's cells."""
    low, high, _ = coding.intervals(sites)
    values = [states_of(starts, ends) for starts, ends in zip(low.T, high.T, strict=True)]
    # So that more characters share a block, some get further states, which are too high to be used.
    counts = np.array([1 << (len(own) - 1).bit_length() for own in values], np.int64)
    for count, chosen in _alike(coding, counts):
        positions = np.empty((count, len(chosen)), np.int64)
        for column, own in enumerate(values[character] for character in chosen):
            positions[:, column] = own[-1] + 1
            positions[: len(own), column] = own
        tips = (low[:, None, chosen] <= positions) & (positions <= high[:, None, chosen])
        costs = _costs(LINEAR, tips)._replace(positions=positions)
        yield SankoffBlock(sites[chosen], costs, positions, None)


def matrix_blocks(coding: Coding, sites: Int64s) -> Iterator[SankoffBlock]:
    """The characters of a block have the same step matrix."""
    sharing = defaultdict(list)
    for site in sites.tolist():
        matrix = coding.matrices[site]
        sharing[matrix.costs.tobytes(), matrix.step_size, matrix.rebate].append(site)
    for shared in map(np.array, sharing.values()):
        matrix = coding.matrices[shared[0]]
        for count, chosen in _alike(coding, np.full(len(shared), len(matrix.costs))):
            states = np.tile(np.arange(count)[:, None], len(chosen))
            costs = _costs(MATRIX, _tips(coding, shared[chosen], states))._replace(
                matrix=np.array([matrix.costs, matrix.costs.T], np.int64, order="C"),
                at_root=np.array(matrix.at_root, np.int64),
                rootless=not matrix.directed,
            )
            yield SankoffBlock(shared[chosen], costs, states, matrix)


def _alike(coding: Coding, counts: Int64s) -> Iterator[tuple[int, Int64s]]:
    """A number of states, and the places of a block's worth of the characters that have it."""
    for count in np.unique(counts).tolist():
        places = np.flatnonzero(counts == count)
        width = max(_CACHED_COSTS // (2 * len(coding.alignment.taxa) * count), _NARROWEST)
        for start in range(0, len(places), width):
            yield count, places[start : start + width]


def _tips(coding: Coding, sites: Int64s, states: Int64s) -> Bools:
    cells = coding.cells(sites)[:, None]
    return (cells == 0) | (cells >> states.astype(np.uint64) & np.uint64(1) != 0)


def _costs(form: int, tips: Bools) -> Costs:
    return Costs(
        form,
        np.ascontiguousarray(tips),
        presence=np.zeros((0, 0), np.uint8),
        positions=np.zeros((0, 0), np.int64),
        matrix=np.zeros((0, 0, 0), np.int64),
        at_root=np.zeros(tips.shape[1], np.int64),
        rootless=False,
    )
