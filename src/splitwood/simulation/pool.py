"""A deck of forks that can be rearranged, many trees at a time.

An interchange swaps a child of a clade with a sibling of it, in some of the clade's copies. That
moves those copies to one other clade, changes no other clade's count, and leaves a deck that can
be dealt. So its effect on the distinct splits and on the mean RF distance is known beforehand.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from typing import NamedTuple

from splitwood.simulation.decks import Fork, Forks


class Interchange(NamedTuple):
    """A way to turn copies of one clade into another."""

    lower: Fork  # of the clade that gives
    upper: Fork  # that holds it
    child: int  # goes up
    sibling: int  # comes down
    key: int  # of the clade that takes
    room: int  # how many copies can make the move


class Pool:
    """The forks of ``count`` trees on ``top`` taxa.

    Attributes:
        copies: Of each clade.
        limits: The least and the most copies of each majority clade. Others stay in a minority.
        distinct: How many splits have copies.
        conflicts: The RF distance, summed over all ordered pairs of trees.
    """

    def __init__(
        self, forks: Forks, top: int, count: int, rooted: bool, rng: random.Random
    ) -> None:
        self.count, self.top = count, top
        self.copies: Counter[int] = Counter()
        self.limits: dict[int, tuple[int, int]] = {}
        # Three resolutions of a node must be able to hold all the trees between them.
        self.minority = (count - 1) // 2 if count > 4 else max(count // 2, 1)
        self._rng = rng
        self._anchor = -1 if rooted else 0  # the taxon that the trees hang from
        self._below: defaultdict[int, dict[Fork, int]] = defaultdict(dict)
        self._above: defaultdict[int, dict[Fork, int]] = defaultdict(dict)
        for fork, copies in sorted(forks.items()):
            self._add(fork, copies)
            self.copies[fork[0]] += copies
        del self.copies[top]
        self._keys = self._fingerprints()
        self._clades = {key: clade for clade, key in self._keys.items()}
        self._next_clade = max(self._keys) + 1
        self.distinct = len(self.copies)
        self.conflicts = sum(copies * (count - copies) for copies in self.copies.values())

    def forks(self) -> Forks:
        """The deck as it now stands."""
        return Counter({fork: n for forks in self._below.values() for fork, n in forks.items()})

    def bounds(self, clade: int) -> tuple[int, int]:
        """The least and the most copies that a clade may have."""
        return self.limits.get(clade, (0, self.minority))

    def propose(self, clade: int, *, commonest: bool = False) -> Interchange:
        """A random interchange from a clade that has copies; if asked, at its commonest forks."""
        below, above, choice = self._below[clade], self._above[clade], self._rng.choice
        lower = max(below, key=below.__getitem__) if commonest else choice(list(below))
        upper = max(above, key=above.__getitem__) if commonest else choice(list(above))
        child = choice(lower[1])
        sibling = choice([other for other in upper[1] if other not in (clade, self._anchor)])
        key = self._keys[clade] ^ self._keys[child] ^ self._keys[sibling]
        taker = self._clades.get(key, -1)
        spare = self.copies[clade] - self.bounds(clade)[0]
        free = self.bounds(taker)[1] - self.copies[taker]
        room = min(below[lower], above[upper], spare, free)
        return Interchange(lower, upper, child, sibling, key, room)

    def outcome(self, move: Interchange, amount: int) -> tuple[int, int]:
        """What ``distinct`` and ``conflicts`` would be after moving ``amount`` copies."""
        giver, taker = self.copies[move.lower[0]], self.copies[self._clades.get(move.key, -1)]
        distinct = self.distinct + (taker == 0) - (giver == amount)
        return distinct, self.conflicts + 2 * amount * (giver - taker - amount)

    def apply(self, move: Interchange, amount: int) -> int:
        """Move ``amount`` copies, and return the clade that took them."""
        self.distinct, self.conflicts = self.outcome(move, amount)
        (giver, children), (parent, siblings) = move.lower, move.upper
        taker = self._clades.setdefault(move.key, self._next_clade)
        if taker == self._next_clade:
            self._keys[taker] = move.key
            self._next_clade += 1
        lower = {*children, move.sibling} - {move.child}
        upper = {*siblings, move.child, taker} - {move.sibling, giver}
        self._add(move.lower, -amount)
        self._add(move.upper, -amount)
        self._add((taker, tuple(sorted(lower))), amount)
        self._add((parent, tuple(sorted(upper))), amount)
        self.copies[giver] -= amount
        self.copies[taker] += amount
        return taker

    def _add(self, fork: Fork, amount: int) -> None:
        clade, children = fork
        copies = self._below[clade].get(fork, 0) + amount
        for index in (self._below[clade], *(self._above[c] for c in children if c > self.top)):
            if copies:
                index[fork] = copies
            else:
                del index[fork]

    def _fingerprints(self) -> dict[int, int]:
        """For each clade, the XOR of its taxa's random keys."""
        keys = {taxon: self._rng.getrandbits(128) for taxon in range(self.top)}
        pending = list(self._below)
        while pending:
            clade = pending.pop()
            _, children = next(iter(self._below[clade]))
            if unknown := [child for child in children if child not in keys]:
                pending += [clade, *unknown]
                continue
            keys[clade] = 0
            for child in children:
                keys[clade] ^= keys[child]
        return keys
