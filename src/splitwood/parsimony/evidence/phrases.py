"""How summaries and paragraphs of methods speak of a criterion."""

from __future__ import annotations

import numpy as np

from splitwood.model.alignment import Alignment, morphology
from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.kinds import FEWEST_GAPS, UNORDERED, count_gaps, with_gaps
from splitwood.parsimony.options import GAP_PHRASES
from splitwood.runtime.arrays import Bools

_MANY_GAPS = 0.01  # of the cells


def score_phrase(score: float, length: float | None = None) -> str:
    """``length 78``; or under implied weights, which have both, ``score 3.80000 (length 79)``."""
    if length is None:
        return f"length {score:,.12g}"
    return f"score {score:,.5f} (length {length:,.12g})"


def kind_phrases(coding: Coding) -> dict[str, Bools]:
    """The characters that each :attr:`Kind.phrase` describes, but for the unordered ones."""
    described: dict[str, Bools] = {}
    for kind, sites in coding.by_kind(coding.sites()):
        if kind.phrase != UNORDERED.phrase:
            described.setdefault(kind.phrase, np.zeros(coding.alignment.sites, bool))[sites] = True
    return described


def gap_sentence(coding: Coding) -> str:
    """How gaps were treated, for a paragraph of methods."""
    treated = GAP_PHRASES[coding.options.gaps]
    if _gaps_left_missing(coding.alignment, coding.options.gaps):
        treated += " in the morphological characters, and as missing data in the sequences"
    return f"Gaps (-) were treated {treated}."


def gap_note(alignment: Alignment, gaps: str) -> str:
    """A sentence, after a space, if gaps were read as missing where a user may not expect it."""
    if _gaps_left_missing(alignment, gaps):
        return (
            " The gaps in the sequences were read as missing, since --gaps inapplicable applies to "
            "the morphology alone."
        )
    if gaps != "missing":
        return ""
    sites = np.flatnonzero(alignment.included & ~alignment.continuous & ~alignment.molecular)
    counts, _ = count_gaps(alignment, sites)
    share = counts.sum() / max(len(counts) * len(alignment.taxa), 1)
    if share < _MANY_GAPS or counts.max() < FEWEST_GAPS:
        return ""
    return (
        f" The {counts.sum():,} cells with '-' ({share:.0%}) were read as missing; "
        "--gaps inapplicable reads them as inapplicable."
    )


def _gaps_left_missing(alignment: Alignment, gaps: str) -> bool:
    """Whether ``--gaps inapplicable`` passed over the gaps of some sequences."""
    if gaps != "inapplicable":
        return False
    sites = np.flatnonzero(alignment.included & ~morphology(alignment))
    return len(with_gaps(alignment, sites)) > 0
