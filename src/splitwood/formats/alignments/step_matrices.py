"""Step matrices as files write them, and their place in an :class:`Alignment`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.formats.alignments.rows import brief, error_at
from splitwood.formats.sources import Source, SourceLike
from splitwood.model.alignment import MAX_STATES, MISSING, Alignment
from splitwood.model.alignment_checks import GREATEST, LEAST_COST
from splitwood.runtime.arrays import Bools, Floats
from splitwood.runtime.errors import InputError, counted, warn

_INFINITE = ("i", "inf", "infinity", "∞")
_TWINS = str.maketrans("TU", "UT")


class WrittenStepMatrix(NamedTuple):
    symbols: str  # of its rows and columns; ``-`` is the gap
    costs: Floats  # from × to
    file: str
    line: int


def read_costs(source: SourceLike) -> WrittenStepMatrix:
    """A line of symbols, and then a row for each, which may begin with its symbol."""
    opened = Source(source)
    text = opened.text().rstrip("\x1a")
    marks = str.maketrans(',;"', "   ")  # as a spreadsheet saves it
    lines = [
        (number, words)
        for number, line in enumerate(text.split("\n"), 1)
        if (words := line.translate(marks).split()) and not words[0].startswith("#")
    ]
    if not lines:
        raise InputError(f"{opened.name}: the file is empty")
    (first, header), *rows = lines
    symbols = "".join(header)
    if len(header) > 1 and len(symbols) > len(header):
        cause = f"the first line must list the states, a symbol each, not {brief(' '.join(header))}"
        raise error_at(opened.name, first, cause)
    cells = []
    for symbol, (number, words) in zip(symbols, rows, strict=False):
        labelled = len(words) == len(symbols) + 1 and words[0].upper() == symbol.upper()
        costs = words[1:] if labelled else words
        if len(costs) != len(symbols):
            cause = f"the row has {counted(len(words), 'cost')}, for {len(symbols)} states"
            raise error_at(opened.name, number, cause)
        cells += [(word, number) for word in costs]
    if len(rows) != len(symbols):
        cause = f"it lists {counted(len(symbols), 'state')}, and has {counted(len(rows), 'row')}"
        raise error_at(opened.name, first, cause)
    return step_matrix(symbols, cells, opened.name, first)


def step_matrix(
    symbols: str, cells: Sequence[tuple[str, int]], file: str, line: int
) -> WrittenStepMatrix:
    """The matrix with these cells, row after row. Each has its text and its line."""
    size = len(symbols)
    if not 0 < size <= MAX_STATES:
        raise error_at(file, line, f"a step matrix needs from 1 to {MAX_STATES} states")
    if len(set(symbols)) < size:
        raise error_at(file, line, f"the step matrix lists a state twice, in {brief(symbols)}")
    if len(cells) != size * size:
        cause = f"a step matrix of {size} states needs {size * size} costs, not {len(cells)}"
        raise error_at(file, line, cause)
    costs = np.zeros((size, size))
    for at, (text, cell_line) in enumerate(cells):
        row, column = divmod(at, size)
        if row != column:
            costs[row, column] = cost(text, file, cell_line)
        elif text not in (".", "-") and cost(text, file, cell_line):
            cause = f"staying in state {symbols[row]} must cost nothing, not {text}"
            raise error_at(file, cell_line, cause)
    return WrittenStepMatrix(symbols, costs, file, line)


def cost(text: str, file: str, line: int) -> float:
    if text.lower() in _INFINITE:
        return math.inf
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        cause = f"{brief(text)} is not a cost in a step matrix: a number from 0, or i for infinity"
        raise error_at(file, line, cause)
    if value and not LEAST_COST <= value <= GREATEST:
        cause = f"the cost {brief(text)} is not from {LEAST_COST:g} to {GREATEST:g}, nor 0, nor i"
        raise error_at(file, line, cause)
    return value


def irreversible(symbols: str, file: str, line: int) -> WrittenStepMatrix:
    """Ordered as ``symbols`` are, with no way back."""
    states = np.arange(len(symbols), dtype=float)
    rise = states - states[:, None]
    return WrittenStepMatrix(symbols, np.where(rise < 0, np.inf, rise), file, line)


def state_tree(branches: Sequence[tuple[str, str]], file: str, line: int) -> WrittenStepMatrix:
    """The costs along a tree of states, each of whose branches is one step."""
    symbols = "".join(sorted({state for branch in branches for state in branch}))
    if not 1 < len(symbols) <= MAX_STATES:
        raise error_at(file, line, f"a state tree needs from 2 to {MAX_STATES} states")
    costs = np.where(np.eye(len(symbols), dtype=bool), 0, np.inf)
    for branch in branches:
        one, other = map(symbols.index, branch)
        costs[one, other] = costs[other, one] = 1
    for through in range(len(symbols)):
        costs = np.minimum(costs, costs[:, through, None] + costs[through])
    if np.isinf(costs).any() or costs.diagonal().any():
        raise error_at(file, line, "the state tree does not join all its states, each once")
    return WrittenStepMatrix(symbols, costs, file, line)


def retyped(alignment: Alignment, members: Bools, kind: str = "unordered") -> Alignment:
    """With the discrete ones among these characters ``unordered``, ``ordered`` or ``dollo``."""
    members = members & ~alignment.continuous
    return replace(
        alignment,
        ordered=np.where(members, kind == "ordered", alignment.ordered),
        dollo=np.where(members, kind == "dollo", alignment.dollo),
        step_matrix_of=np.where(members, np.int32(-1), alignment.step_matrix_of),
    )


def with_step_matrix(alignment: Alignment, members: Bools, matrix: WrittenStepMatrix) -> Alignment:
    """With the discrete ones among these characters under ``matrix``."""
    members = members & ~alignment.continuous
    alignment = retyped(alignment, members)
    matrices, gaps = list(alignment.step_matrices), list(alignment.gap_in_matrix)
    chosen = alignment.step_matrix_of.copy()
    for alphabet in np.unique(alignment.alphabet_of[members]).tolist():
        sites = members & (alignment.alphabet_of == alphabet)
        costs, gap = _by_state_number(matrix, alignment, sites, alignment.alphabets[alphabet])
        same = [
            index
            for index, known in enumerate(matrices)
            if gaps[index] == gap and np.array_equal(known, costs)
        ]
        chosen[sites] = same[0] if same else len(matrices)
        if not same:
            matrices.append(costs)
            gaps.append(gap)
            _warn_of_detours(matrix)
    return replace(
        alignment, step_matrices=tuple(matrices), gap_in_matrix=tuple(gaps), step_matrix_of=chosen
    )


def fitting_sites(matrix: WrittenStepMatrix, alignment: Alignment, sites: Bools) -> Bools:
    """Those of ``sites`` whose type of data has a state that ``matrix`` lists; or else all.

    So in a mixed matrix, costs between digits pass over the DNA, and those between bases pass over
    the morphology.
    """
    fitting = np.zeros(alignment.sites, bool)
    listed = set(matrix.symbols.upper())
    for alphabet in np.unique(alignment.alphabet_of[sites]).tolist():
        of_type = sites & (alignment.alphabet_of == alphabet)
        states = alignment.alphabets[alphabet][: states_used(alignment, of_type)]
        if listed.intersection(states.upper()):
            fitting |= of_type
    return fitting if fitting.any() else sites


def states_used(alignment: Alignment, sites: Bools) -> int:
    """One more than the highest state that these characters have."""
    sets = alignment.state_sets[_codes_used(alignment, sites)]
    return int(sets[sets != MISSING].max(initial=0)).bit_length()


def _codes_used(alignment: Alignment, sites: Bools) -> Bools:
    used = np.zeros(len(alignment.state_sets), bool)
    used[alignment.codes[:, sites]] = True
    return used


def _by_state_number(
    matrix: WrittenStepMatrix, alignment: Alignment, sites: Bools, alphabet: str
) -> tuple[Floats, int]:
    """The costs, and the gap's row or −1. No change reaches a state that the matrix lacks.

    A symbol that the data cannot have is a state that only ancestors can.
    """
    numbers, size = {}, states_used(alignment, sites)
    twins = _TWINS if alphabet[:4] in ("ACGT", "ACGU") else {}
    for symbol in matrix.symbols:
        spellings = (symbol, symbol.swapcase(), symbol.upper().translate(twins))
        if known := [alphabet.index(s) for s in spellings if s in alphabet]:
            numbers[symbol], size = known[0], max(size, known[0] + 1)
    listed = sum(1 << state for state in set(numbers.values()))
    if listed.bit_count() < len(numbers):
        raise error_at(matrix.file, matrix.line, "the step matrix lists a state twice")
    _require_costed(matrix, alignment, sites & alignment.included, listed)
    for symbol in sorted(matrix.symbols, key=lambda symbol: symbol == "-"):  # the gap comes last
        if symbol not in numbers:
            numbers[symbol], size = size, size + 1
    order = [numbers[symbol] for symbol in matrix.symbols]
    costs = np.where(np.eye(size, dtype=bool), 0, np.inf)
    costs[np.ix_(order, order)] = matrix.costs
    return costs, numbers.get("-", -1)


def _require_costed(
    matrix: WrittenStepMatrix, alignment: Alignment, sites: Bools, listed: int
) -> None:
    sets = alignment.state_sets
    costed = sets & np.uint64(listed)
    spelled_out = np.array([symbol.startswith("{") for symbol in alignment.symbols])
    lacking = (sets != MISSING) & (costed != sets) & (spelled_out | (costed == 0))  # X need not fit
    if (lacking & _codes_used(alignment, sites)).any():
        row, site = np.argwhere(lacking[alignment.codes] & sites)[0].tolist()
        cause = (
            f"the step matrix ({matrix.symbols}) has no costs for the state "
            f"{alignment.symbols[alignment.codes[row, site]]}, which "
            f"{brief(alignment.taxa[row])} has in character {site + 1}. Give it a row and a column"
        )
        raise error_at(matrix.file, matrix.line, cause)


def _warn_of_detours(matrix: WrittenStepMatrix) -> None:
    costs = matrix.costs
    detours = costs[:, :, None] + costs[None, :, :]  # from × through × to
    shorter = np.argwhere(detours * (1 + 1e-9) < costs[:, None, :])
    if len(shorter):
        start, middle, end = shorter[0].tolist()
        one, two, three = (matrix.symbols[state] for state in (start, middle, end))
        warn(
            f"{matrix.file}, line {matrix.line}: the step matrix breaks the triangle inequality: "
            f"{one} to {three} costs {costs[start, end]:g}, but {detours[start, middle, end]:g} "
            f"by way of {two}. It is used as it is written"
        )
