"""Copy the annotations of nodes, and what stands before each tree, out of a chunk's text.

They stay text, in the forms of :mod:`model.annotations` and :mod:`model.tree_heads`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.formats.sources import decode
from splitwood.formats.trees.chunks import Chunk
from splitwood.formats.trees.syntax import (
    AMPERSAND,
    CLOSE,
    CLOSE_COMMENT,
    COLON,
    COMMA,
    CR,
    DOUBLE_QUOTE,
    EQUALS,
    LF,
    NEWICK,
    NEXUS,
    OPEN_COMMENT,
    QUOTE,
    SEMICOLON,
    SPACE,
    TAB,
    TNT,
    comment_end,
    is_blank,
    quote_end,
)
from splitwood.runtime.arrays import Array, Bytes, Int32s, Int64s
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.scanning import byte_at, stop_finder

_LONGEST_HEAD = 1 << 16

_next_ampersand = stop_finder(b"&")


class NodeNotes(NamedTuple):
    notes: Array | None
    has_strays: bool  # annotations of no node that is kept, such as one with a single child


def has_annotations(chunk: Chunk) -> bool:
    """Whether any node has one. This costs next to nothing."""
    return chunk.dialect != TNT and _count_annotations(chunk.text, chunk.spans, 1) > 0


def node_notes(text: Bytes, spans: Int64s, offsets: Int64s, starts: Int32s) -> NodeNotes:
    """Of the trees at ``spans``, the comments of whose nodes are from ``starts`` on."""
    # A sampled ancestor shares its comments with the node that it hangs from.
    out = np.empty(2 * int((spans[:, 1] - spans[:, 0]).sum()) + 3 * len(starts), np.uint8)
    size, copied = _copy_notes(text, spans, offsets, starts, out)
    has_strays = _count_annotations(text, spans, copied + 1) > copied
    return NodeNotes(_lines(out[:size]) if copied else None, has_strays)


def tree_heads(text: Bytes, spans: Int64s, dialect: int) -> Array | None:
    """For each tree, its head if that has a name or annotations; None if no head has."""
    if dialect not in (NEWICK, NEXUS):
        return None
    heads = np.empty_like(spans)
    if not (size := _find_heads(text, spans, dialect, heads)):
        return None
    out = np.empty(size + len(heads), np.uint8)
    _copy_heads(text, heads, out)
    return _lines(out)


def _lines(pool: Bytes) -> Array:
    data = pool[:-1].tobytes()
    try:
        return np.array(data.decode().split("\n"), object)
    except UnicodeDecodeError:
        return np.array([decode(line) for line in data.split(b"\n")], object)


@kernel
def _count_annotations(text: Bytes, spans: Int64s, enough: int) -> int:
    count, at = 0, -1
    for tree in range(len(spans)):
        if at < spans[tree, 0]:
            at = _next_ampersand(text, spans[tree, 0])
        while at < spans[tree, 1]:
            count += byte_at(text, at - 1) == OPEN_COMMENT
            if count == enough:
                return count
            at = _next_ampersand(text, at + 1)
    return count


@kernel
def _copy_notes(
    text: Bytes, spans: Int64s, offsets: Int64s, starts: Int32s, out: Bytes
) -> tuple[int, int]:
    """Write a line for each node. Returns their size, and how many comments they are from."""
    size = copied = 0
    for tree in range(len(spans)):
        for node in range(offsets[tree], offsets[tree + 1]):
            later = node + 1  # no node reads on into the comments of another, so the text fits
            while later < offsets[tree + 1] and starts[later] == starts[node]:
                later += 1
            stop = int(np.int64(starts[later])) if later < offsets[tree + 1] else spans[tree, 1]
            at, place, written = int(np.int64(starts[node])), 0, 0
            is_shared = node > 0 and starts[node] == starts[node - 1]
            while at < stop and byte_at(text, at) not in (COMMA, CLOSE):
                byte, end = byte_at(text, at), at + 1
                if byte == OPEN_COMMENT:
                    end = min(comment_end(text, at, stop), stop)
                    if byte_at(text, at + 1) == AMPERSAND:
                        out[size : size + place - written] = TAB
                        size = _copy_on_one_line(text, at, end, out, size + place - written)
                        written, copied = place, copied + (not is_shared)
                elif byte in (QUOTE, DOUBLE_QUOTE) and _starts_label(byte_at(text, at - 1)):
                    end = quote_end(text, at, stop)
                elif byte == COLON:
                    place = max(place, 1)
                elif place == 1 and not is_blank(byte):
                    place = 2
                at = end
            out[size] = LF
            size += 1
    return size, copied


@inline
def _starts_label(before: int) -> bool:
    return before in (CLOSE, CLOSE_COMMENT) or is_blank(before)


@kernel
def _find_heads(text: Bytes, spans: Int64s, dialect: int, heads: Int64s) -> int:
    """Go back from each tree to the start of its command or line. Returns the heads' size."""
    size = 0
    for tree in range(len(spans)):
        at = stop = spans[tree, 0]
        depth, quoted, telling = 0, False, False
        while at > max(stop - _LONGEST_HEAD, 0):
            byte = byte_at(text, at - 1)
            if depth == 0:
                if dialect == NEWICK and byte in (LF, CR):
                    break
                if not quoted and byte in (SEMICOLON, CLOSE):
                    break
                quoted ^= byte == QUOTE and not _is_apostrophe(text, at - 1)
                telling |= byte != CLOSE_COMMENT and not is_blank(byte)
            if not quoted:
                depth += (byte == CLOSE_COMMENT) - (byte == OPEN_COMMENT)
            telling |= byte == EQUALS
            at -= 1
        heads[tree, 0], heads[tree, 1] = at if telling else stop, stop
        size += stop - heads[tree, 0]
    return size


@inline
def _is_apostrophe(text: Bytes, at: int) -> bool:
    """Whether a quote stands between two letters, as in ``Darwin's``."""
    return at > 0 and byte_at(text, at - 1) >= ord("A") and byte_at(text, at + 1) >= ord("a")


@kernel
def _copy_heads(text: Bytes, heads: Int64s, out: Bytes) -> None:
    size = 0
    for tree in range(len(heads)):
        size = _copy_on_one_line(text, heads[tree, 0], heads[tree, 1], out, size)
        out[size] = LF
        size += 1


@inline
def _copy_on_one_line(text: Bytes, start: int, stop: int, out: Bytes, size: int) -> int:
    for at in range(start, stop):
        out[np.uint64(size + at - start)] = max(byte_at(text, at), SPACE)
    return size + stop - start
