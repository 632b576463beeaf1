"""All that is known of the nodes of a tree, under the keys that options name."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from splitwood.analysis.consensus.result import ConsensusTree
from splitwood.analysis.timetree.result import TimeTree
from splitwood.formats.trees.fossil_dates import AGE, FIRST, LAST
from splitwood.formats.user_tables import read_user_table
from splitwood.model.annotations import is_annotated_label
from splitwood.model.taxa import find_taxa, near_miss
from splitwood.model.trees import Tree
from splitwood.reporting.drawing.palette import state_text
from splitwood.runtime.arrays import Array, Bools
from splitwood.runtime.errors import InputError, OptionError, counted, listing, warn

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2},[0-9]{3}")
_UNKNOWN = ("", "?", "NA", "N/A", "#N/A", "nan", "None")
_KEYS_LISTED = 30


class NodeValues(dict[str, Array]):
    """Each has a number, a row of numbers or an object for each node: NaN or None if unknown."""

    def column(self, key: str, flag: str) -> Array:
        if key not in self:
            has = f"it has {listing(self, _KEYS_LISTED)}" if self else "it has no values at all"
            raise OptionError(f"{flag}: the tree has no '{key}'{near_miss([key], self)}; {has}")
        return self[key]

    def trait(self, key: str) -> str:
        """RevBayes' ``anc_state`` for its likeliest state ``anc_state_1``; any other key itself."""
        return key.removesuffix("_1") if f"{key}_pp" in self else key

    def has_fossil_dates(self, tree: Tree) -> bool:
        """Whether every tip has its age before the present, and its first and last appearances."""
        columns = [self.get(key) for key in (AGE, FIRST, LAST)]
        return all(
            column is not None
            and column.dtype == float
            and column.ndim == 1
            and known(column)[tree.nodes >= 0].all()
            for column in columns
        )

    @property
    def fields(self) -> list[str]:
        """The keys of the parts of labels such as ``88/91``, which are 1, 2 and so on."""
        return [key for key in self if key.isdigit()]


def known(column: Array) -> Bools:
    if column.dtype == object:
        return np.array([value is not None for value in column], bool)
    return np.asarray(~np.isnan(column.reshape(len(column), -1)).all(axis=1))


def values_of(tree: Tree) -> NodeValues:
    values = NodeValues()
    if tree.supports is not None:
        values["support"] = np.where(tree.nodes < 0, tree.supports, np.nan)
    if tree.lengths is not None:
        values["length"] = tree.lengths
    if tree.captions is not None:
        values |= _from_captions(tree)
    if isinstance(tree, ConsensusTree):
        values["support_min"] = np.fmin.reduce(tree.file_supports, axis=1)
        values["support_max"] = np.fmax.reduce(tree.file_supports, axis=1)
        if tree.height_intervals is not None:
            values["height_95%_HPD"] = tree.height_intervals[:, 2:]
            if tree._has_ages:
                values[AGE] = tree.height_intervals[:, 0]
    for key, column in (getattr(tree, "annotations", None) or {}).items():
        values.setdefault(key, column if column.dtype == object else column.astype(float))
    for key in [key for key in values if key.endswith("_1") and f"{key}_pp" in values]:
        states = np.array([state_text(state) for state in values[key].tolist()], object)
        states[np.isin(states, _UNKNOWN)] = None
        values.setdefault(key.removesuffix("_1"), states)
    if isinstance(tree, TimeTree):
        values["height_ca_95%_HPD" if "height_ca_95%_HPD" in values else "height_95%_HPD"] = (
            tree.height_hpds
        )
    return NodeValues({key: column for key, column in values.items() if known(column).any()})


