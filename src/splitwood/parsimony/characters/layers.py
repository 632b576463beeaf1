"""The weights of columns, as the layers of bits that Fitch's kernels count.

Counting a layer takes much of the time of a join, so the form with fewer layers is used:

* **Digits**, of shape (blocks, layers, 8). Layer ``d`` has binary digit ``d`` of every weight.
* **Classes**, of shape (blocks, layers, 16). In each of its first eight words, a layer marks
  columns that have one weight. The other eight words are those weights. This suits the common
  scaling of ordered characters, which gives a few weights such as 1,000, 500 and 333.
"""

from __future__ import annotations

import numpy as np

from splitwood.parsimony.characters.planes import BLOCK, PLANE
from splitwood.runtime.arrays import Int64s, Words, distinct

_WORD = 64
_FEW_DIGITS = 4
_MOST_CLASSES = 16
_HEAVIEST_CLASS = 2**31 - 1  # kernels multiply in 32 bits, and the ratchet doubles weights


def weight_layers(weights: Int64s) -> Words:
    """The weights of whole blocks of columns, in the form that is quicker to count."""
    digits = _digit_layers(weights)
    if not _may_be_classes(weights):
        return digits
    classes = _class_layers(weights)
    return classes if 2 * classes.shape[1] < digits.shape[1] else digits


def _digit_layers(weights: Int64s) -> Words:
    """The weights of whole blocks of columns as binary digits, the lowest first."""
    digits = np.arange(max(int(weights.max()).bit_length(), 1))
    bits = (weights.reshape(-1, 1, BLOCK) >> digits[:, None]).astype(np.uint8) & 1
    return np.packbits(bits, axis=2, bitorder="little").view(np.uint64)


def room_to_double(layers: Words) -> Words:
    """Empty layers of the same form, enough for the same weights with any of them doubled."""
    blocks, count, words = layers.shape
    return np.zeros((blocks, count + 1 if words == PLANE else 2 * count, words), np.uint64)


def by_class(weights: Int64s) -> Int64s:
    """An order of columns that keeps each in its block, and puts few weights in any one word."""
    order = np.arange(len(weights))
    if _may_be_classes(weights):
        for first in range(0, len(weights), BLOCK):
            order[first : first + BLOCK] = first + _block_by_class(weights[first : first + BLOCK])
    return order


def _may_be_classes(weights: Int64s) -> bool:
    heaviest = int(weights.max(initial=0))
    if heaviest.bit_length() <= _FEW_DIGITS or heaviest > _HEAVIEST_CLASS:
        return False
    return len(distinct(weights)) <= _MOST_CLASSES


def _block_by_class(weights: Int64s) -> Int64s:
    """Each word begins with the rarest weight that is left, and is filled with the commonest."""
    classes = [np.flatnonzero(weights == weight).tolist() for weight in distinct(weights)]
    order: list[int] = []
    while classes := [columns for columns in classes if columns]:
        room = _WORD - len(order) % _WORD
        columns = min(classes, key=len) if room == _WORD else max(classes, key=len)
        order += columns[:room]
        del columns[:room]
    return np.array(order, np.int64)


def _class_layers(weights: Int64s) -> Words:
    left, layers = weights.reshape(-1, PLANE, _WORD).copy(), []
    while left.any():
        heaviest = left.max(axis=2, keepdims=True)
        marked = (left == heaviest) & (left > 0)
        bits = np.packbits(marked, axis=2, bitorder="little").view(np.uint64)
        layers.append(np.concatenate([bits, heaviest.astype(np.uint64)], axis=1)[..., 0])
        left[marked] = 0
    return np.stack(layers, axis=1)
