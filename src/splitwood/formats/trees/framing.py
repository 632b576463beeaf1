"""Find where each tree of a text starts and stops, without parsing it.

This is the only pass that runs on one thread, so it looks at a vector of bytes at a time. It also
decides where a damaged tree ends, so that the damage does not spread to the trees after it.
"""

from __future__ import annotations

import math

from splitwood.formats.numbers import read_number
from splitwood.formats.trees.syntax import (
    AMPERSAND,
    CLOSE,
    CLOSE_COMMENT,
    COMMA,
    CR,
    DOUBLE_QUOTE,
    EQUALS,
    LF,
    LOG,
    NEWICK,
    NEXUS,
    NO_TREES,
    OPEN,
    OPEN_COMMENT,
    QUOTE,
    SEMICOLON,
    SLASH,
    STAR,
    TAB,
    TNT,
    comment_end,
    is_blank,
    keyword,
    matches,
    quote_end,
    skip_blanks,
    skip_filler,
)
from splitwood.model.validation import MAX_LENGTH, MAX_WEIGHT
from splitwood.runtime.arrays import Bytes, Floats, Int64s
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.scanning import byte_at, stop_finder

FULL, OTHER, UNFINISHED = range(3)
"""Why framing stopped: no room for more trees, something that is no tree, or a tree with no end."""

WEIGHT, SCORE, CLOCK_RATE, ROOT_MARK, NOTES = range(5)
"""The columns of a tree's notes, and their number."""

_LONGEST_HEAD = 1024  # how far to look, from each line of a tree, for the start of another

_TREE, _UTREE, _RTREE = keyword("tree"), keyword("utree"), keyword("rtree")
_WEIGHT, _SCORE = keyword("[&w"), keyword("[&score")
_CLOCK, _RATE = keyword("clock"), keyword("rate")
_INTERVAL, _HEIGHT = keyword("[&95%"), keyword("[&height")
_ROOTED, _UNROOTED = keyword("[&r]"), keyword("[&u]")

_next_mark = stop_finder(b";[]'\"*\t\n\r")
_next_in_head = stop_finder(b"=['\";\n\r")
_next_comment = stop_finder(b"[]")
_next_note = stop_finder(b"[;")
_next_in_row = stop_finder(b"(\n\r")


@kernel
def frame_trees(
    text: Bytes, at: int, end: int, dialect: int, spans: Int64s, notes: Floats
) -> tuple[int, int, int]:
    """Fill ``spans`` and ``notes`` with the trees from ``at`` on.

    Returns their count, the position reached and the reason for stopping there. An UNFINISHED tree
    is in the row after those counted.
    """
    for count in range(len(spans)):
        at = skip_blanks(text, at)
        notes[count, WEIGHT] = 1.0
        notes[count, SCORE] = notes[count, CLOCK_RATE] = notes[count, ROOT_MARK] = math.nan
        start = _tree_start(text, at, end, dialect)
        if start < 0:
            return count, at, OTHER
        stop, following = _tree_stop(text, start, end, dialect)
        if dialect == NEXUS:
            command = skip_filler(text, at, end)
            if not matches(text, command, _TREE):
                rooted = matches(text, command, _RTREE) or _has_age_intervals(text, start, stop)
                notes[count, ROOT_MARK] = rooted
        _read_notes(text, at, start, notes, count)
        spans[count, 0], spans[count, 1] = start, stop
        _read_final_weight(text, start, stop, notes, count)
        if following < 0:
            return count, at, UNFINISHED
        if dialect == LOG:
            following = _next_in_row(text, following)
            if following >= end:
                return count, at, UNFINISHED
            if byte_at(text, following) == OPEN:
                return count, at, OTHER
        at = following
    return len(spans), at, FULL


@subroutine
def _tree_start(text: Bytes, at: int, end: int, dialect: int) -> int:
    """Where the tree of the statement at ``at`` opens; −1 if it is no tree, or cannot be told."""
    if dialect == NO_TREES:
        return -1
    if dialect == LOG:
        at = _next_in_row(text, at) if 0 <= byte_at(text, at) - ord("0") <= 9 else end
    elif dialect != TNT:
        at = skip_filler(text, at, end)
    if dialect == NEXUS:
        if not _is_command(text, at):
            return -1
        at = _next_in_head(text, at)
        while at < end and byte_at(text, at) != EQUALS:
            byte = byte_at(text, at)
            if byte == OPEN_COMMENT:
                at = comment_end(text, at, end)
            elif byte in (QUOTE, DOUBLE_QUOTE) and is_blank(byte_at(text, at - 1)):
                at = quote_end(text, at, end)
            elif byte == SEMICOLON or (
                byte in (LF, CR) and _is_command(text, skip_blanks(text, at))
            ):
                return -1
            else:
                at += 1
            at = _next_in_head(text, at)
        while at < end and byte_at(text, at) == EQUALS:  # some of BEAST's loggers write two
            at = skip_filler(text, at + 1, end)
    return at if at < end and byte_at(text, at) == OPEN else -1


@subroutine
def _is_command(text: Bytes, at: int) -> bool:
    """Whether the NEXUS command ``tree``, ``utree`` or ``rtree`` stands at ``at``."""
    at += matches(text, at, _UTREE) or matches(text, at, _RTREE)
    byte = byte_at(text, at + 4)
    ended = is_blank(byte) or byte in (STAR, OPEN_COMMENT, QUOTE, EQUALS)
    return ended and matches(text, at, _TREE)


@subroutine
def _has_age_intervals(text: Bytes, start: int, stop: int) -> bool:
    """Whether a tree is one of the dated trees that MCMCTree and BPP write as ``UTREE``."""
    at = _next_note(text, start)
    while at < stop:
        if matches(text, at, _INTERVAL) or matches(text, at, _HEIGHT):
            return True
        at = _next_note(text, at + 1)
    return False


