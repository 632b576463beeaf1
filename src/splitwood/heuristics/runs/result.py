"""What a search returns."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.runs.held import HeldTrees
from splitwood.model.alignment import Alignment
from splitwood.model.drawable import Drawable
from splitwood.model.trees import Tree, TreeSet
from splitwood.parsimony.moves.constraints import Splits
from splitwood.runtime.arrays import Array, Bools, Floats, Int32s
from splitwood.runtime.display import Displayed
from splitwood.runtime.errors import counted

_INTERNAL = {"internal": True}


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult(Displayed, Drawable):
    """What :func:`search` returns.

    Attributes:
        score: What the best trees minimise: their length, or their score under implied weights.
        length: The weighted steps of the first of them.
        best: Those trees: binary, with any support, and branch lengths that sum to their length.
            Where no character supports a branch, its arrangement is arbitrary, so summarise
            :attr:`collapsed` instead.
        consensus: The strict consensus of all the best trees met, however few were kept, once their
            unsupported branches are collapsed. It has any support from resampling.
        consensus_checked: Whether every group of the consensus was challenged, and held. A group
            that a constraint forces is not challenged.
        support: A row for each group of the consensus, as the columns ``split``, ``size``,
            ``frequency``, ``gc`` and ``bremer``. What was not measured is NaN. Where constraints
            force any group, the column ``forced`` says ``yes``, ``partly`` or ``no``.
        history: The tree of every iteration, one run after another, labelled ``run1:1`` and so on.
            ``history.scores`` has their lengths.
        hits: How many independent searches reached ``score``.
        stopped: Why it ended: ``finished``, ``time``, ``target`` or ``interrupted``.
        seed: With which it can be repeated.
        seconds: The time of the search for best trees, without compiling or measuring support.
        record: All about the search, as in ``PREFIX.json``.
    """

    score: float
    best: TreeSet
    consensus: Tree
    history: TreeSet
    hits: int
    stopped: str
    seed: int
    seconds: float
    record: dict[str, Any]
    _log: dict[str, Array]
    length: float
    consensus_checked: bool
    support: dict[str, Any]
    annotations: dict[str, Floats] = field(metadata=_INTERNAL)  # of the consensus' nodes
    note: str = field(metadata=_INTERNAL)  # for the end of a summary line
    _: KW_ONLY
    options: SearchOptions = field(metadata=_INTERNAL)
    alignment: Alignment = field(metadata=_INTERNAL)
    matrix_summary: str = field(metadata=_INTERNAL)  # such as "30 taxa and 40 dna sites"
    outgroup: Int32s | None = field(metadata=_INTERNAL)  # the rows on which the trees are rooted
    splits: Splits = field(metadata=_INTERNAL)  # the constraints
    forced: Bools = field(metadata=_INTERNAL)  # the nodes of the consensus that they force
    partly_forced: Bools = field(metadata=_INTERNAL)  # those that they force but for free taxa
    forced_groups: int = field(metadata=_INTERNAL)
    partly_forced_groups: int = field(metadata=_INTERNAL)
    held: HeldTrees = field(metadata=_INTERNAL)
    more_trees: bool = field(metadata=_INTERNAL)  # than those of ``best``
    groups: int = field(metadata=_INTERNAL)  # of the consensus
    iterations: int = field(metadata=_INTERNAL)
    replicates: int = field(metadata=_INTERNAL)
    proven: bool = field(metadata=_INTERNAL)  # that no tree is better
    checked_briefly: bool = field(metadata=_INTERNAL)  # each group was due only one challenge

    @property
    def collapsed(self) -> TreeSet:
        """The distinct best trees, with their unsupported branches collapsed.

        These are all that the search held, which may be more than ``keep``. Those of ``best`` come
        first, in the same order.
        """
        return self.held.collapsed

    @property
    def majority(self) -> Tree:
        """The groups of more than half of :attr:`collapsed`, labelled with their shares."""
        return self.held.majority

    @property
    def more_collapsed(self) -> bool:
        """Whether :attr:`collapsed` and :attr:`majority` come from only some of the best trees.

        That is so if the search met more than it could hold, or ended while it collected them.
        """
        return not self.held.complete

    def table(self) -> dict[str, Array]:
        """The log: ``run``, ``iteration``, ``seconds``, ``score`` and the run's ``best`` so far."""
        return dict(self._log)

    def __repr__(self) -> str:
        trees = counted(len(self.best), "tree")
        measure = "length" if self.score == self.length else "score"
        return f"<SearchResult: {trees} of {measure} {self.score:.12g}, seed {self.seed}>"
