"""The kernel that parses parenthesised trees into the postorder code of the model."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from splitwood.formats.numbers import read_number
from splitwood.formats.trees.lexicon import Tokens, look_up
from splitwood.formats.trees.supports import SupportField, annotated_support, labelled_support
from splitwood.formats.trees.syntax import (
    CLOSE,
    COLON,
    COMMA,
    DOUBLE_QUOTE,
    EQUALS,
    LOG,
    NEXUS,
    OPEN,
    OPEN_COMMENT,
    QUOTE,
    SPACE,
    TNT,
    comment_end,
    is_blank,
    keyword,
    matches,
    quote_end,
    skip_blanks,
    skip_filler,
)
from splitwood.model.validation import MAX_LENGTH
from splitwood.runtime.arrays import Bytes, Floats, Int32s, Int64s
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.scanning import byte_at, stop_finder

PARSED, NEW_NAMES, REPEATED, NO_NAME, BAD_LENGTH, UNEXPECTED, CUT_SHORT, OVERRUN = range(8)

NODES, CAPTIONS, STRANGERS, LONE_LABELS, MEASURED, SUPPORTED, STAMP, COUNTS = range(8)
"""The running counts in ``Parsed.counts``, and their number."""

_REVBAYES_NOTE = keyword("[&index=")

_OPEN_NOTE = ord("<")  # Mesquite writes <color = 5>
_HASH, _DOLLAR, _OPEN_TAG, _CLOSE_TAG = b"#${}"  # PAML marks branches as #1 or $1, HyPhy as {tag}
_NAN, _NA, _MINUS_NAN = keyword("nan"), keyword("na"), keyword("-nan")

_note_end = stop_finder(b">;")
_tag_end = stop_finder(b"}(),;")
_token_end = stop_finder(b"(),:;[] \t\n\r")
_tnt_token_end = stop_finder(b"(),:;=* \t\n\r")


class Parsed(NamedTuple):
    """Where the parser writes, and two choices. A tree has fewer nodes and levels than bytes."""

    nodes: Int32s  # (bytes,)
    lengths: Floats  # (bytes,), or empty if they are not wanted
    supports: Floats  # likewise
    starts: Int32s  # likewise: where the comments of each node start
    captions: Int32s  # (bytes, 3) node, start and stop of each label that is more than a number
    strangers: Int32s  # (bytes, 3) likewise for the tokens of the last tree that are not known
    lone_labels: Int32s  # (bytes, 3) likewise for the labels of single-child nodes, in NEXUS
    children: Int32s  # (bytes,) so far, of each open node
    last_seen: Int64s  # (taxa,) the stamp of the last tree that had the taxon
    counts: Int64s  # (COUNTS,)
    field: SupportField
    ancestors: Bytes  # (text,) 1 where a lone label starts that is a taxon; empty if none is


@kernel
def parse_trees(
    text: Bytes, spans: Int64s, first: int, dialect: int, tokens: Tokens, out: Parsed, ends: Int64s
) -> tuple[int, int, int]:
    """Parse the trees from ``first`` on, setting ``ends`` to the node count after each.

    Stops at a tree that is damaged or has new names, and returns it, the reason, and the place.
    """
    for tree in range(first, len(spans)):
        out.counts[STAMP] += 1
        out.counts[STRANGERS] = 0
        status, place, size = _parse(text, spans[tree, 0], spans[tree, 1], dialect, tokens, out)
        ends[tree] = size
        if status != PARSED or out.counts[STRANGERS]:
            return tree, status or NEW_NAMES, place
        out.counts[NODES] = size
    return len(spans), PARSED, 0


@inline
def _parse(
    text: Bytes, at: int, stop: int, dialect: int, tokens: Tokens, out: Parsed
) -> tuple[int, int, int]:
    size, depth, children = out.counts[NODES], 0, 0
    while True:
        # Descend to the next tip.
        byte = byte_at(text, at)
        while at < stop and (byte in (OPEN, OPEN_COMMENT) or is_blank(byte)):
            if byte == OPEN:
                out.children[np.uint64(depth)] = children
                at, depth, children = at + 1, depth + 1, 0
            else:
                at = skip_filler(text, at, stop)
            byte = byte_at(text, at)
        if at >= stop:
            return CUT_SHORT, stop, size
        end = _name_end(text, at, stop, dialect)
        if end == at or end > stop:
            return NO_NAME if end == at else CUT_SHORT, at, size
        if not _add_tip(text, at, end, tokens, out, size):
            return REPEATED, at, size
        _note_start(out, size, end)
        at, size = end, size + 1

        # Finish this node, and each that closes after it.
        while True:
            byte = byte_at(text, at)
            if byte not in (COMMA, CLOSE):
                at = _read_edge(text, at, stop, dialect, out, size - 1)
                if at < 0:
                    return BAD_LENGTH, -at, size
                byte = byte_at(text, at)
            if depth == 0:
                return PARSED if at >= stop else OVERRUN, at, size
            if at >= stop:
                return CUT_SHORT, stop, size
            children += 1
            if byte != CLOSE:
                break
            at, label = at + 1, at + 1
            end = label
            if at < stop and byte_at(text, at) not in (COMMA, CLOSE, COLON):
                label, end = _label_span(text, at, stop, dialect)
                if end > stop:
                    return CUT_SHORT, label, size
            if children == 1 and end > label and _is_ancestor(text, label, end, dialect, out):
                if not _add_tip(text, label, end, tokens, out, size):
                    return REPEATED, label, size
                if len(out.lengths):
                    out.lengths[size] = 0.0
                _note_start(out, size, end)
                at, label, size, children = end, end, size + 1, 2
            if children > 1:  # a single child stands for its parent too
                _add_node(out, size, -children)
                _note_start(out, size, at)
                size += 1
            if end > label:
                if len(out.supports) and out.nodes[size - 1] < 0:
                    _read_label(text, at, label, end, out, size - 1)
                at = end
            depth -= 1
            children = out.children[np.uint64(depth)]
        if byte == COMMA:
            at += 1
        elif dialect != TNT:
            return UNEXPECTED, at, size


@inline
def _add_node(out: Parsed, node: int, code: int) -> None:
    out.nodes[np.uint64(node)] = code
    if len(out.lengths):
        out.lengths[np.uint64(node)] = math.nan
    if len(out.supports):
        out.supports[np.uint64(node)] = math.nan


@inline
def _note_start(out: Parsed, node: int, at: int) -> None:
    if len(out.starts):
        out.starts[np.uint64(node)] = at


@inline
def _note_span(spans: Int32s, counts: Int64s, which: int, node: int, start: int, stop: int) -> None:
    row = counts[which]
    spans[row, 0], spans[row, 1], spans[row, 2] = node, start, stop
    counts[which] += 1


@inline
def _add_tip(text: Bytes, start: int, stop: int, tokens: Tokens, out: Parsed, node: int) -> bool:
    """Add a tip, unless the tree has its taxon already."""
    taxon = look_up(tokens, text, start, stop)
    if taxon < 0:
        _note_span(out.strangers, out.counts, STRANGERS, node, start, stop)
    elif out.last_seen[np.uint64(taxon)] == out.counts[STAMP]:
        return False
    else:
        out.last_seen[np.uint64(taxon)] = out.counts[STAMP]
    _add_node(out, node, taxon)
    return True


@inline
def _name_end(text: Bytes, at: int, stop: int, dialect: int) -> int:
    if byte_at(text, at) in (QUOTE, DOUBLE_QUOTE):
        return quote_end(text, at, stop)
    if dialect == TNT:
        return _tnt_token_end(text, at)
    end = _token_end(text, at)
    if end == at or byte_at(text, end) not in (SPACE, OPEN_COMMENT):
        return end
    return _spaced_name_end(text, end, stop)


@subroutine
def _spaced_name_end(text: Bytes, end: int, stop: int) -> int:
    """An unquoted name may go on after spaces or a comment, within its line."""
    at = end
    while at < stop:
        byte = byte_at(text, at)
        if byte == SPACE:
            at += 1
        elif byte == OPEN_COMMENT:
            at = comment_end(text, at, stop)
        elif byte in (QUOTE, DOUBLE_QUOTE) or _mark_end(text, at) >= _token_end(text, at):
            break
        else:
            at = end = _token_end(text, at)
    return end


@subroutine
def _mark_end(text: Bytes, at: int) -> int:
    """Where the mark of a branch that stands at ``at`` ends; ``at`` if there is none."""
    byte = byte_at(text, at)
    if byte == _OPEN_TAG:
        end = _tag_end(text, at)
        return end + 1 if byte_at(text, end) == _CLOSE_TAG else at
    first = skip_blanks(text, at + 1)
    end = read_number(text, first)[1]
    return end if byte in (_HASH, _DOLLAR) and end > first else at


@subroutine
def _odd_length_end(text: Bytes, at: int, end: int) -> int:
    """The end of R's length ``NaN`` or ``NA``, or of one that a mark follows; else ``at``."""
    if end == at:
        end += 4 * matches(text, at, _MINUS_NAN) + 2 * matches(text, at, _NA)
        end += matches(text, at, _NAN)
    return end if _token_end(text, end) == end or _mark_end(text, end) > end else at


