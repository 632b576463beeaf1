"""The lines that a converter writes: a tree in Newick, or the reason that there is none."""

from __future__ import annotations

import math
from collections.abc import Callable

from splitwood.formats.trees.grammar.steps import Advance, Place, Statements
from splitwood.formats.trees.naming import Damage
from splitwood.formats.trees.syntax import NEWICK

_ROOT_MARKS = {True: "[&R]", False: "[&U]", None: ""}


class ConvertedLines(Statements):
    """Reads the lines that are no trees."""

    dialect = NEWICK

    def step(self, place: Place) -> Advance | None:
        stop = place.data.find(b"\n", place.at, place.end)
        return None if stop < 0 else Advance(stop, place.data[place.at + 1 : stop].decode())


def tree_line(newick: Callable[[], str], rooted: bool | None) -> str:
    """The line for a tree. ``newick`` gives it without a semicolon, or raises ``Damage``."""
    try:
        return f"{_ROOT_MARKS[rooted]}({newick()});\n"
    except Damage as cause:
        return f"!{' '.join(str(cause).split())}\n"


def tip_text(name: str, length: str) -> str:
    if not name.strip():
        raise Damage("a tip has no name")
    return _label(name) + _length(length)


def clade_end(name: str, length: str, support: str) -> str:
    """The closing parenthesis of a clade, and what follows it."""
    number = _number(support, "support")
    comment = f"[&support={number}]" if number else ""
    return f"){comment}{_label(name)}{_length(length)}"


def _label(name: str) -> str:
    name = " ".join(name.split()).replace("'", "''")
    return f"'{name}'" if name else ""


def _length(text: str) -> str:
    number = _number(text, "length")
    return f":{number}" if number else ""


def _number(text: str, what: str) -> str:
    try:
        value = float(text) if text.strip() not in ("", "NA") else math.nan
    except ValueError:
        value = math.inf
    if math.isinf(value):
        raise Damage(f'the {what} "{text.strip()[:40]}" is not a number')
    return "" if math.isnan(value) else repr(value)
