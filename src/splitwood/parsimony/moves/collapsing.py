"""Which edges have a change in every most parsimonious reconstruction. The others collapse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.model.fingerprints import taxon_keys
from splitwood.parsimony.criteria import interface
from splitwood.parsimony.moves import constraints
from splitwood.parsimony.moves.shapes import (
    children,
    encode,
    list_downward,
    opposite,
    taxon_count,
    turns,
)
from splitwood.parsimony.moves.workspace import Workspace, evaluate, move_ends
from splitwood.runtime.arrays import Bools, Int32s, Int64s, Words
from splitwood.runtime.jit import kernel
from splitwood.runtime.random_numbers import scramble


class Collapsed(NamedTuple):
    """A tree without its unsupported edges."""

    key: int  # equal for trees that collapse alike
    keys: Words  # (halves, 2) the fingerprint of the split of each half that faces taxon 0
    supported: Bools  # (halves,) which of those halves are on inner edges that stay

    def groups(self) -> dict[bytes, int]:
        """The half of each split that stays, by its fingerprint."""
        halves = np.flatnonzero(self.supported)
        return dict(zip(as_groups(self.keys[halves]), halves.tolist(), strict=True))


def as_groups(keys: Words) -> list[bytes]:
    """Fingerprints of two words, as values that can be put in a set."""
    return np.ascontiguousarray(keys).view("V16").ravel().tolist()


def node_groups(shape: Int32s) -> tuple[Int32s, list[bytes]]:
    """A tree's code, and the fingerprint of the split above each node. The root's is empty."""
    nodes, halves = encode(shape)
    keys = _keys_of_tips(shape)
    _key_splits(shape, turns(taxon_count(shape)), np.empty_like(shape), keys)
    return nodes, [*as_groups(keys[halves]), b""]


def _keys_of_tips(shape: Int32s) -> Words:
    """A key for each half, of which only the tips' are filled in."""
    taxa = taxon_count(shape)
    keys = np.zeros((len(shape), 2), np.uint64)
    keys[:taxa] = taxon_keys(taxa)
    return keys


@kernel
def _key_splits(across: Int32s, turn: Int32s, order: Int32s, keys: Words) -> None:
    """``order`` is left with the halves that face taxon 0, in preorder."""
    for place in range(list_downward(across, turn, 0, order) - 1, 0, -1):
        half = order[place]
        if turn[half] != half:
            left, right = children(across, turn, half)
            for word in range(2):
                keys[half, word] = keys[left, word] ^ keys[right, word]


def collapse(tree: Workspace) -> Collapsed:
    """Find the inner edges whose minimum length is above zero, or that a constraint holds."""
    keys, key = _keys_of_tips(tree.across), np.zeros(2, np.uint64)
    supported = np.zeros(len(keys), bool)
    _collapse(tree, keys, supported, key)
    return Collapsed(_as_key(*key.tolist()), keys, supported)


def try_moves(tree: Workspace, moves: Int64s) -> list[tuple[int, int]]:
    """The score, and the key once collapsed, of the tree after each move. It is left as it was."""
    keys = _keys_of_tips(tree.across)
    supported = np.zeros(len(keys), bool)
    scores, words = np.empty(len(moves), np.int64), np.zeros((len(moves), 2), np.uint64)
    _try_moves(tree, moves, keys, supported, scores, words)
    return [
        (score, _as_key(*pair)) for score, pair in zip(scores.tolist(), words.tolist(), strict=True)
    ]


def _as_key(low: int, high: int) -> int:
    return low | high << 64


@kernel
def _try_moves(
    tree: Workspace, moves: Int64s, keys: Words, supported: Bools, scores: Int64s, words: Words
) -> None:
    for move in range(len(moves)):
        near, far = move_ends(tree, moves[move, 0], moves[move, 1], moves[move, 2])
        scores[move] = evaluate(tree, 0, False)
        _collapse(tree, keys, supported, words[move])
        move_ends(tree, moves[move, 0], near, far)
    evaluate(tree, 0, False)


@kernel
def _collapse(tree: Workspace, keys: Words, supported: Bools, key: Words) -> None:
    across, turn, order = tree.across, tree.turn, tree.stack
    _key_splits(across, turn, order, keys)
    for place in range(len(across) // 2 - 1, 0, -1):
        half = int(np.int64(order[place]))
        if turn[half] == half:
            continue
        left, right = children(across, turn, half)
        third, fourth = children(across, turn, opposite(across, half))
        ends, subtrees = (half, opposite(across, half)), (left, right, third, fourth)
        supported[half] = interface.must_change(tree.rows, ends, subtrees) or (
            constraints.is_constrained(tree.constraints)
            and constraints.holds(tree.constraints, subtrees)
        )
        if supported[half]:
            key[0] += scramble(keys[half, 0])
            key[1] += scramble(keys[half, 1])
