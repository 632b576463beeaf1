"""Step matrices in whole numbers, and the ordered and Dollo characters that are cases of them."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from splitwood.runtime.arrays import Floats, Int64s
from splitwood.runtime.errors import InputError

NEVER = 2**28
"""The cost of a state that a tip does not have. Sums of a few stay within 32 bits."""

_COSTLIEST = NEVER // 4
_WORST_ROUNDING = 1e-4  # of a cost, as a share of it


@dataclass(frozen=True, eq=False)
class StepMatrix:
    """What Sankoff's recursion needs. A character's steps are its least cost, less ``rebate``.

    Attributes:
        costs: (states, states) from × to.
        changes: Likewise, the steps of each change. They differ from ``costs`` for Dollo's rule.
        at_root: (states,) what it costs for the root to have each state.
        forbidden: The cost that stands for infinity, which no permitted history reaches.
        directed: Whether the recursion needs a root: a node of its own, whose state is free, on
            the edge of the criterion's ``root`` taxon.
        root_matters: Whether another root could give other steps.
    """

    costs: Int64s
    changes: Int64s
    at_root: Int64s
    step_size: Fraction = Fraction(1)
    forbidden: int = 2**62
    rebate: int = 0
    directed: bool = False
    root_matters: bool = False

    @functools.cached_property
    def shortcuts(self) -> Int64s:
        """The costs by the cheapest series of changes, which obey the triangle inequality."""
        costs = self.costs
        for state in range(len(costs)):
            costs = np.minimum(costs, costs[:, state, None] + costs[state])
        return costs

    @functools.cached_property
    def is_metric(self) -> bool:
        """Whether no tree is shorter than its two parts, so that no join costs less than 0."""
        plain = not self.directed and not self.costs.diagonal().any()
        return plain and np.array_equal(self.costs, self.shortcuts)

    @functools.cached_property
    def costliest_tip(self) -> int:
        """The most that a tip can add if all inner nodes have the state that makes this least."""
        return int(np.min(self.costs.max(axis=1) + self.costs.diagonal()))

    @functools.cached_property
    def _reached(self) -> list[int]:
        return [
            sum(1 << int(s) for s in np.flatnonzero(r)) for r in self.shortcuts < self.forbidden
        ]

    def explains(self, cells: Collection[int]) -> bool:
        """Whether some state leads, by permitted changes, to a state of each of these sets."""
        return any(all(cell & states for cell in cells) for states in self._reached)


def step_matrix(costs: Floats, taxa: int, place: str) -> StepMatrix:
    """A user's matrix, in which ``inf`` forbids a change."""
    matrix = _whole_matrix(costs.astype(np.float64).tobytes(), taxa)
    if matrix is None:
        raise InputError(
            f"{place} has a step matrix whose costs are too large, or have too many decimals, "
            "to be added exactly; round them"
        )
    return matrix


@functools.lru_cache(maxsize=64)
def _whole_matrix(content: bytes, taxa: int) -> StepMatrix | None:
    values = np.frombuffer(content)
    finite = np.isfinite(values)
    ratios = [Fraction(value).limit_denominator(10**6) for value in values[finite].tolist()]
    if not np.allclose(np.array(ratios, float), values[finite], rtol=_WORST_ROUNDING, atol=0):
        return None
    size = Fraction(
        math.gcd(*(ratio.numerator for ratio in ratios)) or 1,
        math.lcm(*(ratio.denominator for ratio in ratios)),
    )
    greatest = int(max(ratios) / size)
    forbidden = 2 * taxa * greatest + 1
    if (greatest if finite.all() else forbidden) > _COSTLIEST:
        return None
    whole = np.full(len(values), forbidden, np.int64)
    whole[finite] = [int(ratio / size) for ratio in ratios]
    costs = whole.reshape(math.isqrt(len(whole)), -1)
    directed = not np.array_equal(costs, costs.T)
    at_root = np.zeros(len(costs), np.int64)
    return StepMatrix(costs, costs, at_root, size, forbidden, 0, directed, directed)


@functools.cache
def ordered_matrix(states: int) -> StepMatrix:
    order = np.arange(states)
    costs = np.abs(order[:, None] - order)
    return StepMatrix(costs, costs, np.zeros(states, np.int64))


def dollo_matrix(cells: Collection[int], taxa: int) -> StepMatrix:
    """Each state of an order arises once, at the root or on one edge, and may be lost freely.

    An origin costs more than all losses could, and the origins that no tree avoids are rebated.
    """
    states = max(cells, default=1).bit_length()
    order, origin = np.arange(states), min(2 * taxa * states, _COSTLIEST // states)
    changes = ordered_matrix(states).costs
    costs = changes + origin * np.maximum(order - order[:, None], 0)
    needed = max(((cell & -cell).bit_length() - 1 for cell in cells), default=0)
    return StepMatrix(costs, changes, origin * order, rebate=origin * needed, directed=True)
