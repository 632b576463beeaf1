"""The parsimony scores of a collection: on an alignment, or as its trees recorded them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from splitwood.analysis.space.collection import Collection
from splitwood.model.alignment import Alignment
from splitwood.model.streams import reading_of
from splitwood.runtime.errors import OptionError
from splitwood.runtime.progress import ProgressCallback


class Scoring(NamedTuple):
    alignment: Alignment
    options: dict[str, Any]  # of ``score``


def scoring_of(alignment: Any, ignore_assumptions: bool, **options: Any) -> Scoring | None:
    """Check the options, and read the alignment if it is a file, before any tree is read.

    The ``options`` are ``gaps``, ``implied``, ``extended`` and ``outgroup``.
    """
    if alignment is None:
        for name, value in (options | {"ignore_assumptions": ignore_assumptions}).items():
            if value is not None and value is not False and (name, value) != ("gaps", "missing"):
                raise OptionError(f"--{name.replace('_', '-')} means nothing without --alignment")
        return None
    from splitwood.formats.alignments.character_options import CharacterOptions
    from splitwood.formats.alignments.reading import as_alignment
    from splitwood.parsimony.options import CriterionOptions

    CriterionOptions(**options)
    reading = CharacterOptions(ignore_assumptions=ignore_assumptions)
    return Scoring(as_alignment(alignment, reading), options)


def scored(
    collection: Collection, scoring: Scoring | None, threads: int | None, progress: ProgressCallback
) -> Collection:
    """The collection with the scores that ``scoring`` gives it. This reads its files again."""
    if scoring is None:
        return collection
    from splitwood.parsimony.evidence.scoring import score

    found = [
        score(
            scoring.alignment,
            trees,
            **scoring.options,
            missing_taxa=reading_of(trees).missing_taxa,
            threads=threads,
            progress=progress,
        ).scores
        for trees in collection.filled_sources()
    ]
    return replace(collection, scores=np.concatenate(found, dtype=float))
