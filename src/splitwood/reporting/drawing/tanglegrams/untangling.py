"""Turn the nodes of two trees so that few of the lines between their taxa cross.

The fewest is NP-hard to find. Each tree in turn is put in the best order for the other, until
neither gains; and that is repeated from several starts, which are the same in every call.
"""

from __future__ import annotations

import random
from bisect import bisect_left
from collections.abc import Mapping
from itertools import chain, pairwise

from splitwood.reporting.drawing.shape import DrawnShape

_MOST_STARTS, _NODES_IN_ALL_STARTS = 30, 6000

_Children = list[list[int]]


def untangled(
    left: DrawnShape, right: DrawnShape, links: Mapping[int, int]
) -> tuple[DrawnShape, DrawnShape]:
    """``links`` has the right tree's node for each tip of the left one that it shares."""
    back = {there: here for here, there in links.items()}
    generator, attempts = random.Random(0), []
    for start in range(max(2, min(_MOST_STARTS, _NODES_IN_ALL_STARTS // len(left.parents)))):
        here, there = ([list(children) for children in s.children] for s in (left, right))
        if start == 1:
            _follow(here, links, there)
        elif start > 1:
            for children in here:
                generator.shuffle(children)
        crossings = _follow(there, back, here)
        while crossings:
            _follow(here, links, there)
            before, crossings = crossings, _follow(there, back, here)
            if crossings >= before:
                break
        attempts.append((crossings, here, there))
        if not crossings:
            break
    _, here, there = min(attempts, key=lambda attempt: attempt[0])
    return left.turned(here), right.turned(there)


def _follow(tree: _Children, links: Mapping[int, int], fixed: _Children) -> int:
    """Order the children in ``tree`` by the rows of ``fixed``. Returns how many links cross."""
    rows, pending = dict[int, int](), [len(fixed) - 1]
    while pending:
        node = pending.pop()
        rows[node] = len(rows)
        pending += reversed(fixed[node])

    targets: dict[int, list[int]] = {}  # the sorted rows to which each subtree is linked
    total = 0
    for node, children in enumerate(tree):
        if not children:
            targets[node] = [rows[links[node]]] if node in links else []
            continue
        below = {child: targets.pop(child) for child in children}
        places = [place for place, child in enumerate(children) if below[child]]
        ordered, crossings = _best_order([children[place] for place in places], below)
        for place, child in zip(places, ordered, strict=True):
            children[place] = child
        targets[node] = sorted(chain.from_iterable(below.values()))
        total += crossings
    return total


def _best_order(children: list[int], targets: Mapping[int, list[int]]) -> tuple[list[int], int]:
    """Exact for two children. More go by their mean rows, and then neighbours are exchanged."""
    ordered = sorted(children, key=lambda child: sum(targets[child]) / len(targets[child]))
    for upper, lower in pairwise(range(len(ordered))):
        first, second = targets[ordered[upper]], targets[ordered[lower]]
        if 2 * _crossings([first, second]) > len(first) * len(second):
            ordered[upper], ordered[lower] = ordered[lower], ordered[upper]
    found, before = (_crossings([targets[child] for child in o]) for o in (ordered, children))
    return (ordered, found) if found < before else (children, before)


def _crossings(groups: list[list[int]]) -> int:
    """Between the links of subtrees that stand in this order."""
    count, above = 0, list[int]()
    for rows in groups:
        if len(rows) <= len(above):
            count += sum(len(above) - bisect_left(above, row) for row in rows)
        else:
            count += sum(bisect_left(rows, row) for row in above)
        above = sorted(above + rows)
    return count
