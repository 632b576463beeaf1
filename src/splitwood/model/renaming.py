"""``--rename``: new names for taxa, each of which some input should have."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from splitwood.model.taxa import name_key, near_miss
from splitwood.model.trees import TreeSet, relabelled, tree_place
from splitwood.runtime.errors import InputError, counted, listing, warn


@dataclass(eq=False)
class Renaming:
    """Old and new names. All change at once, so two names can be swapped.

    Attributes:
        source: What messages call the table.
        names: The old name as it was given, and the new one, by the key of the old.
        optional: The keys that no input need have, such as that of a header.
    """

    source: str
    names: dict[str, tuple[str, str]]
    optional: frozenset[str] = frozenset()
    _seen: dict[tuple[str, ...], tuple[str, ...]] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.source

    def new_names(self, taxa: tuple[str, ...]) -> tuple[str, ...]:
        """The name of each taxon. Several may now have the same."""
        if taxa not in self._seen:
            self._seen[taxa] = tuple(self.names.get(name_key(old), (old, old))[1] for old in taxa)
        return self._seen[taxa]

    def applied(self, trees: TreeSet) -> TreeSet:
        """The renamed trees. Taxa that get one name become one, unless a tree has two of them."""
        names = self.new_names(trees.taxa)
        index: dict[str, int] = {}
        new_index = np.array([index.setdefault(name_key(name), len(index)) for name in names])
        if len(index) == len(names):
            return replace(trees, taxa=names)
        tips = np.flatnonzero(trees.nodes >= 0)
        owners = trees.offsets.searchsorted(tips, side="right") - 1
        uses = np.sort(owners * len(index) + new_index[trees.nodes[tips]])
        if len(repeats := uses[1:][uses[1:] == uses[:-1]]):
            tree = int(repeats[0]) // len(index)
            taxa = trees[tree].taxa
            self.require_distinct(taxa, self.new_names(taxa), tree_place(trees, tree))
        firsts = np.unique(new_index, return_index=True)[1]
        return relabelled(trees, [names[first] for first in firsts], new_index)

    def require_distinct(self, taxa: Sequence[str], names: Sequence[str], place: str) -> None:
        """Refuse to give two of these taxa the same of these new names."""
        owners: dict[str, str] = {}
        for old, new in zip(taxa, names, strict=True):
            if (other := owners.setdefault(name_key(new), old)) != old:
                raise InputError(
                    f"{place}: with {self.source}, both '{other}' and '{old}' would be '{new}'"
                )

    def warn_of_unused(self) -> None:
        """Warn, once, of the old names that no input has had."""
        taxa = list(dict.fromkeys(name for names in self._seen for name in names))
        known = self.optional.union(map(name_key, taxa))
        if unused := [old for key, (old, _) in self.names.items() if key not in known]:
            self.optional = self.optional.union(map(name_key, unused))
            warn(
                f"{self.source} renames {counted(len(unused), 'taxon', 'taxa')} that no input has: "
                f"{listing(unused)}{near_miss(unused, taxa)}{self._advice(unused, taxa)}"
            )

    def _advice(self, unused: Sequence[str], taxa: Iterable[str]) -> str:
        new = {name_key(self.names[name_key(old)][1]) for old in unused}
        is_reversed = new <= set(map(name_key, taxa))
        return ". The inputs have their new names; the old name comes first" if is_reversed else ""
