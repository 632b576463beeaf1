"""Read the table of ``--rename``."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping

from splitwood.formats.lists import Renames
from splitwood.formats.user_tables import looks_like_heading, read_user_table
from splitwood.model.renaming import Renaming
from splitwood.model.taxa import MAX_NAME_BYTES, name_key
from splitwood.runtime.errors import InputError, OptionError, warn

_HEADINGS = [
    re.compile(rf"(?i)(?:{words})(?:[ _.-]?(?:name|label|taxon|id)s?)?")
    for words in ("old|from|original", "new|to")
]


def read_renaming(renames: Renames) -> Renaming:
    """The names of ``--rename``, unless they have been read already."""
    if isinstance(renames, Renaming):
        return renames
    if isinstance(renames, Mapping):
        renaming = Renaming("the renaming", {})
        for old, new in renames.items():
            if not isinstance(old, str) or not isinstance(new, str):
                raise OptionError(f"rename needs texts as names, not {old!r} and {new!r}")
            _add(renaming, (old, new), "rename")
        return renaming
    if not isinstance(renames, str | os.PathLike) and not hasattr(renames, "read"):
        raise OptionError(f"rename needs a file or a dict, not {type(renames).__name__}")
    table = read_user_table(renames)
    if columns := _named_columns(table.rows[0].cells):
        renaming = Renaming(table.name, {})
        if len(table.rows) == 1:
            warn(f"--rename has no effect: {table.name} has only a header")
        for row in table.rows[1:]:
            cells = tuple(row.cells[column] for column in columns if column < len(row.cells))
            _add(renaming, cells, table.place(row))
        return renaming
    first = next(filter(None, table.rows[0].cells))
    header = [name_key(first)] if looks_like_heading(first) else []
    renaming = Renaming(table.name, {}, frozenset(header))
    for row in table.rows:
        _add(renaming, tuple(filter(None, row.cells)), table.place(row))
    return renaming


def _named_columns(header: tuple[str, ...]) -> list[int]:
    """Those of the old and of the new names, if the header says which they are."""
    found = [[at for at, cell in enumerate(header) if name.fullmatch(cell)] for name in _HEADINGS]
    return [columns[0] for columns in found] if all(len(one) == 1 for one in found) else []


def _add(renaming: Renaming, cells: tuple[str, ...], place: str) -> None:
    if len(cells) != 2 or not all(map(str.strip, cells)):
        raise InputError(
            f"{place}: a row needs an old name and a new one, with a tab, a comma or a semicolon "
            f"between them, not {', '.join(map(repr, cells))[:200]}"
        )
    old, new = cells
    if len(new.encode(errors="replace")) > MAX_NAME_BYTES:
        raise InputError(f"{place}: a name is longer than the limit of {MAX_NAME_BYTES:,} bytes")
    _, earlier = renaming.names.setdefault(name_key(old), (old, new))
    if name_key(earlier) != name_key(new):
        raise InputError(f"{place}: '{old}' already has the new name '{earlier}'")
