"""The default EXSET, WTSET and TYPESET of a NEXUS matrix, and the lists of characters in them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.formats.alignments.declarations import unsupported, warn_of_gap_state
from splitwood.formats.alignments.nexus_commands import (
    Command,
    label_key,
    settings,
    unquoted,
    words,
)
from splitwood.formats.alignments.rows import brief, error_at
from splitwood.model.alignment import Alignment
from splitwood.runtime.arrays import Bools
from splitwood.runtime.errors import InputError, listing, warn

_DEFINITION = re.compile(
    r"\s*(\*?)\s*('(?:[^']|'')*+'|[^\s(=*]*+)\s*"
    r"(\((?:'[^']*'|[^)])*+\)|(?:\s*(?:vector|standard|(?:no)?tokens))*)\s*=(.*)",
    re.I | re.S,
)
_DEFAULT_SET = re.compile(r"\b(?:ex|wt|type)set\s*\*", re.I)
_SCRIPT_COMMANDS = (
    "ctype", "exclude", "weights", "wts", "delete", "assume", "ord", "irrev", "dollo",
    "ccode", "cc",
)  # fmt: skip
_MAX_NESTING = 50


class _Definition(NamedTuple):
    """A command of the form ``keyword * name (options) = words``."""

    default: bool
    name: str
    options: dict[str, str]
    text: str
    command: Command


def matrix_named_by(command: Command) -> str | None:
    """The title of the matrix that a command says it is about."""
    if command.keyword == "link":
        return settings(command.text).get("characters")
    definition = _definition(command) if command.keyword.endswith("set") else None
    return definition.options.get("characters") if definition else None


def with_assumptions(alignment: Alignment, commands: list[Command]) -> Alignment:
    """``alignment`` under the commands that concern it."""
    file = alignment.name
    lists = _CharacterLists(alignment, commands)
    defaults: dict[str, _Definition] = {}
    default_type = None
    included = alignment.included.copy()
    for command in commands:
        if swallowed := _DEFAULT_SET.search(command.text):
            warn(
                f"{file}, line {command.line}: {swallowed[0]!r} is inside this command, and is not "
                "applied. Is a semicolon or a closing quote missing?"
            )
        if command.keyword in ("exset", "wtset", "typeset"):
            definition = _definition(command)
            if definition is None and "*" in command.text:
                form = f"{command.keyword.upper()} * name = ..."
                raise error_at(file, command.line, f"the command must have the form {form!r}")
            if definition and definition.default:
                defaults[command.keyword] = definition
        elif command.keyword == "eliminate":
            included &= ~lists.members(words(command.text), command)
        elif command.keyword in ("options", "pset"):
            options = {key: value.lower() for key, value in settings(command.text).items()}
            if "deftype" in options:
                default_type = options["deftype"], command
            if options.get("gapmode") == "newstate":
                warn_of_gap_state(file, command.line)
            if options.get("mstaxa", "").startswith(("poly", "var")):
                cause = "MSTAXA is not followed; any one state of a polymorphism is free"
                warn(f"{file}, line {command.line}: {cause}")
    _warn_of_scripts(commands, file)

    weights, ordered = alignment.weights.copy(), alignment.ordered.copy()
    if exset := defaults.get("exset"):
        included &= ~lists.defined(exset)
    if wtset := defaults.get("wtset"):
        for value, members in lists.assignments(wtset):
            weights[members] = _weight(value, wtset.command, file)
    untyped = np.ones(alignment.sites, bool)
    types = []
    if typeset := defaults.get("typeset"):
        for value, members in lists.assignments(typeset):
            types.append((value, members, typeset.command))
            untyped &= ~members
    if default_type is not None:
        types.append((default_type[0], untyped, default_type[1]))
    for value, members, command in types:
        kind = value.lower()
        if kind not in ("ord", "ordered", "unord", "unordered") and (members & included).any():
            what = f"the character type {brief(value)}, a step matrix,"
            raise unsupported(file, command.line, what)
        ordered[members] = kind.startswith("ord")
    return replace(alignment, weights=weights, ordered=ordered, included=included)


def _definition(command: Command) -> _Definition | None:
    if match := _DEFINITION.match(command.text):
        return _Definition(
            bool(match[1]), label_key(match[2]), settings(match[3].strip("()")), match[4], command
        )
    return None


def _weight(value: str, command: Command, file: str) -> float:
    try:
        if 0 <= (weight := float(value)) < math.inf:
            return weight
    except ValueError:
        pass
    raise error_at(file, command.line, f"{brief(value)} is not a weight")


def _warn_of_scripts(commands: list[Command], file: str) -> None:
    """A program's block is a script of analyses, and no one state of it is the file's."""
    blocks = ("paup", "mrbayes", "tnt", "assumptions")
    found = [c for c in commands if c.block in blocks and c.keyword in _SCRIPT_COMMANDS]
    if found:
        keywords = listing(dict.fromkeys(command.keyword for command in found))
        warn(
            f"{file}, line {found[0].line}: commands of the {found[0].block} block ({keywords}) "
            "are not followed; only EXSET *, WTSET * and TYPESET * apply"
        )


class _CharacterLists:
    """Reads lists such as ``1-9\\3 wings 20-.``. A named set is read only if it is used."""

    def __init__(self, alignment: Alignment, commands: list[Command]) -> None:
        self._file, self._sites = alignment.name, alignment.sites
        self._labels: dict[str, int] = {}
        self._sets: dict[str, _Definition] = {}
        self._known: dict[str, Bools] = {}
        self._depth = 0
        for command in commands:
            if command.keyword == "charset" and (definition := _definition(command)):
                self._sets[definition.name] = definition
            self._labels |= {label_key(name): site for site, name in _character_labels(command)}

    def defined(self, definition: _Definition) -> Bools:
        """The characters of a CHARSET or an EXSET."""
        if "vector" not in definition.options:
            return self.members(words(definition.text), definition.command)
        flags = "".join(definition.text.split())
        if len(flags) != self._sites or flags.strip("01"):
            raise self._error(definition.command, f"needs {self._sites:,} zeros and ones")
        return np.array([flag == "1" for flag in flags])

    def assignments(self, definition: _Definition) -> Iterator[tuple[str, Bools]]:
        """Each value of a WTSET or a TYPESET, with the characters that get it."""
        if "vector" in definition.options:
            values = definition.text.split()
            if len(values) != self._sites and definition.command.keyword == "wtset":
                values = list("".join(values))
            if len(values) != self._sites:
                raise self._error(definition.command, f"needs {self._sites:,} values")
            yield from ((value, np.array(values) == value) for value in dict.fromkeys(values))
            return
        tokens = words(definition.text)
        colons = [at for at, token in enumerate(tokens) if token == ":"]
        if tokens and colons[:1] != [1]:
            raise self._error(definition.command, "must have the form 'value: characters, ...'")
        taken = np.zeros(self._sites, bool)
        for colon, following in zip(colons, [*colons[1:], len(tokens) + 1], strict=False):
            listed = tokens[colon + 1 : following - 1]
            rest = [token.lower() for token in listed[:1]] == ["remainder"]
            members = ~taken if rest else self.members(listed, definition.command)
            taken = taken | members
            yield unquoted(tokens[colon - 1]), members

    def members(self, tokens: list[str], command: Command) -> Bools:
        chosen = np.zeros(self._sites, bool)
        waiting = [token for token in reversed(tokens) if token != ","]
        while waiting:
            token = waiting.pop()
            if not token.isdecimal() and label_key(token) in self._sets:
                chosen |= self._named(label_key(token), command)
                continue
            if token.lower() == "all":
                first, last = 1, self._sites
            else:
                first = last = self._site(token, command)
            if len(waiting) > 1 and waiting[-1] == "-":
                last = self._site(waiting[-2], command)
                del waiting[-2:]
            stride = 1
            if len(waiting) > 1 and waiting[-1] == "\\":
                stride = self._site(waiting[-2], command)
                del waiting[-2:]
            if last < first:
                raise self._error(command, f"has the backward range {first}-{last}")
            chosen[first - 1 : last : stride] = True
        return chosen

    def _named(self, name: str, command: Command) -> Bools:
        if name not in self._known:
            self._depth += 1
            if self._depth > _MAX_NESTING:
                raise self._error(command, f"defines {brief(name)} in terms of itself")
            self._known[name] = self.defined(self._sets[name])
            self._depth -= 1
        return self._known[name]

    def _site(self, token: str, command: Command) -> int:
        site = self._sites if token == "." else self._labels.get(label_key(token), 0)
        if token.isdecimal() and len(token) < 12:
            site = int(token)
        if not 1 <= site <= self._sites:
            raise self._error(
                command, f"names {brief(token)}, which is none of the {self._sites:,} characters"
            )
        return site

    def _error(self, command: Command, cause: str) -> InputError:
        return error_at(self._file, command.line, f"the {command.keyword.upper()} {cause}")


def _character_labels(command: Command) -> list[tuple[int, str]]:
    """The numbers and names of characters, if this command gives them."""
    if command.keyword == "charlabels":
        return list(enumerate(words(command.text), 1))
    if command.keyword != "charstatelabels":
        return []
    tokens = [",", *words(command.text)]
    entries = zip(tokens, tokens[1:], tokens[2:], strict=False)
    return [
        (int(n), name)
        for comma, n, name in entries
        if comma == "," and n.isdecimal() and len(n) < 12
    ]
