"""Find a node's support in its label or its comment."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from splitwood.formats.numbers import read_number
from splitwood.formats.trees.syntax import (
    AMPERSAND,
    CLOSE_COMMENT,
    COLON,
    COMMA,
    DOUBLE_QUOTE,
    OPEN_COMMENT,
    SEMICOLON,
    SLASH,
    SPACE,
    keyword,
    matches,
    skip_blanks,
)
from splitwood.model.validation import MAX_LENGTH
from splitwood.runtime.arrays import Bytes
from splitwood.runtime.jit import inline, subroutine
from splitwood.runtime.scanning import byte_at, stop_finder

SUPPORT_KEYS = (
    "support",
    "bootstrap",
    "ufboot",
    "bs",
    "b",
    "posterior",
    "prob",
    "pp",
    "pp1",
    "label",
)
"""The annotations that are supports. Of several on one node, the first in this list counts.

``B`` is one only in NHX. FigTree's ``label`` may hold anything, and so comes last.
"""

_KEYS = tuple(keyword(key[:8]) for key in SUPPORT_KEYS)
_KEY_SIZES = tuple(len(key) for key in SUPPORT_KEYS)
_NO_KEY, _NHX_KEY = len(_KEYS), SUPPORT_KEYS.index("b")
_BEFORE_KEY = (OPEN_COMMENT, AMPERSAND, COMMA, COLON, SEMICOLON, SPACE)
_NHX = keyword("[&&nhx")
_PERCENT, _OPEN_TAG, _CAPITAL_A, _CAPITAL_Z = b"%{AZ"

_next_equals = stop_finder(b"=]")
_value_end = stop_finder(b'",:;]')


class SupportField(NamedTuple):
    """``--support-field``, for the kernels."""

    position: int  # among the values of a label such as 88/91, from 1; 0 for the last
    key: Bytes  # the name of an annotation, in lower case; empty for the usual ones


def support_field(choice: int | str | None) -> SupportField:
    key = choice.encode().lower() if isinstance(choice, str) else b""
    return SupportField(choice if isinstance(choice, int) else 0, np.array(list(key), np.uint8))


@subroutine
def labelled_support(text: Bytes, start: int, stop: int, field: SupportField) -> tuple[float, bool]:
    """The support in a node's label, or NaN, and whether the label is just a number."""
    number, after = read_number(text, start)
    plain = after == stop and abs(number) <= MAX_LENGTH
    if len(field.key):
        return math.nan, plain
    if plain and field.position <= 1:
        return number, True
    return _value(text, start, stop, field.position, SLASH), False


@subroutine
def annotated_support(text: Bytes, start: int, stop: int, field: SupportField) -> float:
    """The support in the comment ``text[start:stop]``: ``[98]`` or ``[&posterior=1]``; or NaN."""
    at = _next_equals(text, start)
    if at == stop - 1:
        if len(field.key):
            return math.nan
        after = read_number(text, start + 1)[1]
        if byte_at(text, after) == COMMA:  # RAxML's [IC,ICA]
            is_pair = read_number(text, skip_blanks(text, after + 1))[1] == at
            return (
                _value(text, start + 1, at, max(field.position, 1), COMMA) if is_pair else math.nan
            )
        return _value(text, start + 1, at, field.position, SLASH)
    support, best = math.nan, _NO_KEY
    while at < stop - 1:
        rank = _rank(text, start, at, field)
        if rank < best:
            first = at + 1 + (byte_at(text, at + 1) == DOUBLE_QUOTE)
            value = _value(text, first, _value_end(text, first), field.position, SLASH)
            if not math.isnan(value):
                support, best = value, rank
        at = _next_equals(text, at + 1)
    return support


@inline
def _rank(text: Bytes, comment: int, equals: int, field: SupportField) -> int:
    """How good a support the annotation before ``equals`` is: the lower, the better."""
    key = equals
    while byte_at(text, key - 1) not in _BEFORE_KEY:
        key -= 1
    if len(field.key):
        return 0 if _is_named(text, key, equals, field.key) else _NO_KEY
    for rank in range(_NO_KEY):
        if equals - key == _KEY_SIZES[rank] and matches(text, key, _KEYS[rank]):
            return rank if rank != _NHX_KEY or matches(text, comment, _NHX) else _NO_KEY
    return _NO_KEY


@inline
def _is_named(text: Bytes, start: int, stop: int, name: Bytes) -> bool:
    if stop - start != len(name):
        return False
    for at in range(len(name)):
        byte = byte_at(text, start + at)
        if byte + 32 * (_CAPITAL_A <= byte <= _CAPITAL_Z) != name[at]:
            return False
    return True


@subroutine
def _value(text: Bytes, start: int, stop: int, position: int, separator: int) -> float:
    """One of the values in a text such as ``91``, ``91%`` or ``88/91``; NaN if it is no number.

    GTDB writes ``91:g__Aus``, HyPhy ``91{tag}``, and TNT ``[12]`` for −12.
    """
    after = read_number(text, start)[1]
    if start < after < stop and byte_at(text, after) in (COLON, _OPEN_TAG):
        stop = after
    count, end = 1, start
    while end < stop:
        if byte_at(text, end) == separator:
            if count == position:
                break
            count, start = count + 1, skip_blanks(text, end + 1)
        end += 1
    if count < position or start >= end:
        return math.nan
    negative = byte_at(text, start) == OPEN_COMMENT and byte_at(text, end - 1) == CLOSE_COMMENT
    value, after = read_number(text, start + negative)
    whole = after == end - (negative or byte_at(text, end - 1) == _PERCENT)
    if not (whole and abs(value) <= MAX_LENGTH):
        return math.nan
    return -value if negative else value
