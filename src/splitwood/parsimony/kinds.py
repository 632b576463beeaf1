"""The table of the kinds of character, and how each character of an alignment gets its kind.

This is the one place that knows them all. Everything else asks a character's :class:`Kind`.

Every kind is costed twice, by code that shares nothing but the coding. The search uses its
``planes`` or its ``recursion``, which are fast and incremental. ``characters`` and ``changes`` use
its ``blocks``, on which Sankoff's recursion runs in full. That is deliberate: the second checks the
first, and the tests hold both to a plain definition.
"""

from __future__ import annotations

import numpy as np

from splitwood.model.alignment import GAP, MAX_STATES, MISSING, Alignment, morphology
from splitwood.parsimony.characters import bounds
from splitwood.parsimony.characters.coding import THOUSANDTH, Coding, Columns, Kind
from splitwood.parsimony.characters.step_matrices import (
    StepMatrix,
    dollo_matrix,
    ordered_matrix,
    step_matrix,
)
from splitwood.parsimony.criteria import lanes
from splitwood.parsimony.evidence import blocks
from splitwood.parsimony.options import CriterionOptions
from splitwood.runtime.arrays import Bools, Int64s
from splitwood.runtime.errors import InputError

FEWEST_GAPS = 3
"""With fewer, a character is applicable at every inner node of every tree."""


def code_characters(
    alignment: Alignment, options: CriterionOptions | None = None, root: int = 0
) -> Coding:
    """Decide how each character is costed, and refuse what has no accepted definition."""
    coding = Coding(
        alignment=alignment,
        options=options or CriterionOptions(),
        root=root,
        kinds=KINDS,
        kind_numbers=np.zeros(alignment.sites, np.uint8),
        weights=np.where(alignment.included, alignment.weights, 0.0),
        gap_states=np.full(alignment.sites, -1),
        matrices={},
    )
    for number, kind in enumerate(KINDS):
        coding.kind_numbers[kind.takes(coding)] = number
    has_gaps = ((alignment.state_sets == GAP) | alignment.with_gap).any()
    for kind, sites in coding.by_kind(np.arange(alignment.sites)):
        if kind.gap_states is not None and has_gaps:
            coding.gap_states[sites] = kind.gap_states(coding, sites)
        if kind.matrix is not None:
            coding.matrices.update({site: kind.matrix(coding, site) for site in sites.tolist()})
    return coding


def _skipping_sites(coding: Coding) -> Int64s:
    """The ordered characters with a cell such as ``{02}``, which is no interval."""
    ordered = coding.sites(ORDERED)
    runs = coding.cells(ordered)
    # Adding its lowest bit to an unbroken run of bits clears them all.
    skips = (runs + (runs & -runs)) & runs
    return ordered[skips.any(axis=0)]


def _inapplicable_sites(coding: Coding) -> Int64s:
    """The morphological characters that have enough gaps for ``--gaps inapplicable`` to matter."""
    if coding.options.gaps != "inapplicable":
        return np.zeros(0, np.int64)
    alignment = coding.alignment
    sites = np.flatnonzero(morphology(alignment) & (coding.weights > 0))
    gaps, partial = count_gaps(alignment, sites)
    unordered = coding.is_of(UNORDERED)[sites]
    if len(clashing := sites[~unordered & ((gaps > 0) | partial)] + 1):
        raise InputError(
            f"{alignment.name}: --gaps inapplicable is defined for unordered characters only, and "
            f"character {clashing[0]} has a '-' and an ordering or step matrix; use "
            f"--unordered {','.join(map(str, clashing))}"
        )
    return sites[(gaps >= FEWEST_GAPS) | partial]


def with_gaps(alignment: Alignment, sites: Int64s) -> Int64s:
    """Those of these characters in which some cell is a gap, or lists one."""
    gaps, partial = count_gaps(alignment, sites)
    return sites[(gaps > 0) | partial]


def count_gaps(alignment: Alignment, sites: Int64s) -> tuple[Int64s, Bools]:
    """How many of each character's cells are gaps, and whether any lists a gap beside a state."""
    codes = alignment.codes[:, sites]
    gaps = (alignment.state_sets == GAP)[codes].sum(axis=0)
    return gaps, alignment.with_gap[codes].sum(axis=0) > 0


def spare_state(coding: Coding) -> int:
    """A state that no cell of the alignment has, for a gap to be."""
    used = int(np.bitwise_or.reduce(coding.table(-1, inapplicable=True)))
    if used == MISSING:
        raise InputError(
            f"{coding.alignment.name} has {MAX_STATES} states, which leaves none for the gap; "
            "use --gaps missing"
        )
    if used.bit_length() < MAX_STATES:
        return used.bit_length()
    return (~used & (used + 1)).bit_length() - 1


