"""Read the annotations of nodes: BEAST's ``[&rate=0.1,state="A"]``, and MrBayes' ``[&B name 0.1]``.

The parser only notes where each node's comments start, and only in a scan that asks for
``comments``. Names and texts are hashed here as they are met, so that Python sees each once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from splitwood.formats.numbers import read_number
from splitwood.formats.sources import decode
from splitwood.formats.trees.syntax import (
    AMPERSAND,
    CLOSE,
    CLOSE_COMMENT,
    COMMA,
    DOUBLE_QUOTE,
    EQUALS,
    LF,
    OPEN_COMMENT,
    QUOTE,
    SPACE,
    comment_end,
    is_blank,
    keyword,
    matches,
    quote_end,
    skip_blanks,
)
from splitwood.model.fingerprints import find_slot, slots_for
from splitwood.model.trees import TreeSet, comments_of
from splitwood.runtime.arrays import Bytes, Floats, Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.random_numbers import scramble
from splitwood.runtime.scanning import PADDING, byte_at, stop_finder, word_at

_NUMBERS, _TEXTS, _UNREAD, _TEXT = range(4)
"""What an entry is: the name of a column of numbers or of texts, of something else, or a text."""

_START, _STOP, _KIND, _ELEMENT, _COLUMN = range(5)
_ENTRIES, _COLUMNS = range(2)
_PADDING = len(PADDING)
_OPEN_LIST, _CLOSE_LIST = b"{}"
_BRANCH_VALUE, _EVENTS = keyword("[&b "), keyword("[&e ")

_next_in_node = stop_finder(b"[(),;'\n")
_name_end = stop_finder(b"=,]")
_word_end = stop_finder(b" ]")
_title_end = stop_finder(b":{]")
_value_end = stop_finder(b",]}{")


class Key(NamedTuple):
    """The numbers, or the texts, of one annotation or of one place in its lists."""

    name: str
    element: int = 0  # from 1 in a list
    is_text: bool = False

    @property
    def label(self) -> str:
        """A vector x has x1, x2 and so on."""
        return f"{self.name}{self.element}" if self.element else self.name


class Annotations(NamedTuple):
    """Whatever is no finite number is a text, since only all the trees show what ``NaN`` means."""

    columns: dict[Key, Floats]  # (nodes,) a number or an index in ``words``; NaN for no value
    words: dict[int, str]  # with their quotes, if they have any
    unread: set[str]  # the names of those of another form, such as nested lists


class _Found(NamedTuple):
    slots: Int32s
    hashes: Words  # (entries, 2)
    entries: Int64s  # (entries, 5)
    values: Floats  # (columns, nodes)
    counts: Int64s  # (2,) which go past the room if there is too little


def read_annotations(batch: TreeSet) -> Annotations:
    """Those of a batch from a scan with ``comments``. Trees from memory have none."""
    annotations, comments = Annotations({}, {}, set()), comments_of(batch)
    if comments is None:
        return annotations
    starts, entries, columns = np.ascontiguousarray(comments.starts), 256, 1
    while True:
        found = _Found(
            slots=slots_for(entries),
            hashes=np.empty((entries, 2), np.uint64),
            entries=np.empty((entries, 5), np.int64),
            values=np.full((columns, len(starts)), np.nan),
            counts=np.zeros(2, np.int64),
        )
        _read_trees(comments.text, starts, batch.offsets, found)
        if found.counts[_ENTRIES] > entries:
            entries *= 16
        elif found.counts[_COLUMNS] > columns:
            columns = int(found.counts[_COLUMNS])
        else:
            break
    rows = found.entries[: found.counts[_ENTRIES]].tolist()
    for entry, (start, stop, kind, element, column) in enumerate(rows):
        text = decode(comments.text[start:stop].tobytes())
        name = text.strip().strip("\"'").replace("{all}", "")
        if kind == _TEXT:
            annotations.words[entry] = text
        elif kind == _UNREAD:
            annotations.unread.add(name)
        else:
            key = Key(name, element, kind == _TEXTS)
            known = annotations.columns.get(key, np.nan)
            annotations.columns[key] = np.fmax(known, found.values[column])
    return annotations


def unquoted(word: str) -> str:
    return word[1:-1] if word.startswith(("'", '"')) else word


@kernel
def _read_trees(text: Bytes, starts: Int32s, offsets: Int64s, found: _Found) -> None:
    for tree in range(len(offsets) - 1):
        for node in range(offsets[tree], offsets[tree + 1]):
            at = int(np.int64(starts[node]))
            while at >= 0:
                at = _next_in_node(text, at)
                byte = byte_at(text, at)
                if byte == OPEN_COMMENT:
                    at = _read_comment(text, at, node, found)
                elif byte == QUOTE and byte_at(text, at - 1) in (CLOSE, CLOSE_COMMENT, SPACE):
                    at = quote_end(text, at, len(text) - _PADDING)
                elif byte == QUOTE or (byte == LF and node + 1 < offsets[tree + 1]):
                    at += 1
                else:
                    break
        if found.counts[_ENTRIES] > len(found.entries) or found.counts[_COLUMNS] > len(
            found.values
        ):
            return


@inline
def _read_comment(text: Bytes, start: int, node: int, found: _Found) -> int:
    """Returns the position after the comment."""
    end = comment_end(text, start, len(text) - _PADDING)
    if byte_at(text, start + 1) != AMPERSAND:
        return end
    at, spaced = start + 2, matches(text, start, _BRANCH_VALUE)
    while at < end - 1:
        name = skip_blanks(text, at + spaced)
        stop = _word_end(text, name) if spaced else _name_end(text, name)
        if byte_at(text, name) == AMPERSAND or matches(text, start, _EVENTS):  # NHX, or MrBayes'
            _entry(text, name, _title_end(text, name), _UNREAD, 0, found)
            break
        if byte_at(text, stop) != (SPACE if spaced else EQUALS):
            if stop > name:
                _entry(text, name, stop, _UNREAD, 0, found)
            at = stop + 1
            continue
        at = skip_blanks(text, stop + 1)
        listed = byte_at(text, at) == _OPEN_LIST
        element = 0
        while True:
            element += listed
            at = _read_value(
                text, skip_blanks(text, at + listed), end, name, stop, element, node, found
            )
            if not listed or byte_at(text, at) != COMMA:
                break
        at = skip_blanks(text, at + (byte_at(text, at) == _CLOSE_LIST))
        if byte_at(text, at) == _OPEN_LIST:
            _entry(text, name, stop, _UNREAD, 0, found)
            at = _list_end(text, at, end, listed)
        at += 1
    return end


@inline
def _read_value(
    text: Bytes,
    at: int,
    end: int,
    name: int,
    name_stop: int,
    element: int,
    node: int,
    found: _Found,
) -> int:
    """Store one number or text under a name, and return the position of the mark after it."""
    value, stop = read_number(text, at)
    mark, kind = skip_blanks(text, stop), _NUMBERS
    if stop == at or byte_at(text, mark) not in (COMMA, CLOSE_COMMENT, _CLOSE_LIST):
        quoted = byte_at(text, at) in (QUOTE, DOUBLE_QUOTE)
        stop = mark = _value_end(text, min(quote_end(text, at, end), end - 1) if quoted else at)
        while stop > at and is_blank(byte_at(text, stop - 1)):
            stop -= 1
        if byte_at(text, mark) == _OPEN_LIST or stop == at:
            return mark
        value, kind = float(_entry(text, at, stop, _TEXT, 0, found)), _TEXTS
    column = found.entries[_entry(text, name, name_stop, kind, element, found), _COLUMN]
    if 0 <= column < len(found.values):
        found.values[column, node] = value
    return mark


@inline
def _list_end(text: Bytes, at: int, end: int, inside: bool) -> int:
    """Pass the list that opens at ``at``, and if it is ``inside`` another, that too."""
    depth = 0 + inside
    while at < end - 1:
        depth += (byte_at(text, at) == _OPEN_LIST) - (byte_at(text, at) == _CLOSE_LIST)
        at += 1
        if depth == 0:
            break
    return skip_blanks(text, at)


@subroutine
def _entry(text: Bytes, start: int, stop: int, kind: int, element: int, found: _Found) -> int:
    """The number of an entry, which is added if it is new; 0 if there is no room for it."""
    low = high = np.uint64(((stop - start) << 40) + 4 * element + kind)
    for at in range(start, stop, 8):
        word = word_at(text, at) << np.uint64(8 * max(at + 8 - stop, 0))
        low = scramble(scramble(low) ^ word)
        high = (high ^ word) * np.uint64(0x9E3779B97F4A7C15) + low
    slot = find_slot(found.slots, found.hashes, low, high)
    if found.slots[slot] >= 0:
        return found.slots[slot]
    entry = found.counts[_ENTRIES]
    found.counts[_ENTRIES] += 1
    if entry >= len(found.entries):
        return 0
    found.slots[slot], found.hashes[entry, 0], found.hashes[entry, 1] = entry, low, high
    row = found.entries[entry]
    row[_START], row[_STOP], row[_KIND], row[_ELEMENT] = start, stop, kind, element
    row[_COLUMN] = found.counts[_COLUMNS]
    found.counts[_COLUMNS] += kind in (_NUMBERS, _TEXTS)
    return entry
