"""Read a user's small table as a spreadsheet saves it: with tabs, commas or semicolons."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from typing import NamedTuple

from splitwood.formats.sources import Source, SourceLike
from splitwood.model.taxa import name_key
from splitwood.runtime.errors import InputError, warn
from splitwood.runtime.regexes import lazy_regex

_QUOTED = lazy_regex(r'"[^"]*"')
_DECLARED_SEPARATOR = lazy_regex(r'"?sep=(.)"?\n')  # Excel's own first line
_GUARDED_FORMULA = lazy_regex(r"'(?= *[=+@-])")  # as write_table guards a name
_HEADING = lazy_regex(
    r"(?i)(?<![a-z])(taxon|taxa|tips?|names?|labels?|species|ids?|samples?|strains?|accessions?"
    r"|otus?|old|new|from|to|clades?|members|traits?|specimens?|sequences?)(?![a-z])|^$"
)


class Row(NamedTuple):
    line: int  # from 1
    cells: tuple[str, ...]  # without the blanks around each, or the empty ones at the end


class UserTable(NamedTuple):
    """The rows that are not blank."""

    name: str
    rows: tuple[Row, ...]
    header: tuple[str, ...] | None = None

    def place(self, row: Row) -> str:
        """How a message names a row: ``hosts.csv, line 3``."""
        return f"{self.name}, line {row.line}"

    def with_header_found(self, taxa: Iterable[str], column: int = 0) -> UserTable:
        """Take the first row as the header, unless it has one of ``taxa`` in this column.

        If it does not look like a header either, it may be a misspelt taxon, so that is said.
        """
        first = self.rows[0]
        cell = first.cells[column] if column < len(first.cells) else ""
        if name_key(cell) in set(map(name_key, taxa)):
            return self
        if not looks_like_heading(cell):
            warn(f"{self.place(first)} is taken as a header, since '{cell}' is not among the taxa")
        return self._replace(rows=self.rows[1:], header=first.cells)


def looks_like_heading(cell: str) -> bool:
    """``Sample`` does, but ``Sample_12`` is more likely the name of a taxon."""
    return bool(_HEADING.search(cell)) and not any(map(str.isdigit, cell))


def read_user_table(file: SourceLike, spaces: bool = False) -> UserTable:
    """All the rows of a table, which has at least one. Whether the first is a header is open.

    With ``spaces``, those part the cells of a table that has no other separator, as R writes it.
    """
    source = Source(file)
    text, skipped = source.text(), 0
    if "\0" in text:
        raise InputError(f"{source.name}: this is not a table in text; save it as CSV")
    if declared := _DECLARED_SEPARATOR.match(text):
        text, separator, skipped = text[declared.end() :], declared[1], 1
    elif spaces and not re.search("[\t;,]", text):
        separator = " "
    else:
        separator = _separator(text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, line = [], skipped + 1
    try:
        for fields in reader:
            cells = [unguarded(field.strip()) for field in fields]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(line, tuple(cells)))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source.name}, line {line}: cannot read this row ({error})") from None
    if not rows:
        raise InputError(f"{source.name}: the table is empty")
    return UserTable(source.name, tuple(rows))


def _separator(text: str) -> str:
    """The one that most rows have. Commas come last, since they also stand in lists and numbers."""
    lines = _QUOTED.sub("", text).split("\n")
    return max("\t;,", key=lambda mark: sum(mark in line for line in lines))


def unguarded(cell: str) -> str:
    """Without the quote that keeps a spreadsheet from taking it for a formula."""
    return cell[1:] if _GUARDED_FORMULA.match(cell) else cell
