"""Understand what stands between the trees of a file: titles, NEXUS blocks and TNT commands.

The dialect can change on the way, which is how titles and files joined with ``cat`` are read.
"""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from splitwood.formats.sources import decode
from splitwood.formats.trees.naming import Declarations, token_text
from splitwood.formats.trees.syntax import LOG, NEWICK, NEXUS, NO_TREES, TNT
from splitwood.model.taxa import name_key
from splitwood.runtime.errors import InputError

_IGNORABLE = re.compile(rb"(?:[\s;\x1a]|\xef\xbb\xbf|\xc2\xa0|\xe2\x80\x8b)+")
_SOLID = re.compile(rb"\S")
_LINE_END = re.compile(rb"[\r\n]")
_NEXUS_START = re.compile(rb"(?i)#nexus\b|(?=begin\s+\w+\s*;)")
_TNT_START = re.compile(rb"(?i)(?:[^;()\r\n]*;\s*)*?(?=[tx]read(?:[\s'(]|$))")
_TNT_TREES = re.compile(rb"(?i)tr(?:ead?)?\b\s*(?:'[^']*'\s*)?(?=[(;])")
_LOG_ROW = re.compile(rb"\s*\d+\t[^(\r\n]*\(")
_TREE_REMAINS = re.compile(rb"\)[^()\s]*\s*;|\(\(|\)\)|:\d[\d.eE+-]*[,)]")
_SWALLOWED_TREE = re.compile(rb"(?i)(?<=[\r\n])[ \t]*+u?tree[ \t][^;=\r\n]*+=[^;(]{0,999}+\(")
_SPECIAL = re.compile(rb"""[;\[]|(?<![^\s,=(\]])(?:'(?:[^']|'')*+'?|"[^"\r\n;]*")""")
_BRACKET = re.compile(rb"[\[\]]")
_TOKEN = re.compile(rb"""'(?:[^']|'')*+'|"[^"]*"|[,=]|[^\s,=]+""")
_SEQUENCE = re.compile(rb"(?i)[acgtun?-]{30}")

_PREFIX_LIMIT = 1000


class Step(NamedTuple):
    """The outcome of reading one statement: where to go on, and whether a tree was lost in it."""

    position: int
    damage: str = ""
    cut_off: bool = False


