"""What a search returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from splitwood.model.trees import Tree, TreeSet
from splitwood.runtime.arrays import Array
from splitwood.runtime.errors import counted


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult:
    """What :func:`search` returns.

    Attributes:
        score: The length of the best trees.
        best: Those trees: binary, with branch lengths that sum to ``score``, and with any support.
        consensus: The strict consensus of the best trees once their unsupported branches are
            collapsed, with any support.
        history: The tree of every iteration, one run after another, labelled ``run1:1`` and so on.
            ``history.scores`` has their lengths.
        hits: How many independent searches reached ``score``.
        stopped: Why it ended: ``finished``, ``time``, ``target`` or ``interrupted``.
        seed: With which it can be repeated.
        seconds: The time of the search for best trees, without compiling or resampling.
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

    def table(self) -> dict[str, Array]:
        """The log: ``run``, ``iteration``, ``seconds``, ``score`` and the run's ``best`` so far."""
        return dict(self._log)

    def __repr__(self) -> str:
        trees = counted(len(self.best), "tree")
        return f"<SearchResult: {trees} of length {self.score:.12g}, seed {self.seed}>"