@subroutine
def _label_span(text: Bytes, at: int, stop: int, dialect: int) -> tuple[int, int]:
    """Where the label after a closing parenthesis starts and ends; an empty span if none does."""
    start = skip_filler(text, at, stop)
    if dialect == TNT:
        if byte_at(text, start) != EQUALS:
            return at, at
        start += 1
    if start >= stop:
        return at, at
    return start, _name_end(text, start, stop, dialect)


@subroutine
def _is_ancestor(text: Bytes, start: int, stop: int, dialect: int, out: Parsed) -> bool:
    """Whether the label of a single-child node names a sampled ancestor.

    It does if RevBayes wrote it. In NEXUS it is noted, for the caller to judge.
    """
    if dialect == LOG or matches(text, stop, _REVBAYES_NOTE):
        return True
    if len(out.ancestors):
        return bool(out.ancestors[start])
    if dialect == NEXUS:
        _note_span(out.lone_labels, out.counts, LONE_LABELS, 0, start, stop)
    return False


@subroutine
def _read_label(text: Bytes, at: int, start: int, stop: int, out: Parsed, node: int) -> None:
    """Take a node's support from its label, and keep a label that says more."""
    if byte_at(text, at) == OPEN_COMMENT:
        _set_support(
            out, node, annotated_support(text, at, comment_end(text, at, start), out.field)
        )
    quoted = byte_at(text, start) in (QUOTE, DOUBLE_QUOTE)
    support, plain = labelled_support(text, start + quoted, stop - quoted, out.field)
    if quoted and byte_at(text, start + 1) == OPEN_COMMENT:  # as ASTRAL writes
        support = annotated_support(text, start + 1, stop - 1, out.field)
    _set_support(out, node, support)
    if not plain:
        _note_span(out.captions, out.counts, CAPTIONS, node, start, stop)


