"""The lexical rules that the framing and the parsing kernels share."""

from __future__ import annotations

import numpy as np

from splitwood.runtime.arrays import Bytes
from splitwood.runtime.jit import inline, subroutine
from splitwood.runtime.scanning import byte_at, stop_finder, word_at

NEWICK, NEXUS, TNT, LOG, NO_TREES = range(5)
"""How the next tree, if any can come, is written. A LOG has a tree in each tab-separated row."""

MAX_TREE_BYTES = 1 << 28

OPEN, CLOSE, COMMA, COLON, SEMICOLON, EQUALS, SLASH, STAR, AMPERSAND = b"(),:;=/*&"
OPEN_COMMENT, CLOSE_COMMENT, QUOTE, DOUBLE_QUOTE, SPACE, TAB, LF, CR = b"[]'\" \t\n\r"

_next_bracket = stop_finder(b"[]")
_next_quote = stop_finder(b"'\"")


def keyword(text: str) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Up to eight lower-case characters, in the form that :func:`matches` takes."""
    letters = bytes(32 * character.isalpha() for character in text)
    word, case = (np.uint64(int.from_bytes(part, "little")) for part in (text.encode(), letters))
    return word, case, np.uint64(256 ** len(text) - 1)


@inline
def matches(text: Bytes, at: int, word: tuple[np.uint64, np.uint64, np.uint64]) -> bool:
    """Whether a :func:`keyword` stands at ``at``, in either case."""
    return (word_at(text, at) | word[1]) & word[2] == word[0]


@inline
def is_blank(byte: int) -> bool:
    return 0 < byte <= SPACE


@inline
def skip_blanks(text: Bytes, at: int) -> int:
    while is_blank(byte_at(text, at)):
        at += 1
    return at


@subroutine
def comment_end(text: Bytes, at: int, end: int) -> int:
    """The position after the comment that opens at ``at``; past ``end`` if it never closes."""
    depth = 0
    while at < end:
        byte = byte_at(text, at)
        depth += (byte == OPEN_COMMENT) - (byte == CLOSE_COMMENT)
        if depth == 0:
            return at + 1
        at = _next_bracket(text, at + 1)
    return end + 1


@subroutine
def quote_end(text: Bytes, at: int, end: int) -> int:
    """The position after the quoted name that opens at ``at``; past ``end`` if it never closes."""
    mark = byte_at(text, at)
    while True:
        at = _next_quote(text, at + 1)
        if at >= end:
            return end + 1
        if byte_at(text, at) == mark:
            at += 1
            if byte_at(text, at) != mark:
                return at


@subroutine
def skip_filler(text: Bytes, at: int, end: int) -> int:
    """The next position that is neither blank nor in a comment."""
    at = skip_blanks(text, at)
    while at < end and byte_at(text, at) == OPEN_COMMENT:
        at = skip_blanks(text, comment_end(text, at, end))
    return at
