"""PHYLIP. A file does not name its dialect, so each is tried against the declared size."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TypeAlias

from splitwood.formats.alignments.rows import Rows, error_at

HEADER = re.compile(r"[ \t]*([0-9]{1,10})[ \t]+([0-9]{1,10})((?:[ \t]+[A-Za-z]+)*)[ \t]*$", re.M)

_STRICT_WIDTH = 10
_WIDE_SPACE = re.compile(r"\t|  ")

_Lines: TypeAlias = list[tuple[int, str]]
_NameRule: TypeAlias = Callable[[str], tuple[str, str]]


def read_phylip(text: str, file: str) -> Rows:
    (first, title), *lines = [entry for entry in enumerate(text.split("\n"), 1) if entry[1].strip()]
    header = HEADER.match(title.lstrip())
    assert header is not None  # the format was recognised by it
    taxa, sites = int(header[1]), int(header[2])
    if not taxa or not sites or not lines:
        raise error_at(file, first, "there are no sequences")

    options = header[3].upper().split()
    layouts = [_interleaved, _sequential]
    if len(lines) <= taxa or "I" in options:
        layouts = [_interleaved]
    elif "S" in options:
        layouts = [_sequential]
    attempts: dict[tuple[int, bool], list[Rows]] = {}  # by rows of the right size, and evenness
    for rule in (_first_word, _ten_columns, _up_to_wide_space):
        ranked: dict[tuple[int, bool], list[Rows]] = {}
        for layout in layouts:
            rows = layout(Rows(file), lines, taxa, sites, rule)
            fitting = sum(len(cells) == sites for cells in rows.cells)
            even = fitting == taxa and _starts_evenly(rows, dict(lines), rule)
            ranked.setdefault((fitting, even), []).append(rows)
        attempts = ranked | attempts
        if any(even for _, even in ranked):
            break
    candidates = attempts[max(attempts)]  # if none fits, the fault of these is the likeliest
    repeats = [number for number, line in lines if line.strip() == title.strip()]
    if repeats and list(map(len, candidates[0].cells)).count(sites) < len(candidates[0].cells):
        raise error_at(file, repeats[0], "a second alignment starts here; give one at a time")
    candidates[0].check(taxa, sites)
    return _likelier(candidates[0], candidates[1], first) if len(candidates) > 1 else candidates[0]


def _likelier(one: Rows, other: Rows, line: int) -> Rows:
    """Where both layouts fit, the wrong one has names among its cells, and so more symbols."""
    symbols, other_symbols = (set("".join(rows.cells)) for rows in (one, other))
    if one.cells == other.cells or symbols < other_symbols:
        return one
    if other_symbols < symbols:
        return other
    advice = "add I or S to this line to say which it is"
    raise error_at(one.file, line, f"the file reads as interleaved and as sequential; {advice}")


def _starts_evenly(rows: Rows, lines: dict[int, str], rule: _NameRule) -> bool:
    """Whether each name has as many cells beside it. Ten cells taken for a name spoil that."""
    if len(lines) == len(rows.names):
        return True
    return len({len(rows.pack(rule(lines[number])[1])) for number in rows.lines}) == 1


def _first_word(line: str) -> tuple[str, str]:
    name, *rest = line.split(None, 1)
    return name, "".join(rest)


def _ten_columns(line: str) -> tuple[str, str]:
    return line[:_STRICT_WIDTH].strip(), line[_STRICT_WIDTH:]


def _up_to_wide_space(line: str) -> tuple[str, str]:
    name, *rest = _WIDE_SPACE.split(line.strip(), 1)
    return name.strip(), "".join(rest)


def _interleaved(rows: Rows, lines: _Lines, taxa: int, sites: int, rule: _NameRule) -> Rows:
    for row, (number, line) in enumerate(lines[:taxa]):
        name, start = rule(line)
        later = [line for _, line in lines[row + taxa :: taxa]]
        cells = rows.pack("".join([start, *later]))
        if len(cells) > sites and later and all(rule(line)[0] == name for line in later):
            cells = rows.pack("".join([start, *(rule(line)[1] for line in later)]))
        rows.add(name, cells, number)
    return rows


def _sequential(rows: Rows, lines: _Lines, taxa: int, sites: int, rule: _NameRule) -> Rows:
    at = 0
    while at < len(lines):
        number, line = lines[at]
        name, start = rule(line)
        parts = [rows.pack(start)]
        size = len(parts[0])
        at += 1
        while size < sites and at < len(lines):
            cells = rows.pack(lines[at][1])
            if size and size + len(cells) > sites:
                break  # most likely the next row, after one that is too short
            parts.append(cells)
            size += len(cells)
            at += 1
        rows.add(name, "".join(parts), number)
        if size != sites:
            break
    return rows
