"""A hash table from the raw tokens at tips to taxa, which the parser can read without Python."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.runtime.arrays import Bytes, Int32s, Int64s, Words, grown, offsets_of
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.scanning import padded, word_at

_HEAD, _LENGTH, _TAXON, _START = range(4)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class Tokens(NamedTuple):
    table: Words  # (slots, 4) the first eight bytes, length, taxon and start in ``pool``
    pool: Bytes


class Lexicon:
    """The tokens known so far. Extend only a copy of one that other threads may be reading."""

    def __init__(self) -> None:
        self.tokens = Tokens(np.zeros((8, 4), np.uint64), np.zeros(8, np.uint8))
        self._count = self._pool_size = 0

    def copy(self) -> Lexicon:
        twin = Lexicon()
        twin.tokens = Tokens(self.tokens.table.copy(), self.tokens.pool.copy())
        twin._count, twin._pool_size = self._count, self._pool_size
        return twin

    def add(self, tokens: list[bytes], taxa: list[int]) -> None:
        bounds = self._pool_size + offsets_of(np.array([len(token) for token in tokens]))
        added = padded(*tokens)
        pool = grown(self.tokens.pool, self._pool_size + len(added))
        pool[self._pool_size : self._pool_size + len(added)] = added
        self._count, self._pool_size = self._count + len(tokens), int(bounds[-1])
        table, starts, stops, owners = self.tokens.table, bounds[:-1], bounds[1:], np.array(taxa)
        # A second probe is a mispredicted branch, so small tables are kept very sparse.
        wanted = min(16 * self._count, 2 * self._count + 4096)
        if len(table) < wanted:
            old = table[table[:, _LENGTH] > 0].astype(np.int64)
            starts = np.append(old[:, _START], starts)
            stops = np.append(old[:, _START] + old[:, _LENGTH], stops)
            owners = np.append(old[:, _TAXON], owners)
            table = np.zeros((1 << wanted.bit_length(), 4), np.uint64)
        self.tokens = Tokens(table, pool)
        _insert(self.tokens, starts, stops, owners.astype(np.int32))


@inline
def _piece(text: Bytes, at: int, stop: int) -> np.uint64:
    """Up to eight bytes from ``at``, with zeros in place of those from ``stop`` on."""
    spare = np.uint64(8 * max(at + 8 - stop, 0))
    return (word_at(text, at) << spare) >> spare


@inline
def _find(tokens: Tokens, text: Bytes, start: int, stop: int) -> np.uint64:
    """The slot of the token ``text[start:stop]``, or the free slot where it belongs."""
    head = _piece(text, start, stop)
    digest = head * _MULTIPLIER
    for at in range(start + 8, stop, 8):
        digest = (digest ^ (digest >> np.uint64(32)) ^ _piece(text, at, stop)) * _MULTIPLIER
    mask = np.uint64(len(tokens.table) - 1)
    slot = (((digest ^ (digest >> np.uint64(32))) * _MULTIPLIER) >> np.uint64(32)) & mask
    while tokens.table[slot, _LENGTH]:
        same = tokens.table[slot, _HEAD] == head
        if same & (tokens.table[slot, _LENGTH] == np.uint64(stop - start)):
            shift = int(np.int64(tokens.table[slot, _START])) - start
            for at in range(start + 8, stop, 8):
                same &= _piece(text, at, stop) == _piece(tokens.pool, at + shift, stop + shift)
            if same:
                break
        slot = (slot + np.uint64(1)) & mask
    return slot


@inline
def look_up(tokens: Tokens, text: Bytes, start: int, stop: int) -> int:
    """The taxon of the token ``text[start:stop]``, or −1."""
    slot = _find(tokens, text, start, stop)
    return int(np.int64(tokens.table[slot, _TAXON])) if tokens.table[slot, _LENGTH] else -1


@kernel
def _insert(tokens: Tokens, starts: Int64s, stops: Int64s, taxa: Int32s) -> None:
    for token in range(len(taxa)):
        start, stop = starts[token], stops[token]
        slot = _find(tokens, tokens.pool, start, stop)
        tokens.table[slot, _HEAD] = _piece(tokens.pool, start, stop)
        tokens.table[slot, _LENGTH] = stop - start
        tokens.table[slot, _TAXON] = taxa[token]
        tokens.table[slot, _START] = start
