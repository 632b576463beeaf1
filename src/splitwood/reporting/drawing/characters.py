"""The characters of a matrix in a figure: their changes, or the states of one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from splitwood.analysis.study.mapping import MappedCharacters
from splitwood.parsimony.evidence.changes import CommonChange
from splitwood.reporting.drawing.content import Content, MeasuredValues
from splitwood.reporting.drawing.layers.changes import ChangeMarks, Mark
from splitwood.reporting.drawing.options import FigureOptions
from splitwood.runtime.errors import OptionError, warn

_MOST_MARKS = 20_000
_INAPPLICABLE = "inapplicable"


def with_characters(
    content: Content, mapped: MappedCharacters, options: FigureOptions, trees: str, caveat: str = ""
) -> Content:
    """``trees`` says where the evidence is from, as in "on this tree"."""
    if options.changes:
        content = _with_changes(content, mapped, trees, caveat)
    if options.character is not None:
        content = _with_states(content, mapped, options.character, trees)
    return content


def _with_changes(content: Content, mapped: MappedCharacters, trees: str, caveat: str) -> Content:
    changes = mapped.evidence.changes
    if sum(map(len, changes)) > _MOST_MARKS:
        warn(f"the plot marks no changes, as there are over {_MOST_MARKS:,}; see splitwood changes")
        return content
    marks = [[_mark(mapped, change) for change in own] for own in changes]
    sentences = [
        f"Circles: unambiguous changes {trees}, with the character above and its new state below; "
        "filled where the character has no homoplasy."
    ]
    sentences += filter(None, [caveat])
    if len(mapped.reconstructor.coding.continuous_sites()):
        sentences.append(
            "Arrows: a continuous character rises or falls, or its ranges overlap between trees."
        )
    return replace(content, layers=(*content.layers, ChangeMarks(marks, sentences)))


def _mark(mapped: MappedCharacters, change: CommonChange) -> Mark:
    source, site = mapped.reconstructor, change.site
    if source.coding.alignment.continuous[site]:
        before, after = (source.range_of(site, ends) for ends in (change.before, change.after))
        state = "↑" if after[0] >= before[1] else "↓" if after[1] <= before[0] else "↕"
    else:
        state = source.symbol(site, change.after)
    return Mark(str(site + 1), state, site in mapped.without_homoplasy)


def _with_states(content: Content, mapped: MappedCharacters, number: int, trees: str) -> Content:
    """Tips show what was observed, and not what parsimony would put in place of missing data."""
    source, site = mapped.reconstructor, number - 1
    alignment = source.coding.alignment
    if not 0 <= site < alignment.sites:
        raise OptionError(f"--character is {number}, and the characters are 1 to {alignment.sites}")
    if site not in mapped.sites:
        raise OptionError(f"--character {number} is excluded, or was not mapped")
    name = alignment.character_names[site] if alignment.character_names else ""
    key = f"Character {number}: {name}" if name else f"Character {number}"
    column, sites = int(np.searchsorted(mapped.sites, site)), np.array([site])
    words, tips = mapped.evidence.states[:, column].copy(), mapped.rows >= 0
    meaning = f"the states of character {number}, as observed and as reconstructed {trees}"
    if alignment.continuous[site]:
        values = np.array([np.mean(source.range_of(site, word)) for word in words.tolist()])
        low, high, known = (side[mapped.rows[tips], 0] for side in source.coding.intervals(sites))
        values[tips] = np.where(known, (low + high) / 2000, np.nan)
        meaning += ", each at the middle of its range; grey where they are unknown"
        measures = {key: MeasuredValues(meaning, values)}
        return replace(content, measures={**content.measures, **measures}, states=key)

    words[tips] = source.coding.cells(sites)[mapped.rows[tips], 0]
    lacking = mapped.evidence.inapplicable[:, column].copy()
    lacking[tips] = ~source.coding.applicability(sites)[0][mapped.rows[tips], 0]
    lacking &= source.coding.options.gaps == "inapplicable"
    single, several, shares = np.full((3, len(words)), None, object)
    for node, word in enumerate(words.tolist()):
        bits = [1 << state for state in range(word.bit_length()) if word >> state & 1]
        states = [source.name(site, bit) or source.symbol(site, bit) for bit in bits]
        states += [_INAPPLICABLE] if lacking[node] else []
        if len(states) == 1:
            single[node] = states[0]
        elif states:
            several[node], shares[node] = tuple(states), (1 / len(states),) * len(states)
    measures = {
        key: MeasuredValues(f"{meaning}; grey where they are unknown or ambiguous", single),
        f"{key}.set": MeasuredValues("", several),
        f"{key}.set.prob": MeasuredValues(
            "states that are equally parsimonious, or polymorphic", shares
        ),
    }
    return replace(content, measures={**content.measures, **measures}, states=key)