@subroutine
def _read_notes(text: Bytes, at: int, stop: int, notes: Floats, row: int) -> None:
    """Take ``[&W 1/2]``, ``[&R]`` and the like from before a tree. A bad weight becomes NaN."""
    for position in range(at, stop):
        if byte_at(text, position) in (AMPERSAND, COMMA):
            _read_clock_rate(text, skip_blanks(text, position + 1), notes, row)
        if byte_at(text, position) != OPEN_COMMENT:
            continue
        if matches(text, position, _SCORE):
            notes[row, SCORE] = _assigned(text, position + 7)
        elif matches(text, position, _ROOTED) or matches(text, position, _UNROOTED):
            notes[row, ROOT_MARK] = matches(text, position, _ROOTED)
        elif matches(text, position, _WEIGHT) and byte_at(text, position + 3) < ord("A"):
            first = skip_blanks(text, position + 3)
            first += byte_at(text, first) == EQUALS
            weight, after = read_number(text, skip_blanks(text, first))
            after = skip_blanks(text, after)
            if byte_at(text, after) == SLASH:
                divisor, after = read_number(text, skip_blanks(text, after + 1))
                weight /= divisor
            closed = byte_at(text, skip_blanks(text, after)) == CLOSE_COMMENT
            notes[row, WEIGHT] = weight if closed and 0 <= weight <= MAX_WEIGHT else math.nan


@subroutine
def _read_clock_rate(text: Bytes, at: int, notes: Floats, row: int) -> None:
    """Take any ``clockrate = 0.01`` at ``at``. A bad one becomes 0, by which nothing is dated."""
    if matches(text, at, _CLOCK) and matches(text, at + 5, _RATE):
        after = skip_blanks(text, at + 9)
        if byte_at(text, after) == EQUALS:
            rate = _assigned(text, after)
            notes[row, CLOCK_RATE] = rate if 1 / MAX_LENGTH <= rate <= MAX_LENGTH else 0.0


@subroutine
def _assigned(text: Bytes, at: int) -> float:
    """The number in ``= 0.5``, with or without blanks; NaN if that does not stand at ``at``."""
    at = skip_blanks(text, at)
    if byte_at(text, at) != EQUALS:
        return math.nan
    return read_number(text, skip_blanks(text, at + 1))[0]


@subroutine
def _read_final_weight(text: Bytes, start: int, stop: int, notes: Floats, row: int) -> None:
    """Take PHYLIP's weight: the only comment of a tree such as ``(A,B,C)[0.25]``."""
    last = _last_solid(text, stop)
    if byte_at(text, last) == CLOSE_COMMENT:
        weight, after = read_number(text, _next_comment(text, start) + 1)
        if after == last and 0 < weight < 1:
            notes[row, WEIGHT] = weight


@inline
def _last_solid(text: Bytes, at: int) -> int:
    """The position of the last byte before ``at`` that is not blank."""
    at -= 1
    while is_blank(byte_at(text, at)):
        at -= 1
    return at


@subroutine
def _tree_stop(text: Bytes, start: int, end: int, dialect: int) -> tuple[int, int]:
    """Where the tree that opens at ``start`` stops, and where to go on; −1 if the text ends first.

    A tree stops at its semicolon, or before a line that can only be the start of another tree.
    """
    at, depth, quote = start, 0, 0
    before_comment = after_comment = last_line = -1
    quoted = False
    while True:
        at = _next_mark(text, at + 1)
        if at >= end:
            return end, -1
        byte = byte_at(text, at)
        if byte == OPEN_COMMENT and not quote:
            if depth == 0 and _last_solid(text, at) != after_comment:
                before_comment = _last_solid(text, at)
            depth += 1
        elif byte == CLOSE_COMMENT and depth:
            depth, after_comment = depth - 1, at
        elif byte in (LF, CR):
            last = _last_solid(text, at)
            if dialect == LOG or byte_at(text, last) == SEMICOLON:
                return at, at
            line = skip_blanks(text, at)
            horizon = min(end, line + _LONGEST_HEAD)
            another = dialect != TNT and _tree_start(text, line, horizon, dialect) >= 0
            awaited = byte_at(text, before_comment if last == after_comment else last)
            if another and (dialect == NEXUS or depth or quote or awaited not in (OPEN, COMMA)):
                return at, at
            last_line = line if another else -1
            at = line - 1
        elif quote:
            if byte == quote and byte_at(text, at + 1) == quote:
                at += 1
            elif byte == quote:
                quote = 0
        elif depth:
            continue
        elif byte in (QUOTE, DOUBLE_QUOTE):
            previous = byte_at(text, _last_solid(text, at))
            spaced = dialect == TNT and is_blank(byte_at(text, at - 1))
            if spaced or previous in (OPEN, COMMA, CLOSE, CLOSE_COMMENT):
                quote, quoted = byte, True
        elif byte == SEMICOLON or (byte == STAR and dialect == TNT):
            if (
                dialect == NEWICK
                and last_line > 0
                and not quoted
                and _is_whole(text, last_line, at)
            ):
                return last_line, last_line  # the lines before it were a tree cut short
            return at, at + 1
        elif byte == TAB and dialect == LOG:
            return at, at


@subroutine
def _is_whole(text: Bytes, start: int, stop: int) -> bool:
    """Whether parentheses balance, which they cannot on the last line of a wrapped tree."""
    depth = 0
    for at in range(start, stop):
        depth += (byte_at(text, at) == OPEN) - (byte_at(text, at) == CLOSE)
    return depth == 0