@inline
def _set_support(out: Parsed, node: int, support: float) -> None:
    if math.isnan(out.supports[node]) and not math.isnan(support):
        out.supports[node] = support
        out.counts[SUPPORTED] = 1


@inline
def _read_edge(text: Bytes, at: int, stop: int, dialect: int, out: Parsed, node: int) -> int:
    """Read a node's length and comments. Returns their end, or minus the place of a bad length."""
    awaited = measured = False
    while at < stop:
        byte = byte_at(text, at)
        if is_blank(byte):
            at = skip_blanks(text, at)
        elif byte == OPEN_COMMENT:
            start, at = at, comment_end(text, at, stop)
            if at > stop:
                return -start
            if len(out.supports) and out.nodes[node] < 0 and skip_blanks(text, at) < stop:
                _set_support(out, node, annotated_support(text, start, at, out.field))
        elif byte == _OPEN_NOTE:
            start, at = at, _note_end(text, at) + 1
            if at > stop:
                return -start
        elif awaited:
            length, end = read_number(text, at)
            byte = byte_at(text, end)
            if end == at or (
                end < stop and byte > SPACE and byte not in (COMMA, CLOSE, OPEN_COMMENT, _OPEN_NOTE)
            ):
                end = _odd_length_end(text, at, end)
                if end == at:
                    return -at
            if abs(length) > MAX_LENGTH:
                return -at
            if len(out.lengths) and not math.isnan(length):
                below = out.lengths[np.uint64(node)]
                out.lengths[np.uint64(node)] = length if math.isnan(below) else length + below
                out.counts[MEASURED] = 1
            at, awaited, measured = end, False, True
        elif byte == COLON and not measured:
            at, awaited = at + 1, True
        elif byte == EQUALS and dialect == TNT:
            at = _tnt_token_end(text, at + 1)
        elif byte in (_HASH, _DOLLAR, _OPEN_TAG) and dialect != TNT and _mark_end(text, at) > at:
            at = _mark_end(text, at)
        else:
            break
    return -at if awaited and at < stop else at
