"""What NEXUS and TNT share: abbreviated commands, and what to say of those that are not done."""

from __future__ import annotations

import shlex
import string
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from splitwood.formats.alignments.rows import brief
from splitwood.formats.lists import list_text
from splitwood.model.alignment import Alignment
from splitwood.model.taxa import find_taxa
from splitwood.runtime.arrays import Bools
from splitwood.runtime.errors import InputError, warn


def abbreviations(names: str) -> dict[str, str]:
    """Each command with its shortest form, which is in capitals in a name such as ``CCode``."""
    return {name.lower(): name.rstrip(string.ascii_lowercase).lower() for name in names.split()}


def unabbreviated(typed: str, commands: dict[str, str]) -> str:
    """The one of ``commands`` for which ``typed`` stands, or nothing."""
    for name, shortest in commands.items():
        if name.startswith(typed) and typed.startswith(shortest):
            return name
    return ""


class UnsupportedError(InputError):
    """The matrix is sound, but can be analysed only without its declarations."""


def unsupported(file: str, line: int, what: str, remedy: str = "") -> UnsupportedError:
    advice = "--ignore-assumptions makes all characters unordered, of weight 1 and included"
    if remedy:
        advice += f". {remedy}"
    return UnsupportedError(f"{file}, line {line}: {what} is not supported. {advice}")


def warn_unfollowed(file: str, line: int, what: str, remedy: str) -> None:
    warn(f"{file}, line {line}: {what} is not followed; {remedy}")


def warn_of_gap_state(file: str, line: int) -> None:
    warn(f"{file}, line {line}: the file makes gaps a state, which here only --gaps state does")


def warn_of_outgroup(alignment: Alignment, line: int, text: str, reason: str = "") -> None:
    reason = reason or "it does not name taxa of the matrix"
    what = f"the outgroup {brief(' '.join(text.split()))}"
    warn_unfollowed(alignment.name, line, what, f"{reason}. Name the outgroup with --outgroup")


class Unfollowed(NamedTuple):
    """A command that is not applied, and the option that does the same.

    With neither ``sites`` nor ``taxa``, its list could not be worked out.
    """

    line: int
    what: str
    flag: str
    sites: Bools | None = None
    taxa: tuple[str, ...] = ()

    def moved(self, before: int, after: int) -> Unfollowed:
        """As it reads once its matrix has so many other characters on either side."""
        sites = self.sites
        return self if sites is None else self._replace(sites=np.pad(sites, (before, after)))

    def holds_in(self, alignment: Alignment) -> bool:
        if self.sites is None:
            return bool(self.taxa) and bool(find_taxa(self.taxa, alignment.taxa).max() < 0)
        costed = alignment.ordered | alignment.dollo | (alignment.step_matrix_of >= 0)
        states = {"--ordered": alignment.ordered, "--unordered": ~costed}
        return bool(states.get(self.flag, ~alignment.included)[self.sites].all())

    def option(self) -> str:
        if self.sites is not None and self.sites.any():
            return f"{self.flag} {list_text(self.sites)}"
        if self.taxa and not any("," in name for name in self.taxa):
            return f"{self.flag} {shlex.quote(','.join(self.taxa))}"
        return f"{self.flag} {'NAMES' if self.flag == '--exclude-taxa' else 'LIST'}"


def warn_of_commands(
    commands: Iterable[Unfollowed], alignment: Alignment, given: Iterable[str]
) -> None:
    """Warn of each, unless one of the flags ``given`` has done its work."""
    flags = set(given)
    for command in commands:
        if command.flag not in flags or not command.holds_in(alignment):
            remedy = f"to apply it, give {command.option()}"
            warn_unfollowed(alignment.name, command.line, command.what, remedy)
