"""Trees that a user gives, brought together with an alignment and a criterion."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from splitwood.formats.alignments.character_options import CharacterOptions
from splitwood.formats.alignments.reading import AlignmentLike, as_alignment
from splitwood.formats.reference import excluding
from splitwood.model.alignment import Alignment, declared_outgroup
from splitwood.model.common_taxa import mismatch
from splitwood.model.editing import common_taxa, restrict
from splitwood.model.name_matching import EXCLUDED, rows_of
from splitwood.model.nodes import parents_of
from splitwood.model.streams import Trees, collect, reading_of, scan
from splitwood.model.trees import TreeSet, relabelled, tree_place, without_unused_taxa
from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.options import CriterionOptions
from splitwood.parsimony.preparation import coding_of, outgroup_rows
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.errors import require_choice
from splitwood.runtime.progress import ProgressCallback

Prepared = TypeVar("Prepared")
Result = TypeVar("Result")

_ADVICE = "Use --missing-taxa prune to score only the taxa that both have."


class GivenTrees:
    """The arguments that ``score``, ``characters`` and ``changes`` share, checked and read."""

    def __init__(
        self,
        alignment: AlignmentLike,
        trees: Any,
        options: CriterionOptions,
        missing_taxa: str | None,
        reading: CharacterOptions,
    ) -> None:
        require_choice("--missing-taxa", missing_taxa or "error", ("error", "prune"))
        self._options, self._prunes = options, missing_taxa == "prune"
        # Taxa are excluded from the matrix and the trees together, since a name need be in one.
        how = replace(reading, ignore_assumptions=options.ignore_assumptions, exclude_taxa=None)
        self._whole, trees = excluding(as_alignment(alignment, how), trees, reading.exclude_taxa)
        self._trees = _on_common_taxa(trees) if self._prunes else trees
        self._outgroup: list[str] | None = None
        if options.outgroup is not None:
            rows = outgroup_rows(options.outgroup, self._whole)
            self._outgroup = [self._whole.taxa[row] for row in rows]
        self._rows = functools.cache(lambda tips: rows_of(tips, self._whole, pruning=self._prunes))
        matrices = np.unique(self._whole.step_matrix_of[self._whole.included]).tolist()
        used = [self._whole.step_matrices[index] for index in matrices if index >= 0]
        if not all(np.array_equal(costs, costs.T) for costs in used):
            self.keep_written_root()

    def keep_written_root(self) -> None:
        """Without an outgroup, a first tree that is written ``(Aus,(...))`` makes Aus one."""
        if self._outgroup is not None or declared_outgroup(self._whole) is not None:
            return
        self._trees = trees = collect(self._trees)
        nodes = trees.nodes[: trees.offsets[1]]
        if nodes[-1] == -2 and parents_of(nodes)[0] == len(nodes) - 1:
            row = self._rows(trees.taxa)[nodes[0]]
            self._outgroup = [self._whole.taxa[row]] if row >= 0 else None

    def outgroup(self, alignment: Alignment) -> Int32s:
        """Its rows in what is left of the alignment."""
        return outgroup_rows(self._outgroup, alignment)

    def scan(
        self,
        prepare: Callable[[Coding], Prepared],
        task: Callable[[Prepared, TreeSet], Result],
        threads: int | None,
        progress: ProgressCallback,
    ) -> Iterator[tuple[Prepared, tuple[str, ...], Result]]:
        """Prepare once, and run ``task`` on batches of the trees, whose tips are then rows.

        Yields, in order, what was prepared, the labels of a batch, and its result.
        """
        lock = threading.Lock()

        @functools.cache  # the taxa of a stream are known only once its first batch is read
        def prepare_for(tips: tuple[str, ...]) -> tuple[Alignment, Prepared]:
            rows = self._rows(tips)
            shared = np.sort(rows[rows >= 0])
            whole = self._whole
            part = whole.subset(shared) if len(shared) < len(whole.taxa) else whole
            options = replace(self._options, outgroup=self._outgroup)
            return part, prepare(coding_of(part, options))

        def run(batch: TreeSet) -> tuple[Prepared, tuple[str, ...], Result]:
            with lock:
                rows = self._rows(batch.taxa)
                self._require_match(batch, rows)
                part, prepared = prepare_for(batch.taxa)
            shared = rows >= 0
            trees = relabelled(restrict(batch, shared), part.taxa, rows[shared].argsort().argsort())
            return prepared, batch.labels, task(prepared, trees)

        options: dict[str, Any] = {"threads": threads, "progress": progress}
        return scan(self._trees, run, lengths=False, labels=False, **options)

    def _require_match(self, batch: TreeSet, rows: Int32s) -> None:
        whole, shared = self._whole, np.sum(rows >= 0)
        if shared == np.sum(rows != EXCLUDED) == len(whole.taxa) or (self._prunes and shared >= 2):
            return
        names = [
            whole.taxa[row] if row >= 0 else tip
            for tip, row in zip(batch.taxa, rows, strict=True)
            if row != EXCLUDED
        ]
        advice = _ADVICE if shared >= 2 else ""
        raise mismatch(tree_place(batch, 0), names, whole.name, whole.taxa, advice)


def _on_common_taxa(trees: Trees) -> Trees:
    if reading_of(trees).missing_taxa == "prune":
        return trees
    held = without_unused_taxa(collect(trees, same_taxa=False))
    presence = np.bincount(held.nodes[held.nodes >= 0])
    return restrict(held, common_taxa(presence, len(held), rooted=False))
