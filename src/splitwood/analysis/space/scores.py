"""The parsimony scores of a collection: on an alignment, or as its trees recorded them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from splitwood.analysis.space.collection import Collection
from splitwood.formats.trees.files import FileStream
from splitwood.model.alignment import Alignment
from splitwood.runtime.errors import OptionError, require_choice
from splitwood.runtime.progress import ProgressCallback


class Scoring(NamedTuple):
    alignment: Alignment
    gaps: str
    ignore_assumptions: bool


def scoring_of(alignment: Any, gaps: str, ignore_assumptions: bool) -> Scoring | None:
    """Check the options, and read the alignment if it is a file, before any tree is read."""
    require_choice("--gaps", gaps, ("missing", "state"))
    if alignment is None:
        if gaps != "missing" or ignore_assumptions:
            flag = "--ignore-assumptions" if ignore_assumptions else "--gaps"
            raise OptionError(f"{flag} means nothing without --alignment")
        return None
    from splitwood.formats.alignments.reading import as_alignment

    return Scoring(as_alignment(alignment, None, ignore_assumptions), gaps, ignore_assumptions)


def scored(
    collection: Collection, scoring: Scoring | None, threads: int | None, progress: ProgressCallback
) -> Collection:
    """The collection with the scores that ``scoring`` gives it. This reads its files again."""
    if scoring is None:
        return collection
    from splitwood.parsimony.scoring import score

    found = [
        score(
            scoring.alignment,
            trees,
            gaps=scoring.gaps,
            ignore_assumptions=scoring.ignore_assumptions,
            missing_taxa=trees.missing_taxa if isinstance(trees, FileStream) else None,
            threads=threads,
            progress=progress,
        ).scores
        for trees in collection.filled_sources()
    ]
    return replace(collection, scores=np.concatenate(found, dtype=float))
