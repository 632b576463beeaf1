"""What ``ccode``, ``costs``, ``smatrix`` and ``taxcode`` say of a matrix."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from splitwood.formats.alignments.declarations import unsupported
from splitwood.formats.alignments.rows import brief, error_at
from splitwood.formats.alignments.step_matrices import with_step_matrix
from splitwood.formats.alignments.tnt.commands import SCOPE, Command, Scopes
from splitwood.formats.alignments.tnt.costs import Rule, matrix_of, rules_in
from splitwood.formats.lists import list_text
from splitwood.model.alignment import MISSING, Alignment
from splitwood.runtime.arrays import Bools
from splitwood.runtime.errors import warn

_CCODE = re.compile(rf"/\s*([0-9]{{0,9}}\.[0-9]{{1,99}}|[0-9]{{1,9}}(?![0-9]))|({SCOPE})|\S")
_MARKS = {
    "+": {"ordered": True, "sankoff": False},
    "-": {"ordered": False, "sankoff": False},
    "[": {"included": True},
    "]": {"included": False},
    "(": {"sankoff": True},
    ")": {"sankoff": False},
}
_SMATRIX = re.compile(r"\s*(?:=\s*([0-9]+)\s*(?:\(([^)]*)\))?|\+\s*([^\s.]+))")


class Settings:
    """The state of the characters, as one command after another changes it."""

    def __init__(self, alignment: Alignment) -> None:
        self._alignment, self._file = alignment, alignment.name
        self.scopes = Scopes(alignment.name, alignment.sites, "characters")
        self.weights, self.included = alignment.weights.copy(), alignment.included.copy()
        self.ordered, self.sankoff = alignment.ordered.copy(), np.zeros(alignment.sites, bool)
        self._rules: dict[int, tuple[Rule, ...]] = {}  # by site
        self._decimals: list[tuple[str, int]] = []  # weights as they are written, with their lines

    def ccode(self, command: Command) -> None:
        """Each setting holds for the characters after it, until it is changed or ``*`` comes."""
        current: dict[str, float] = {}
        idle = ""
        for token in _CCODE.finditer(command.text):
            weight, scope = token.groups()
            if weight:
                current["weights"], idle = float(weight), token[0]
                if "." in weight:
                    self._decimals.append((weight, command.line))
                    if self._alignment.tnt_weights == "whole":
                        self._read_as_whole(weight, current)
            elif scope:
                self._assign(current, self.scopes.item(scope, command))
                idle = ""
            elif token[0] in _MARKS:
                current |= _MARKS[token[0]]
            elif token[0] == "*":
                current.clear()
            else:
                rest = command.text[token.start() :].split()[0]
                raise unsupported(self._file, command.line, f"in ccode, {brief(rest)}")
        if idle:
            warn(f"{self._file}, line {command.line}: in ccode, no character follows {idle}")

    def _assign(self, current: dict[str, float], sites: slice | Bools) -> None:
        for column, value in current.items():
            getattr(self, column)[sites] = value

    def _read_as_whole(self, weight: str, current: dict[str, float]) -> None:
        """TNT takes ``/7.5`` for 7, and ``/.5`` for the weight 1 and the characters 0 to 5."""
        whole, _, fraction = weight.partition(".")
        current["weights"] = int(whole or 1)
        if not whole:
            self._assign(current, slice(0, int(fraction) + 1))

    def warn_of_decimals(self) -> None:
        if not self._decimals:
            return
        bare = [entry for entry in self._decimals if entry[0].startswith(".")]
        weight, line = (bare or self._decimals)[0]
        whole, _, fraction = weight.partition(".")
        in_tnt = (
            f"the weight {whole}" if whole else f"1, for the characters 0 to {int(fraction)} too"
        )
        warn(
            f"{self._file}, line {line}: in ccode, /{weight} is read as the weight "
            f"{float(weight):g}. TNT has only whole weights and takes it for {in_tnt}, so its "
            "lengths and trees may differ. Give --tnt-weights whole to read the file as TNT does, "
            "or --tnt-weights decimal to keep the decimals"
        )

    def costs(self, command: Command) -> None:
        """``costs list = rules``. Without ``=`` it only shows them."""
        listed, equals, text = command.text.partition("=")
        if equals:
            rules = rules_in(text, self._file, command.line + listed.count("\n"))
            sites = self.scopes.listed(listed if listed.strip() else ".", command)
            for site in np.flatnonzero(sites).tolist():
                self._rules[site] = self._rules.get(site, ()) + rules
        elif re.search(r"\S\s*[>/]\s*\S", listed):
            raise error_at(self._file, command.line, "costs needs the form costs 3 = 0>1 2")

    def smatrix(self, command: Command, matrices: dict[str, tuple[Rule, ...]]) -> None:
        """``smatrix =0 (name) rules`` defines one of ``matrices``, ``smatrix +0 list`` uses it."""
        head = _SMATRIX.match(command.text)
        if head is None:
            if not re.fullmatch(r"[\w\s]*", command.text):
                raise unsupported(self._file, command.line, f"smatrix {command.text.split()[0]}")
            return
        text = command.text[head.end() :]
        if head[1]:
            rules = rules_in(text, self._file, command.line + head[0].count("\n"))
            matrices |= {key.strip().lower(): rules for key in head.group(1, 2) if key}
        elif head[3].lower() not in matrices:
            cause = f"the step matrix {brief(head[3])} has not been defined"
            raise error_at(self._file, command.line, cause)
        else:
            sites = np.flatnonzero(self.scopes.listed(text, command)).tolist()
            self._rules |= dict.fromkeys(sites, matrices[head[3].lower()])

    def applied(self) -> Alignment:
        discrete = ~self._alignment.continuous
        alignment = replace(
            self._alignment,
            weights=self.weights,
            included=self.included,
            ordered=self.ordered & ~self.sankoff & discrete,
        )
        groups: defaultdict[tuple[tuple[Rule, ...], int, int], Bools] = defaultdict(
            lambda: np.zeros(alignment.sites, bool)
        )
        idle = np.zeros(alignment.sites, bool)
        states = np.where(alignment.state_sets == MISSING, 0, alignment.state_sets)
        for site, rules in self._rules.items():
            idle[site] = not self.sankoff[site] and self.included[site]
            if rules and self.sankoff[site] and discrete[site]:
                used = int(states[alignment.codes[:, site]].max()).bit_length()
                groups[rules, alignment.alphabet_of[site], used][site] = True
        for (rules, alphabet, used), sites in groups.items():
            matrix = matrix_of(rules, alignment.alphabets[alphabet], used, self._file)
            alignment = with_step_matrix(alignment, sites, matrix)
        if idle.any():
            warn(
                f"{self._file}: the step matrix of characters {list_text(idle)} (from 1) has no "
                "effect, as in TNT, since no 'ccode (' names them"
            )
        return alignment


def inactive_taxa(
    command: Command, alignment: Alignment, before: Bools, scopes: Scopes | None = None
) -> Bools:
    """The taxa that are left out after ``taxcode -list +list``."""
    scopes = scopes or Scopes(alignment.name, len(alignment.taxa), "taxa", alignment.taxa)
    inactive = before.copy()
    for sign, listed in re.findall(r"([-+])((?:[^-+]|(?<=[A-Za-z])-(?=\w))*)", command.text):
        for item in re.findall(r"\{[^{}]*\}|\S+", listed):
            inactive[scopes.item(item, command)] = sign == "-"
    return inactive
