"""The changes of characters on the branches of given trees: synapomorphies and autapomorphies."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from splitwood.formats.alignments.character_options import CharacterOptions
from splitwood.formats.alignments.reading import AlignmentLike
from splitwood.formats.lists import CharacterList, Names
from splitwood.formats.sides import name_list
from splitwood.formats.sources import SourceLike
from splitwood.model.building import name_ranks
from splitwood.model.rooting import Rooted
from splitwood.model.trees import TreeSet
from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.evidence.given import GivenTrees
from splitwood.parsimony.evidence.reconstruction import (
    OPTIMISATIONS,
    History,
    Reconstructor,
    ends_of,
    spanning,
)
from splitwood.parsimony.options import CriterionOptions
from splitwood.runtime.arrays import Array
from splitwood.runtime.display import Displayed
from splitwood.runtime.errors import counted, require_choice
from splitwood.runtime.progress import ProgressCallback

Found: TypeAlias = dict[tuple[int, int], tuple[int, int]]
"""For a clade, with a bit for each row, and a site: the states before and after a change."""


class Change(NamedTuple):
    clade: tuple[str, ...]
    character: int
    before: str
    after: str
    character_name: str
    before_name: str
    after_name: str


@dataclass(frozen=True, eq=False, repr=False)
class Changes(Displayed):
    """What :func:`changes` returns.

    Attributes:
        rows: Each has the ``clade`` below the branch, the ``character`` from 1, its states
            ``before`` and ``after`` as the file writes them, and ``character_name``,
            ``before_name`` and ``after_name``, or ``""``. Larger clades come first.
        trees: How many trees have them all.
        outgroup: The taxa on which the trees were rooted.
        named: Whether the file names characters or states.
    """

    rows: tuple[Change, ...]
    trees: int
    outgroup: tuple[str, ...]
    named: bool

    def table(self) -> dict[str, Any]:
        """The columns that ``splitwood changes`` prints. ``pandas.DataFrame`` takes them."""
        listed = functools.cache(name_list)
        table = {
            "split": [listed(row.clade) for row in self.rows],
            "size": [len(row.clade) for row in self.rows],
            "character": [row.character for row in self.rows],
            "from": [row.before for row in self.rows],
            "to": [row.after for row in self.rows],
        }
        names = {
            "character_name": [row.character_name for row in self.rows],
            "from_name": [row.before_name for row in self.rows],
            "to_name": [row.after_name for row in self.rows],
        }
        return table | names if self.named else table

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Changes: {len(self):,} on {counted(self.trees, 'tree')}>"


def changes(
    alignment: AlignmentLike,
    trees: Any,
    *,
    outgroup: Names | None = None,
    optimisation: str = "unambiguous",
    gaps: str = "missing",
    implied: float | None = None,
    extended: bool = False,
    ignore_assumptions: bool = False,
    datatype: str | None = None,
    ordered: CharacterList | None = None,
    unordered: CharacterList | None = None,
    exclude_characters: CharacterList | None = None,
    exclude_taxa: Names | None = None,
    skipped_states: str | None = None,
    costs: SourceLike | None = None,
    missing_taxa: str | None = None,
    threads: int | None = None,
    progress: ProgressCallback = None,
) -> Changes:
    """The changes on each branch; of several trees, those that all have on a branch that all have.

    It takes the arguments of :func:`score`.
    Weights, implied or not, do not alter where a character changes.

    Args:
        outgroup: The taxa to root on. By default one taxon, which is chosen as in :func:`score`.
        optimisation: ``"unambiguous"`` lists a change where the two ends of a branch share no
            optimal state. ``"acctran"`` and ``"deltran"`` list all the changes of one history, in
            which they are as near the root, or the tips, as they can be.

    Example:
        >>> import io
        >>> matrix = io.StringIO("4 2\\nA 00\\nB 00\\nC 10\\nD 11\\n")
        >>> [row[:4] for row in changes(matrix, "((A,B),(C,D));", outgroup="A").rows]
        [(('C', 'D'), 1, '0', '1'), (('D',), 2, '0', '1')]
    """
    require_choice("--optimisation", optimisation, OPTIMISATIONS)
    options = CriterionOptions(
        gaps=gaps,
        implied=implied,
        extended=extended,
        outgroup=outgroup,
        ignore_assumptions=ignore_assumptions,
    )
    reading = CharacterOptions(
        datatype=datatype,
        ordered=ordered,
        unordered=unordered,
        exclude_characters=exclude_characters,
        exclude_taxa=exclude_taxa,
        skipped_states=skipped_states,
        costs=costs,
    )
    given = GivenTrees(alignment, trees, options, missing_taxa, reading)
    given.keep_written_root()

    def prepare(coding: Coding) -> Reconstructor:
        return Reconstructor(coding, given.outgroup(coding.alignment), optimisation)

    batches = list(given.scan(prepare, common_changes, threads, progress))
    source = batches[0][0]
    matrix = source.coding.alignment
    return Changes(
        rows=_rows(source, _shared(source.coding, (found for _, _, found in batches))),
        trees=sum(len(labels) for _, labels, _ in batches),
        outgroup=tuple(matrix.taxa[row] for row in source.outgroup),
        named=bool(matrix.character_names or matrix.state_names),
    )


def common_changes(source: Reconstructor, trees: TreeSet) -> Found:
    """Of trees whose tips are rows of the alignment."""
    return _shared(source.coding, (_changes_on(*found) for found in source.histories(trees)))


def clades_of(nodes: Array, parents: Array) -> list[int]:
    """For each node, a bit for each taxon below it."""
    clades = [1 << code if code >= 0 else 0 for code in nodes.tolist()]
    for node, parent in enumerate(parents[:-1].tolist()):
        clades[parent] |= clades[node]
    return clades


def _changes_on(tree: Rooted, histories: Iterable[History]) -> Found:
    clades = clades_of(tree.nodes, tree.parents)
    found: Found = {}
    for sites, states, changed in histories:
        nodes, columns = np.nonzero(changed)
        places = zip(map(clades.__getitem__, nodes.tolist()), sites[columns].tolist(), strict=True)
        before, after = states[tree.parents[nodes], columns], states[nodes, columns]
        found.update(zip(places, zip(before.tolist(), after.tolist(), strict=True), strict=True))
    return found


def _shared(coding: Coding, of_trees: Iterable[Found]) -> Found:
    """A continuous character's ranges widen to those of all the trees, while they stay apart."""
    continuous = set(coding.continuous_sites().tolist())

    def merge(kept: Found, other: Found) -> Found:
        both = {}
        for place, change in kept.items():
            if (same := other.get(place)) == change:
                both[place] = change
            elif same is not None and place[1] in continuous:
                before, after = map(int, map(spanning, change, same))
                lower, upper = sorted([ends_of(before), ends_of(after)])
                if lower[1] < upper[0]:
                    both[place] = before, after
        return both

    return functools.reduce(merge, of_trees)


def _rows(source: Reconstructor, found: Found) -> tuple[Change, ...]:
    alignment = source.coding.alignment
    by_name = np.argsort(name_ranks(alignment.taxa)).tolist()
    members = {
        clade: [rank for rank, row in enumerate(by_name) if clade >> row & 1]
        for clade in {clade for clade, _ in found}
    }
    order = sorted(members, key=lambda clade: (-len(members[clade]), members[clade]))
    places = {clade: place for place, clade in enumerate(order)}
    names = {c: tuple(alignment.taxa[by_name[rank]] for rank in members[c]) for c in order}
    symbol, name = functools.cache(source.symbol), functools.cache(source.name)

    def place_of(change: Any) -> tuple[int, int]:
        (clade, site), _ = change
        return places[clade], site

    return tuple(
        Change(
            names[clade],
            site + 1,
            symbol(site, before),
            symbol(site, after),
            alignment.character_names[site] if alignment.character_names else "",
            name(site, before),
            name(site, after),
        )
        for (clade, site), (before, after) in sorted(found.items(), key=place_of)
    )
