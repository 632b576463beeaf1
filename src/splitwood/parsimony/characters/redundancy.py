"""Find the taxa that add nothing to a shortest tree.

A taxon that may have every state of another, its *host*, costs nothing as that one's sister. Under
Fitch's criterion no taxon shortens a tree. So a shortest tree of the rest gives one of them all.
"""

from __future__ import annotations

import numpy as np

from splitwood.runtime.arrays import Int64s, Words
from splitwood.runtime.jit import kernel

_SKETCH = 4  # words
_PAIRS_AT_ONCE = 100_000_000


def find_hosts(tips: Words) -> Int64s:
    """A host for each row of state sets, or else its own number. Every host is its own host."""
    order = np.argsort(np.bitwise_count(tips).sum(axis=1), kind="stable")  # hosts come first
    # Nearly every pair is ruled out by a few of the most varied words, which stay in cache.
    varied = np.argsort((tips[1:] == tips[:-1]).sum(axis=0), kind="stable")[:_SKETCH]
    sketches = np.ascontiguousarray(tips[:, varied][order])
    hosts, batch = np.arange(len(tips)), max(_PAIRS_AT_ONCE // len(tips), 1)
    for first in range(0, len(tips), batch):
        _find_hosts(tips, order, sketches, first, min(first + batch, len(tips)), hosts)
    return hosts


@kernel
def _find_hosts(
    tips: Words, order: Int64s, sketches: Words, first: int, stop: int, hosts: Int64s
) -> None:
    """For ``order[first:stop]``. The first row that suits has no host, or that would have."""
    for place in range(first, stop):
        taxon = order[place]
        for earlier in range(np.uint64(place)):
            beyond = np.uint64(0)
            for word in range(_SKETCH):
                beyond |= sketches[earlier, word] & ~sketches[place, word]
            word = 0
            while not beyond and word < tips.shape[1]:
                beyond = tips[order[earlier], word] & ~tips[taxon, word]
                word += 1
            if not beyond:
                hosts[taxon] = order[earlier]
                break