class Grammar:
    """The state of one file between its trees."""

    def __init__(self, name: str) -> None:
        self.declarations = Declarations()
        self.saw_tree = self.saw_alignment = False
        self._name = name
        self._format = NEWICK
        self._block = ""
        self._header = b""
        self._title = ""
        self._taxa: dict[str, Declarations] = {}
        self._matrix: list[bytes] = []

    @property
    def dialect(self) -> int:
        """How a tree would be written at this point."""
        foreign_block = self._format == NEXUS and self._block not in ("", "trees")
        return NO_TREES if foreign_block else self._format

    def step(self, data: bytes, at: int, end: int, final: bool) -> Step | None:
        """Read the statement at ``at``, which is no well-formed tree. None asks for more text."""
        if ignorable := _IGNORABLE.match(data, at, end):
            return Step(ignorable.end())
        if self._format != TNT and data[at] == ord("["):
            return self._comment(data, at, end, final)
        if not final and not _LINE_END.search(data, at, end):
            return None
        if (start := _NEXUS_START.match(data, at, end)) and (
            start.group() or self._format != NEXUS
        ):
            self._enter(NEXUS)
            return Step(start.end())
        if self._format == NEXUS and not self._block and data[at] == ord("("):
            self._enter(NEWICK)
            return Step(at)
        if self._format == NEXUS:
            return self._nexus_command(data, at, end, final)
        if self._format == TNT:
            return self._tnt_command(data, at, end, final)
        return self._line(data, at, end, final)

    def _enter(self, dialect: int) -> None:
        self._format, self._block, self._taxa = dialect, "", {}
        self.declarations = Declarations()

    def _comment(self, data: bytes, at: int, end: int, final: bool) -> Step | None:
        stop = _comment_end(data, at, end)
        if not final and (stop is None or not _SOLID.search(data, stop, end)):
            return None  # it may hold the weight of a tree that is still to come
        if stop is not None:
            return Step(stop)
        if b";" in data[at:end]:
            raise InputError(f"{self._name}: the comment {_excerpt(data[at:end])} is never closed")
        return Step(end)

    def _line(self, data: bytes, at: int, end: int, final: bool) -> Step | None:
        """A line of a Newick file or a log that does not begin with a tree."""
        line_end = _LINE_END.search(data, at, end)
        stop = line_end.start() if line_end else end
        line = data[at:stop].rstrip()
        if b"\0" in line:
            raise InputError(f"{self._name}: this is not a text file of trees")
        if line.startswith(b">") and not self.saw_tree and b"(" not in line[:2]:
            self.saw_alignment = True
        if line.startswith((b"#", b">", b"//")) or line == self._header:
            return Step(stop)
        if self._format == LOG:
            return self._log_row(line, stop, cut_off=line_end is None)
        if tnt := _TNT_START.match(line[:_PREFIX_LIMIT]):
            self._enter(TNT)
            return Step(at + tnt.end())
        if b"\t" in line and b"(" not in line and not line[:1].isdigit():
            if not final and not _LINE_END.search(data, stop + 2, end):
                return None
            if _LOG_ROW.match(data, stop, end):
                self._format, self._header = LOG, line
                return Step(stop)
        if prefix := _tree_prefix(line):
            return Step(at + prefix)
        listed = self.saw_tree and (b";" in line or b"(" in line) and re.search(rb"\w,\w", line)
        if listed or _TREE_REMAINS.search(line):
            return Step(stop, f"it does not begin with '(': {_excerpt(line)}")
        self.saw_alignment |= _SEQUENCE.search(line) is not None
        return Step(stop)

    def _log_row(self, line: bytes, stop: int, cut_off: bool) -> Step:
        if sum(b"(" in field for field in line.split(b"\t")) > 1:
            raise InputError(
                f"{self._name}: a row of the log has several trees. "
                "Cut the log down to one column of trees."
            )
        if b"(" not in line and not line[:1].isdigit():
            return Step(stop)
        return Step(stop, f"the row {_excerpt(line)} has no whole tree", cut_off)

    def _tnt_command(self, data: bytes, at: int, end: int, final: bool) -> Step | None:
        if trees := _TNT_TREES.match(data, at, end):
            return Step(trees.end())
        head = re.compile(rb"(?i)(\w*)\s*(?:'[^']*'?)?").match(data, at, end)
        assert head is not None
        stop = data.find(b";", head.end(), end)
        if stop < 0 and not final:
            return None
        stop = end if stop < 0 else stop + 1
        command = head.group(1).lower()
        if command.startswith(b"xr"):
            self.saw_alignment = True
            names = functools.partial(_matrix_names, TNT, data[at:stop])
            self.declarations = Declarations(find_labels=names, first_number=0)
        elif command == b"tread" or (not command.isalpha() and b"))" in data[at:stop]):
            return Step(stop, f"it does not begin with '(': {_excerpt(data[at:stop])}")
        return Step(stop)

    def _nexus_command(self, data: bytes, at: int, end: int, final: bool) -> Step | None:
        stop, statement = _statement(data, at, end)
        if stop > end and not final:
            return None
        words = statement.split(maxsplit=2)
        command = words[0].lower() if words else b""
        if self.dialect == NEXUS and command not in (b"translate", b"begin", b"title", b"link"):
            lost = command in (b"tree", b"utree") or _TREE_REMAINS.search(statement + b";")
            if lost or (stop > end and len(command) > 1 and b"tree".startswith(command)):
                stop = min(stop, end)
                if following := _SWALLOWED_TREE.search(data, at + 1, stop):
                    return Step(following.start(), f"{_excerpt(statement)} is not a whole tree")
                return Step(
                    stop,
                    f"{_excerpt(statement)} is not a whole tree",
                    stop == end and b";" not in data[at:end],
                )
        if _SWALLOWED_TREE.search(statement, 1):
            raise InputError(
                f"{self._name}: the command {_excerpt(statement)} runs on into the trees; "
                "it lacks a semicolon or a closing quote"
            )
        if stop <= end:
            self._obey(command, statement)
        return Step(min(stop, end))

    def _obey(self, command: bytes, statement: bytes) -> None:
        if command == b"begin":
            self._block, self._title = "".join(_words(statement)[1:2]).lower(), ""
            self._matrix = []
            if self._block == "trees":
                self.declarations = next(reversed(self._taxa.values()), Declarations())
        elif command in (b"end", b"endblock"):
            self._block = ""
        elif command == b"title":
            self._title = name_key(" ".join(_words(statement)[1:])).lower()
        elif command == b"taxlabels":
            labels = [word for word in _words(statement)[1:] if word != ","]
            self._taxa.pop(self._title, None)
            self._taxa[self._title] = Declarations(find_labels=lambda: labels)
        elif command == b"link" and self._block == "trees":
            linked = name_key(_words(statement)[-1]).lower()
            self.declarations = self._taxa.get(linked, self.declarations)
        elif command == b"translate" and self.dialect == NEXUS:
            self.declarations = Declarations(self._translation(statement))
        elif self._block in ("data", "characters"):
            self._matrix.append(statement)
            self.saw_alignment = True
            if command == b"matrix" and not self._taxa:
                block = b";\n".join([b"#NEXUS\nbegin data", *self._matrix, b"end;"])
                names = functools.partial(_matrix_names, NEXUS, block)
                self._taxa[""] = Declarations(find_labels=names)

    def _translation(self, statement: bytes) -> dict[str, str]:
        tokens = _TOKEN.findall(statement)[1:]
        entries: list[list[bytes]] = [[]]
        for token in tokens:
            if token == b",":
                entries.append([])
            else:
                entries[-1].append(token)
        if len(entries) == 1 and len(tokens) % 2 == 0:  # some programs leave out the commas
            entries = [tokens[i : i + 2] for i in range(0, len(tokens), 2)]
        table: dict[str, str] = {}
        for entry in filter(None, entries):
            key, shown = name_key(token_text(entry[0])), _excerpt(b" ".join(entry))
            if len(entry) < 2 or any(part.isdigit() for part in entry[2:-1]):
                raise InputError(f"{self._name}: TRANSLATE needs a key and a name, not {shown}")
            if key in table:
                raise InputError(f"{self._name}: TRANSLATE gives a second name to a key: {shown}")
            table[key] = " ".join(map(token_text, entry[1:])).replace(" = ", "=").strip()
        return table


