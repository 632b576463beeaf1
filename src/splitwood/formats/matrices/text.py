"""Matrices as text, formatted by a kernel."""

from __future__ import annotations

import io
import itertools
import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import IO, Any, NamedTuple

import numpy as np

from splitwood.formats.numbers import NUMBER_BYTES, write_integer, write_number
from splitwood.formats.phrases import Phrases, phrases, write_phrase
from splitwood.formats.tables import text_cell
from splitwood.runtime.arrays import Array, Bytes, Int32s, Words
from splitwood.runtime.jit import inline, kernel
from splitwood.runtime.scanning import put_word

JSON_END = b"\n]}\n"
WHOLE = 0
"""As a number of digits: the values are counts, to be written in full."""

_BEFORE, _AFTER, _ROW_END, _NAN, _DIAGONAL = range(5)


class Spelling(NamedTuple):
    """Distances are written from a table of multiples of ``step``, or else to so many digits."""

    multiples: Phrases
    step: float
    digits: int


class TextLayout(NamedTuple):
    """A row is its head, its cells and its end. A cell is a value between two marks.

    Where there are ``columns``, every cell starts with the row's head and then its column's.
    Where every cell is a multiple's short text between its marks, ``tokens`` has each in a word,
    with its length in the last byte, and last that of NaN.
    """

    rows: Phrases
    columns: Phrases
    marks: Phrases  # before a value, after it, at a row's end, for NaN, any for the diagonal
    spelling: Spelling
    triangular: bool
    tokens: Words

    @property
    def cell_bytes(self) -> int:
        """The most that a cell takes, its share of the row's head included."""
        value = _longest(self.spelling.multiples) if self.spelling.step else NUMBER_BYTES
        heads = _longest(self.rows) + _longest(self.columns) if len(self.columns.bounds) > 1 else 0
        return max(value, 3) + 3 + heads

    def room(self, row_count: int, cell_count: int) -> int:
        """Bytes enough for :meth:`format`."""
        return cell_count * self.cell_bytes + row_count * (_longest(self.rows) + 3) + 8

    def format(self, rows: range, skipped: int, width: int, cells: Array, out: Bytes) -> Bytes:
        """The text of ``rows``, in the start of ``out``. The layout omits ``skipped`` rows."""
        steps = np.empty(width, np.int32)
        return out[: _format(self, rows.start, rows.stop, skipped, width, cells, steps, out)]


def spelling(
    step: float, count: int, digits: int, form: Callable[[float], str] | None = None
) -> Spelling:
    """For distances of up to ``count`` steps; a ``step`` of 0 means that they may be anything."""
    form = form or (lambda value: f"{value:.{digits}g}")
    return Spelling(phrases(form(k * step) for k in range(count + 1 if step else 0)), step, digits)


def layout(
    rows: Sequence[str],
    columns: Sequence[str],
    marks: tuple[str, str, str],
    values: Spelling,
    triangular: bool = False,
    diagonal: str = "",
) -> TextLayout:
    tokens = np.empty(0, np.uint64) if columns or diagonal else _tokens(values, *marks[:2])
    every_mark = phrases([*marks, "NaN", diagonal])
    return TextLayout(phrases(rows), phrases(columns), every_mark, values, triangular, tokens)


def _tokens(values: Spelling, before: str, after: str) -> Words:
    long = len(before + after) + _longest(values.multiples) > 7
    if not values.step or long or len(values.multiples.bounds) > 2**20:  # beyond single precision
        return np.empty(0, np.uint64)
    pool, bounds = values.multiples.pool.tobytes(), values.multiples.bounds.tolist()
    texts = [*(pool[start:stop] for start, stop in itertools.pairwise(bounds)), b"NaN"]
    cells = (before.encode() + text + after.encode() for text in texts)
    return np.frombuffer(b"".join(c.ljust(7) + bytes([len(c)]) for c in cells), "<u8").copy()


def delimited(
    rows: Sequence[str], columns: Sequence[str], separator: str, values: Spelling
) -> tuple[str, TextLayout]:
    """The header and layout of a table with a first column of labels."""
    header = separator.join(["tree", *(text_cell(label, separator) for label in columns)]) + "\n"
    heads = [text_cell(label, separator) for label in rows]
    return header, layout(heads, (), (separator, "", "\n"), values)