def _unordered_gap_states(coding: Coding, sites: Int64s) -> Int64s:
    return np.full(len(sites), spare_state(coding) if coding.options.gaps == "state" else -1)


def _declared_gap_states(coding: Coding, sites: Int64s) -> Int64s:
    """Under ``--gaps state``, the gap's row in each character's own step matrix."""
    if coding.options.gaps != "state":
        return np.full(len(sites), -1)
    alignment, counts = coding.alignment, coding.weights[sites] > 0
    states = np.array([_gap_row(alignment, site) for site in sites.tolist()])
    if len(unpriced := with_gaps(alignment, sites[counts & (states < 0)])):
        raise InputError(
            f"{alignment.name}: character {unpriced[0] + 1} has gaps, and its step matrix has no "
            "costs for '-'; add them, or use --gaps missing"
        )
    return np.where(counts, states, -1)


def _gap_row(alignment: Alignment, site: int) -> int:
    """The gap's row, which is the last, in a character's step matrix; −1 if it has none."""
    rows = alignment.gap_in_matrix
    return rows[alignment.step_matrix_of[site]] if rows else -1


def _declared_matrix(coding: Coding, site: int) -> StepMatrix:
    alignment, cells = coding.alignment, coding.distinct_cells(site)
    states = max(cells, default=1).bit_length()
    place = f"{alignment.name}: character {site + 1}"
    costs = alignment.step_matrices[alignment.step_matrix_of[site]]
    if coding.options.gaps != "state" and _gap_row(alignment, site) >= 0:
        costs = costs[:-1, :-1]
    if coding.weights[site] == 0:
        return ordered_matrix(max(states, len(costs)))
    if states > len(costs):
        raise InputError(f"{place} has a state that its step matrix lacks")
    matrix = step_matrix(costs, len(alignment.taxa), place)
    if not matrix.explains(cells):
        raise InputError(
            f"{place} cannot be explained on any tree: under its step matrix, no state leads "
            "to all those observed at a finite cost"
        )
    return matrix


def _ordered_matrix(coding: Coding, site: int) -> StepMatrix:
    return ordered_matrix(max(coding.distinct_cells(site), default=1).bit_length())


def _dollo_matrix(coding: Coding, site: int) -> StepMatrix:
    return dollo_matrix(coding.distinct_cells(site), len(coding.alignment.taxa))


UNORDERED = Kind(
    name="unordered",
    phrase="unordered",
    takes=lambda coding: np.ones(coding.alignment.sites, bool),
    gap_states=_unordered_gap_states,
    planes=Columns.ONE,
    blocks=blocks.unordered_blocks,
    least=bounds.least_unordered,
)
ORDERED = Kind(
    name="ordered",
    phrase="ordered",
    takes=lambda coding: coding.alignment.ordered,
    planes=Columns.ONE_FOR_EACH_STEP,
    recursion=lanes.INTERVALS,
    blocks=blocks.ordered_blocks,
    least=bounds.least_ordered,
)
STEP_MATRIX = Kind(
    name="step matrix",
    phrase="given step matrices",
    takes=lambda coding: coding.alignment.step_matrix_of >= 0,
    gap_states=_declared_gap_states,
    matrix=_declared_matrix,
    recursion=lanes.STEP_MATRICES,
    blocks=blocks.matrix_blocks,
    least=bounds.least_under_matrix,
)
ORDERED_WITH_SKIPS = Kind(
    name="ordered",
    phrase="ordered",
    takes=_skipping_sites,
    matrix=_ordered_matrix,
    recursion=lanes.STEP_MATRICES,
    blocks=blocks.matrix_blocks,
    least=bounds.least_ordered,
)
DOLLO = Kind(
    name="Dollo",
    phrase="optimised under Dollo parsimony",
    takes=lambda coding: coding.alignment.dollo,
    matrix=_dollo_matrix,
    recursion=lanes.STEP_MATRICES,
    blocks=blocks.matrix_blocks,
    least=bounds.least_dollo,
)
CONTINUOUS = Kind(
    name="continuous",
    phrase="continuous (additive, and not rescaled)",
    takes=lambda coding: coding.alignment.continuous,
    step_size=THOUSANDTH,
    recursion=lanes.INTERVALS,
    blocks=blocks.continuous_blocks,
    least=bounds.least_continuous,
)
INAPPLICABLE = Kind(
    name="unordered",
    phrase="unordered",
    takes=_inapplicable_sites,
    inapplicable_gaps=True,
    recursion=lanes.REGIONS,
    relaxed=UNORDERED,
    blocks=blocks.inapplicable_blocks,
    least=bounds.least_unordered,
    most=bounds.most_with_regions,
)

KINDS = (UNORDERED, ORDERED, ORDERED_WITH_SKIPS, STEP_MATRIX, DOLLO, CONTINUOUS, INAPPLICABLE)
"""A character is of the last of these kinds that takes it."""