def _from_captions(tree: Tree) -> dict[str, Array]:
    names = np.full(len(tree.nodes), None, object)
    columns: dict[str, Array] = {"name": names}
    for node, caption in enumerate(() if tree.captions is None else tree.captions.tolist()):
        parts = [part.strip() for part in (caption or "").split("/")]
        if len(parts) > 1 and all(_NUMBER.fullmatch(p) or p in ("", "-", "*") for p in parts):
            for place, part in enumerate(parts, 1):
                column = columns.setdefault(str(place), np.full(len(names), np.nan))
                column[node] = _number(part) if _NUMBER.fullmatch(part) else math.nan
        elif caption and not is_annotated_label(caption):
            names[node] = caption
    return columns


def tip_values(table: Any, tree: Tree, keys: list[str]) -> dict[str, Array]:
    """The columns of ``--tip-table``: a file, or the value of each taxon for each key.

    A file without a header has one column of values, which takes the first of ``keys``.
    """
    if hasattr(table, "to_dict"):  # a data frame, with the taxa as its index
        table = table.to_dict()
    name, columns = (
        ("--tip-table", table) if isinstance(table, Mapping) else _read(table, tree, keys)
    )
    tips = np.flatnonzero(tree.nodes >= 0)
    node_of_taxon = tips[np.argsort(tree.nodes[tips])]
    found, listed = {}, set()
    for key, column in columns.items():
        cells = np.full(len(tree.nodes), None, object)
        for taxon, value in zip(
            find_taxa(map(str, column), tree.taxa), column.values(), strict=True
        ):
            if taxon >= 0:
                listed.add(taxon)
                text = unicodedata.normalize("NFC", str(value))  # an accent has two encodings
                cells[node_of_taxon[taxon]] = None if text in _UNKNOWN else text
        if all(cell is None or _NUMBER.fullmatch(cell) for cell in cells):
            with_comma = [cell for cell in cells if cell and "," in cell]
            if with_comma and all(map(_THOUSANDS.fullmatch, with_comma)):
                warn(f"{name}: the comma in {with_comma[0]} is taken as a decimal point")
            cells = np.array([math.nan if cell is None else _number(cell) for cell in cells])
        found[str(key)] = cells
    if absent := [taxon for index, taxon in enumerate(tree.taxa) if index not in listed]:
        given = [str(taxon) for column in columns.values() for taxon in column]
        if not listed:
            raise InputError(f"{name}: its first column names no taxon, such as '{absent[0]}'")
        warn(
            f"{name} has no row for {counted(len(absent), 'taxon', 'taxa')}: {listing(absent)}"
            + near_miss(absent, given)
        )
    return found


def _read(file: Any, tree: Tree, keys: list[str]) -> tuple[str, dict[str, dict[str, str]]]:
    table = read_user_table(file).with_header_found(tree.taxa)
    widest = max((len(row.cells) for row in table.rows), default=1)
    header = list(table.header or ())
    if len(header) == widest - 1 and header[:1] and header[0] in keys:  # as R writes row names
        header.insert(0, "")
    if not header:
        header = ["", *keys[:1]] if widest == 2 else [str(place + 1) for place in range(widest)]
    columns: dict[str, dict[str, str]] = {key: {} for key in header[1:]}
    if len(columns) < len(header) - 1:
        raise InputError(f"{table.name}: two columns have the same name")
    seen: dict[int, tuple[str, ...]] = {}
    taxa = find_taxa((row.cells[0] for row in table.rows), tree.taxa).tolist()
    for row, taxon in zip(table.rows, taxa, strict=True):
        if len(row.cells) > len(header):
            raise InputError(f"{table.place(row)}: the row has more cells than the header")
        if taxon >= 0 and seen.setdefault(taxon, row.cells[1:]) != row.cells[1:]:
            raise InputError(f"{table.place(row)}: '{row.cells[0]}' already has another row")
        for place, key in enumerate(columns, 1):
            columns[key][row.cells[0]] = row.cells[place] if place < len(row.cells) else ""
    return table.name, columns


def _number(text: str) -> float:
    return float(text.replace(",", "."))
