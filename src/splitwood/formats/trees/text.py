"""Format trees as Newick, at compiled speed."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from splitwood.formats.numbers import NUMBER_BYTES, ROUND_TRIP, write_number
from splitwood.formats.phrases import Phrases, phrases, write_phrase
from splitwood.formats.trees.syntax import CLOSE, COLON, COMMA, LF, OPEN, SEMICOLON
from splitwood.model.nodes import Clades, clade_space, find_clades
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Bytes, Floats, Int32s, Int64s
from splitwood.runtime.jit import kernel
from splitwood.runtime.scanning import put_word

_OPENS = np.uint64(int.from_bytes(bytes([OPEN]) * 8))


class _Parts(NamedTuple):
    """What is written for the nodes. All but ``names`` may be empty."""

    names: Phrases  # for each taxon
    heads: Phrases  # for each tree, before it
    labels: Phrases  # for each node; one that is not empty takes the place of the support
    lengths: Floats
    supports: Floats


def format_trees(
    trees: TreeSet, names: Phrases, heads: Iterable[str] = (), labels: Iterable[str] = ()
) -> bytes:
    """A line for each tree. The texts must be quoted already."""
    numbers = [np.empty(0) if a is None else a for a in (trees.lengths, trees.supports)]
    parts = _Parts(names, phrases(heads), phrases(labels), *map(np.ascontiguousarray, numbers))
    size = len(trees) * (len(names.pool) + 2) + len(parts.heads.pool) + len(parts.labels.pool)
    size += 2 * len(trees.nodes) + (NUMBER_BYTES + 1) * sum(map(len, numbers))
    out, taxa = np.empty(size, np.uint8), len(trees.taxa)
    opens = np.zeros(taxa, np.int32)
    return out[: _write(trees.nodes, trees.offsets, parts, clade_space(taxa), opens, out)].tobytes()


@kernel
def _write(
    nodes: Int32s, offsets: Int64s, parts: _Parts, clades: Clades, opens: Int32s, out: Bytes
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
            if len(parts.lengths) and math.isfinite(parts.lengths[node]):
                out[np.uint64(at)] = COLON
                at = write_number(out, at + 1, parts.lengths[node], ROUND_TRIP)
        out[at], out[at + 1] = SEMICOLON, LF
        at += 2
    return at