def _tree_prefix(line: bytes) -> int:
    """The length of the name, score or cells before a tree on its line; else 0."""
    start = line.find(b"(", 0, _PREFIX_LIMIT)
    head = line[: max(start, 0)]
    if not head or b")" in head or b"," not in line[start:] or re.search(rb",\s*$", head):
        return 0
    if not line.rstrip(b' \t0123456789."').endswith((b";", b",")):
        return 0
    comments = re.search(rb"(?:\[[^\[\]]*\]\s*)+$", head)
    return (comments.start() if comments else 0) or start


def _comment_end(data: bytes, at: int, end: int) -> int | None:
    depth = 0
    for bracket in _BRACKET.finditer(data, at, end):
        depth += 1 if bracket.group() == b"[" else -1
        if depth == 0:
            return bracket.end()
    return None


def _statement(data: bytes, at: int, end: int) -> tuple[int, bytes]:
    """Where a NEXUS command ends (past ``end`` if it does not), and its text without comments."""
    kept: list[bytes] = []
    start = at
    while special := _SPECIAL.search(data, at, end):
        at = special.end()
        if special.group() == b";":
            return at, b"".join([*kept, data[start : special.start()]])
        if special.group() == b"[":
            closed = _comment_end(data, special.start(), end)
            if closed is None:
                break
            kept.append(data[start : special.start()])
            at = start = closed
    return end + 1, b"".join([*kept, data[start:end]])


def _words(statement: bytes) -> list[str]:
    return [token_text(token) for token in _TOKEN.findall(statement)]


def _matrix_names(dialect: int, text: bytes) -> list[str]:
    from splitwood.formats.alignments import nexus, tnt

    plain = decode(text).replace("\r\n", "\n").replace("\r", "\n")
    return (tnt if dialect == TNT else nexus).taxon_names(plain)


def _excerpt(text: bytes) -> str:
    words = " ".join(text[:200].decode(errors="replace").split())
    return f'"{words[:40]}…"' if len(words) > 40 else f'"{words}"'
