"""How summaries and paragraphs of methods speak of a criterion."""

from __future__ import annotations

import numpy as np

from splitwood.model.alignment import Alignment, morphology
from splitwood.parsimony.characters.bounds import MOST_CELLS
from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.evidence.given import Scope
from splitwood.parsimony.kinds import FEWEST_GAPS, UNORDERED, count_gaps, with_gaps
from splitwood.parsimony.options import GAP_PHRASES
from splitwood.runtime.arrays import Bools, Floats
from splitwood.runtime.errors import counted

_MANY_GAPS = 0.01  # of the cells


def score_phrase(score: float, length: float | None = None) -> str:
    """``length 78``; or under implied weights, which have both, ``score 3.80000 (length 79)``."""
    if length is None:
        return f"length {score:,.12g}"
    return f"score {score:,.5f} (length {length:,.12g})"


def scope_notes(scope: Scope) -> str:
    """Sentences, each after a space, on what was scored otherwise than a user may suppose."""
    notes = ""
    if scope.pruned:
        notes += f" The matrix was pruned of {counted(scope.pruned, 'taxon', 'taxa')}."
    if scope.polytomous:
        notes += (
            f" The polytomies of {counted(scope.polytomous, 'tree')} were scored as they stand, "
            "which can take more steps than their best resolution does."
        )
    return notes


def bounds_notes(least: Floats | float, most: Floats | float) -> str:
    """Sentences, each after a space, on why some indices do not exist."""
    notes = ""
    if np.isnan(least).any():
        notes += (
            f" A character with a step matrix has more than {MOST_CELLS} observed states, too many "
            "to find its least cost, so CI and RI are NA."
        )
    if np.isnan(most).any():
        notes += " A step matrix forbids the star tree, so RI is NA."
    return notes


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
    if gaps_left_missing(coding.alignment, coding.options.gaps):
        treated += " in the morphological characters, and as missing data in the sequences"
    return f"Gaps (-) were treated {treated}."


def gap_note(alignment: Alignment, gaps: str) -> str:
    """A sentence, after a space, if gaps were read as missing where a user may not expect it."""
    if gaps_left_missing(alignment, gaps):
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


def gaps_left_missing(alignment: Alignment, gaps: str) -> bool:
    """Whether ``--gaps inapplicable`` passed over the gaps of some sequences."""
    if gaps != "inapplicable":
        return False
    sites = np.flatnonzero(alignment.included & ~morphology(alignment))
    return len(with_gaps(alignment, sites)) > 0
