"""The shortest trees found, and the collection of more by swapping."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from splitwood.parsimony.fitch import UNBOUNDED
from splitwood.parsimony.neighbours import climb_fully, visit_ties
from splitwood.parsimony.swapping import WIDE, Swapper
from splitwood.runtime.arrays import Int32s


@dataclass
class Shortest:
    """Up to ``room`` trees of the least length seen, which differ even when collapsed.

    Attributes:
        shapes: The trees, by their keys, in the order found.
        overflowed: Whether another tree of that length was turned away.
    """

    room: int
    steps: int = UNBOUNDED
    shapes: dict[int, Int32s] = field(default_factory=dict)
    overflowed: bool = False

    def offer(self, steps: int, key: int, across: Int32s) -> None:
        if steps < self.steps:
            self.steps, self.shapes, self.overflowed = steps, {key: across.copy()}, False
        elif steps == self.steps and key not in self.shapes:
            if len(self.shapes) < self.room:
                self.shapes[key] = across.copy()
            else:
                self.overflowed = True

    def first(self) -> Int32s:
        return next(iter(self.shapes.values()))


def collect_ties(
    swapper: Swapper,
    shortest: Shortest,
    identify: Callable[[Swapper], tuple[int, int]],
    thorough: bool = False,
    optimal: bool = False,
) -> bool:
    """Swap on each tree of ``shortest``, and offer it the neighbours that are no longer.

    Says whether it finished before the swapper was told to stop.

    Args:
        identify: The true steps of the swapper's tree, and the key of its collapsed form.
        thorough: Go on looking for shorter trees from all those kept, even once there is no room.
        optimal: Climb from a shorter tree to a true optimum before going on.
    """

    def offer() -> None:
        shortest.offer(*identify(swapper), swapper.tree.across)

    swapped: set[tuple[int, int]] = set()
    while (thorough or not shortest.overflowed) and not swapper.stop():
        key = next((key for key in shortest.shapes if (shortest.steps, key) not in swapped), None)
        if key is None:
            return True
        swapper.load(shortest.shapes[key])
        steps, entry = swapper.steps, (shortest.steps, key)
        if shortest.overflowed:
            climb_fully(swapper)
        else:
            for _ in visit_ties(swapper):
                offer()
                if shortest.overflowed or swapper.stop():
                    break
            if shortest.overflowed and swapper.steps == steps:
                continue
        swapped.add(entry)
        if swapper.steps < steps:
            swapper.climb(WIDE)
            if optimal:
                climb_fully(swapper)
            offer()
    return shortest.overflowed or not swapper.stop()
