"""The parsimony scores of a collection on an alignment."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from splitwood.analysis.space.collection import Collection
from splitwood.model.alignment import Alignment
from splitwood.model.streams import reading_of
from splitwood.parsimony.options import CriterionOptions
from splitwood.runtime.errors import OptionError
from splitwood.runtime.invocations import flag
from splitwood.runtime.progress import ProgressCallback


class AlignmentScoring(NamedTuple):
    alignment: Alignment
    criterion: CriterionOptions


def scoring_of(
    alignment: Any, criterion: CriterionOptions, tnt_weights: str | None
) -> AlignmentScoring | None:
    """Check the options, and read the alignment if it is a file, before any tree is read."""
    if alignment is None:
        if tnt_weights is not None:
            raise OptionError("--tnt-weights means nothing without --alignment")
        if chosen := list(criterion.chosen()):
            raise OptionError(f"{flag(chosen[0])} means nothing without --alignment")
        return None
    from splitwood.formats.alignments.character_options import CharacterOptions
    from splitwood.formats.alignments.reading import as_alignment

    characters = CharacterOptions(
        ignore_assumptions=criterion.ignore_assumptions, tnt_weights=tnt_weights
    )
    criterion = replace(criterion, ignore_assumptions=False)  # it acts only once
    return AlignmentScoring(as_alignment(alignment, characters), criterion)


def scored(
    collection: Collection,
    scoring: AlignmentScoring | None,
    threads: int | None,
    progress: ProgressCallback,
) -> Collection:
    """The collection with the scores that ``scoring`` gives it. This reads its files again."""
    if scoring is None:
        return collection
    from splitwood.parsimony.evidence.scoring import score

    found = [
        score(
            scoring.alignment,
            trees,
            **scoring.criterion.keywords(),
            missing_taxa=reading_of(trees).missing_taxa,
            threads=threads,
            progress=progress,
        ).scores
        for trees in collection.filled_sources()
    ]
    return replace(collection, scores=np.concatenate(found, dtype=float))
