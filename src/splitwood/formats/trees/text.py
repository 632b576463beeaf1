"""Format trees as Newick, at compiled speed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from splitwood.formats.numbers import NUMBER_BYTES, ROUND_TRIP, write_number
from splitwood.formats.phrases import Phrases, phrases, write_phrase
from splitwood.formats.trees.syntax import CLOSE, COLON, COMMA, LF, OPEN, SEMICOLON, TAB
from splitwood.model.nodes import Clades, clade_space, find_clades
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Bytes, Floats, Int32s, Int64s
from splitwood.runtime.jit import kernel, subroutine
from splitwood.runtime.scanning import put_word

_OPENS = np.uint64(int.from_bytes(bytes([OPEN]) * 8))


class _Parts(NamedTuple):
    """What is written for the nodes. All but ``names`` may be empty."""

    names: Phrases  # for each taxon
    heads: Phrases  # for each tree, before it
    labels: Phrases  # for each node; one that is not empty takes the place of the support
    notes: Phrases  # for each node, as in model.annotations
    lengths: Floats
    supports: Floats


def format_trees(
    trees: TreeSet, names: Phrases, heads: Iterable[str] = (), labels: Iterable[str] = ()
) -> bytes:
    """A line for each tree. The texts must be quoted already."""
    return _formatted(trees, names, heads, labels, ())[0]


def tree_lines(
    trees: TreeSet,
    names: Phrases,
    heads: Iterable[str],
    labels: Iterable[str],
    notes: Iterable[str],
) -> list[bytes]:
    """The same, each on its own, and with the annotations in ``notes``."""
    text, ends = _formatted(trees, names, heads, labels, notes)
    return [text[start:stop] for start, stop in itertools.pairwise([0, *ends.tolist()])]


def _formatted(
    trees: TreeSet,
    names: Phrases,
    heads: Iterable[str],
    labels: Iterable[str],
    notes: Iterable[str],
) -> tuple[bytes, Int64s]:
    numbers = [np.empty(0) if a is None else a for a in (trees.lengths, trees.supports)]
    lengths, supports = map(np.ascontiguousarray, numbers)
    parts = _Parts(names, phrases(heads), phrases(labels), phrases(notes), lengths, supports)
    size = len(trees) * (len(names.pool) + 2) + len(parts.heads.pool) + len(parts.labels.pool)
    size += (
        len(parts.notes.pool) + 2 * len(trees.nodes) + (NUMBER_BYTES + 1) * sum(map(len, numbers))
    )
    out, taxa = np.empty(size, np.uint8), len(trees.taxa)
    opens, ends = np.zeros(taxa, np.int32), np.empty(len(trees), np.int64)
    size = _write(trees.nodes, trees.offsets, parts, clade_space(taxa), opens, out, ends)
    return out[:size].tobytes(), ends


@kernel
def _write(
    nodes: Int32s,
    offsets: Int64s,
    parts: _Parts,
    clades: Clades,
    opens: Int32s,
    out: Bytes,
    ends: Int64s,
) -> int:
    at = 0
    for tree in range(len(offsets) - 1):
        if len(parts.heads.bounds) > 1:
            at = write_phrase(out, at, parts.heads, tree)
        for clade in range(find_clades(nodes, offsets[tree], offsets[tree + 1], clades)):
            opens[np.uint64(clades.start[clade])] += 1
        tip = 0
        for node in range(np.uint64(offsets[tree]), np.uint64(offsets[tree + 1])):
            if nodes[node] >= 0:
                out[np.uint64(at)] = COMMA
                at += tip > 0
                put_word(out, at, _OPENS)
                for more in range(8, opens[tip], 8):
                    put_word(out, at + more, _OPENS)
                at = write_phrase(out, at + opens[tip], parts.names, nodes[node])
                opens[tip] = 0
                tip += 1
            else:
                out[np.uint64(at)] = CLOSE
                at += 1
            bare = at
            if len(parts.labels.bounds) > 1:
                at = write_phrase(out, at, parts.labels, int(np.int64(node)))
            supported = len(parts.supports) and math.isfinite(parts.supports[node])
            if supported and at == bare and nodes[node] < 0:
                at = write_number(out, at, parts.supports[node], ROUND_TRIP)
            measured = len(parts.lengths) > 0 and math.isfinite(parts.lengths[node])
            if len(parts.notes.bounds) > 1:
                length = parts.lengths[node] if measured else math.nan
                at = _write_annotated(out, at, parts.notes, int(np.int64(node)), length)
            elif measured:
                out[np.uint64(at)] = COLON
                at = write_number(out, at + 1, parts.lengths[node], ROUND_TRIP)
        out[at], out[at + 1] = SEMICOLON, LF
        at += 2
        ends[tree] = at
    return at


@subroutine
def _write_annotated(out: Bytes, at: int, notes: Phrases, node: int, length: float) -> int:
    """Write the three parts of a note, with the colon and the length between them."""
    read, stop = notes.bounds[node], notes.bounds[node + 1]
    for part in range(3):
        if part == 1 and not math.isnan(length):
            out[at] = COLON
            at += 1
        elif part == 2 and not math.isnan(length):
            at = write_number(out, at, length, ROUND_TRIP)
        while read < stop and notes.pool[read] != TAB:
            out[at] = notes.pool[read]
            at, read = at + 1, read + 1
        read += 1
    return at
