"""The states of characters on the consensus, in the form that the page's script reads."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from splitwood.parsimony.characters.coding import THOUSANDTH
from splitwood.parsimony.evidence.changes import clades_of
from splitwood.parsimony.evidence.reconstruction import Reconstructor, ends_of, spanning
from splitwood.reporting.figures import printable
from splitwood.reporting.study.analysis import Analysis
from splitwood.runtime.arrays import Bools, Int64s, Words

_MOST_CHARACTERS, _MOST_CELLS = 5_000, 2_000_000  # more would make the page slow


def listed_sites(analysis: Analysis) -> Int64s:
    """The characters that the page lists: all if there is room, else first the informative."""
    fits = analysis.fits
    room = min(_MOST_CHARACTERS, _MOST_CELLS // len(analysis.alignment.taxa))
    worth = (fits.max > 0).astype(int) + (fits.max != fits.min)
    return np.sort(fits.characters[np.argsort(-worth, kind="stable")[:room]]) - 1


def consensus_states(analysis: Analysis, sites: Int64s) -> tuple[Words, Bools]:
    """(nodes, sites) the optimal states in any best tree, and where one has it inapplicable."""
    states = np.zeros((len(analysis.clades), len(sites)), np.uint64)
    lacking = np.zeros(states.shape, bool)
    for number, (tree, histories) in enumerate(analysis.reconstructor.histories(analysis.best)):
        places = {clade: node for node, clade in enumerate(clades_of(tree.nodes, tree.parents))}
        nodes = np.array([places[clade] for clade in analysis.clades])
        for history in histories:
            _, columns, own = np.intersect1d(sites, history.sites, True, return_indices=True)
            found = history.states[np.ix_(nodes, own)]
            if not analysis.coding.alignment.continuous[history.sites[0]]:
                states[:, columns] |= found
                lacking[:, columns] |= found == 0
            else:
                states[:, columns] = spanning(states[:, columns], found) if number else found
    if analysis.options["gaps"] == "inapplicable":
        states[_all_gaps(analysis, sites)] = 0  # also where they are too few to cost anything
    return states, lacking


def _all_gaps(analysis: Analysis, sites: Int64s) -> Bools:
    """(nodes, sites) where no taxon of a clade can have a state."""
    nodes = analysis.tree.nodes
    empty = ~analysis.coding.applicability(sites)[0][np.maximum(nodes, 0)] | (nodes < 0)[:, None]
    for node, parent in enumerate(analysis.parents[:-1].tolist()):
        empty[parent] &= empty[node]
    return empty


class Legend:
    """The distinct sets of states that the page shows of one character, numbered as they come."""

    def __init__(self, source: Reconstructor, site: int) -> None:
        self._source, self._site = source, site
        self._numbers: dict[tuple[int, bool], int] = {}

    def number(self, states: int, lacking: bool = False) -> int:
        return self._numbers.setdefault((states, lacking and states != 0), len(self._numbers))

    def data(self) -> dict[str, Any]:
        """The character, with its sets as ``values``, and the cell of each taxon."""
        coding, site = self._source.coding, self._site
        alignment = coding.alignment
        cells, of_taxa = np.unique(self._cells(), return_inverse=True)
        return {
            "number": site + 1,
            "name": printable(alignment.character_names[site]) if alignment.character_names else "",
            "kind": self._kind(),
            "weight": coding.weights[site],
            "values": [self._value(*key) for key in self._numbers],
            "cells": [printable(cell) for cell in cells.tolist()],
            "ofTaxa": _packed(of_taxa.tolist()),
        }

    def _kind(self) -> str:
        alignment, site = self._source.coding.alignment, self._site
        kinds = {
            "continuous": alignment.continuous[site],
            "step matrix": alignment.step_matrix_of[site] >= 0,
            "Dollo": alignment.dollo[site],
            "ordered": alignment.ordered[site],
        }
        return next((kind for kind, applies in kinds.items() if applies), "unordered")

    def _cells(self) -> Sequence[str]:
        alignment, site = self._source.coding.alignment, self._site
        if not alignment.continuous[site]:
            return [alignment.symbols[code] for code in alignment.codes[:, site].tolist()]
        ranges = alignment.ranges[:, alignment.continuous[:site].sum()].tolist()
        texts = ("-".join(dict.fromkeys(f"{end:.12g}" for end in ends)) for ends in ranges)
        return ["?" if text == "nan" else text for text in texts]

    def _value(self, states: int, lacking: bool) -> dict[str, Any]:
        """A single state has its number as ``state``, and a range its middle as ``level``."""
        symbol = printable(self._source.symbol(self._site, states))
        name = printable(self._source.name(self._site, states))
        if self._source.coding.alignment.continuous[self._site]:
            return {"symbol": symbol, "level": float(sum(ends_of(states)) * THOUSANDTH / 2)}
        if lacking:
            return {"symbol": symbol, "name": f"{name} or inapplicable".strip()}
        single = {"state": states.bit_length() - 1} if states.bit_count() < 2 else {}
        return {"symbol": symbol, "name": name} | single


def mapped(analysis: Analysis, sites: Int64s, legends: Sequence[Legend]) -> list[list[str]]:
    """For each character: the root and the nodes unlike their parents, and their sets' numbers."""
    states, lacking = consensus_states(analysis, sites)
    differs = (states != states[analysis.parents]) | (lacking != lacking[analysis.parents])
    differs[-1] = True
    maps = []
    for column, legend in enumerate(legends):
        nodes = np.flatnonzero(differs[:, column])
        sets = map(legend.number, states[nodes, column].tolist(), lacking[nodes, column].tolist())
        maps.append([_packed(nodes.tolist()), _packed(sets)])
    return maps


def _packed(numbers: Iterable[int]) -> str:
    """As one text, which is far quicker to write than a list, and is read only when needed."""
    return " ".join(map(str, numbers))
