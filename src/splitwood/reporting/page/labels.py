"""Short labels for groups of taxa, of which no two are alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from splitwood.reporting.figures import printable

_FIRST_NAMES = 2  # in alphabetical order, so that similar groups have similar labels
_USUAL_NAMES = 4


class GroupLabel(NamedTuple):
    names: str
    more: int  # taxa that are not named

    def __str__(self) -> str:
        return f"{self.names} and {self.more:,} more" if self.more else self.names


def group_labels(groups: Iterable[Collection[str]]) -> list[GroupLabel]:
    """For each group, a few of its taxa that no other group of its size has all of."""
    given = [frozenset(group) for group in groups]
    # A set of groups is a number with a bit for each.
    holders: dict[str, int] = defaultdict(int)
    of_size: dict[int, int] = defaultdict(int)
    bits = {group: 1 << place for place, group in enumerate(dict.fromkeys(given))}
    for group, bit in bits.items():
        of_size[len(group)] |= bit
        for name in group:
            holders[name] |= bit
    labels = {group: _label(group, holders, of_size[len(group)] & ~bits[group]) for group in bits}
    return [labels[group] for group in given]


def _label(group: frozenset[str], holders: dict[str, int], equally_large: int) -> GroupLabel:
    rest, named = sorted(group), list[str]()
    fitting = -1  # the groups that have all the taxa named so far
    while rest and (len(named) < _USUAL_NAMES or len(rest) == 1 or fitting & equally_large):
        place = 0
        if len(named) >= _FIRST_NAMES:
            rivals = fitting & equally_large or fitting
            left = [(rivals & holders[name]).bit_count() for name in rest]
            place = left.index(min(left))
        named.append(rest.pop(place))
        fitting &= holders[named[-1]]
    return GroupLabel(printable(", ".join(sorted(named))), len(rest))