def pairs(
    rows: Sequence[str], columns: Sequence[str], values: Spelling, triangular: bool
) -> tuple[str, TextLayout]:
    """A line for each pair, with no header."""
    left, right = ([text_cell(label, "\t") + "\t" for label in side] for side in (rows, columns))
    return "", layout(left, right, ("", "\n", ""), values, triangular)


def json_object(
    facts: Mapping[str, object], row_count: int, values: Spelling
) -> tuple[str, TextLayout]:
    """An object of ``facts`` and ``distances``. Pass its rows through :class:`JsonRows`."""
    header = json.dumps(facts).removesuffix("}") + ', "distances": ['
    return header, layout(["\n["] + [",\n["] * (row_count - 1), (), ("", ",", "]"), values)


class JsonRows(io.BytesIO):
    """Makes whole rows strict JSON on their way to a stream."""

    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__()
        self._stream = stream

    def write(self, data: Any) -> int:
        return self._stream.write(bytes(data).replace(b",]", b"]").replace(b"NaN", b"null"))


def phylip_ids(count: int) -> list[str]:
    return [f"T{number}" for number in range(1, count + 1)]


def phylip(count: int, values: Spelling) -> tuple[str, TextLayout]:
    heads = [name.ljust(10) for name in phylip_ids(count)]
    return f"{count:5}\n", layout(heads, (), (" ", "", "\n"), values)


def _longest(texts: Phrases) -> int:
    return int(np.diff(texts.bounds).max(initial=0))


@inline
def _write_tokens(out: Bytes, at: int, form: TextLayout, cells: Array, steps: Int32s) -> int:
    """In two loops, of which the first runs in vectors."""
    scale, last = np.float32(1 / form.spelling.step), np.float32(len(form.tokens) - 1)
    for cell in range(len(cells)):
        rounded = np.float32(cells[cell]) * scale + np.float32(0.5)
        steps[cell] = rounded if rounded < last else last  # NaN is never less
    for cell in range(len(cells)):
        token = form.tokens[np.uint32(steps[cell])]
        put_word(out, at, token)
        at += int(np.int64(token >> np.uint64(56)))
    return at


@kernel
def _format(
    form: TextLayout,
    start: int,
    stop: int,
    skipped: int,
    width: int,
    cells: Array,
    steps: Int32s,
    out: Bytes,
) -> int:
    at = cell = 0
    listed, values = len(form.columns.bounds) > 1, form.spelling
    per_step = 1 / values.step
    # Marks are one byte or none, so both are always stored and the position decides.
    before, after = form.marks.pool[0], form.marks.pool[form.marks.bounds[_AFTER]]
    has_before = form.marks.bounds[_BEFORE + 1]
    has_after = form.marks.bounds[_AFTER + 1] - has_before
    marks_diagonal = form.marks.bounds[_DIAGONAL + 1] > form.marks.bounds[_DIAGONAL]
    for row in range(start, stop):
        if not listed:
            at = write_phrase(out, at, form.rows, row)
        first = skipped + row + 1 if form.triangular else 0
        if len(form.tokens) and first < width:
            at = _write_tokens(out, at, form, cells[cell : cell + width - first], steps)
            cell, first = cell + width - first, width
        for column in range(first, width):
            if listed:
                at = write_phrase(out, write_phrase(out, at, form.rows, row), form.columns, column)
            out[np.uint64(at)] = before
            value = float(cells[np.uint64(cell)])
            if not math.isfinite(value):
                at = write_phrase(out, at + has_before, form.marks, _NAN)
            elif column == row and marks_diagonal:
                at = write_phrase(out, at + has_before, form.marks, _DIAGONAL)
            elif values.step:
                at = write_phrase(
                    out, at + has_before, values.multiples, int(value * per_step + 0.5)
                )
            elif values.digits == WHOLE:
                at = write_integer(out, at + has_before, int(cells[np.uint64(cell)]))
            else:
                at = write_number(out, at + has_before, value, values.digits)
            out[np.uint64(at)] = after
            at, cell = at + has_after, cell + 1
        at = write_phrase(out, at, form.marks, _ROW_END)
    return at
