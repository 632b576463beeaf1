"""What every way of computing distances offers."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np

from splitwood.metrics.catalogue import ChosenMetric
from splitwood.model.trees import TreeSet
from splitwood.runtime.arrays import Array, Int64s
from splitwood.runtime.errors import InputError

FEWEST_TAXA = 4
"""Trees that share fewer have no distance."""

UNDEFINED = -1
"""Stands for NaN in an array of counts."""


class MatrixTrees(NamedTuple):
    """The trees of a matrix in memory: those of the rows, and from ``first`` those of the columns.

    They have lengths only if the metric compares them. Unless they are to be compared ``pairwise``,
    each pair on its own, all have all the taxa. ``stop`` is the flag of :mod:`.interrupts`.
    """

    trees: TreeSet
    first: int
    metric: ChosenMetric
    rooted: bool
    pairwise: bool
    threads: int
    stop: Int64s


class Engine(Protocol):
    """Computes any block of one matrix. Threads share it, and it can be sent to other machines."""

    @property
    def nanoseconds(self) -> float:
        """Roughly what a distance costs, so that blocks can be kept short."""

    def fill(self, first_row: int, first_column: int, out: Array) -> None:
        """Put into the C-contiguous ``out`` the block with this top left corner."""


def put(out: Array, values: Array) -> None:
    """Copy distances into a block, unless its type would change a whole number or lose a NaN."""
    counts = values.dtype.kind == "i"
    if out.dtype.kind != "f":
        if not (values >= 0).all():
            raise InputError(
                f"--dtype {out.dtype} cannot hold NaN, the distance of two trees that share "
                f"fewer than {FEWEST_TAXA} taxa. Use --dtype float64."
            )
        require_fit(out.dtype, values.max(initial=0), not counts and bool((values % 1).any()))
    elif counts and (greatest := values.max(initial=0)) > 2 << np.finfo(out.dtype).nmant:
        raise InputError(
            f"--dtype {out.dtype} cannot hold a count of {greatest:,} exactly. "
            f"Use --dtype {np.min_scalar_type(greatest)}."
        )
    with np.errstate(over="ignore"):
        out[:] = values
    require_finite(out)
    if counts and values.min(initial=0) == UNDEFINED:
        out[values == UNDEFINED] = np.nan


def require_finite(out: Array) -> None:
    """Refuse a block in which a distance was too great for single precision."""
    if out.dtype == np.float32 and np.isinf(out).any():
        raise InputError("--dtype float32 cannot hold such great distances. Use --dtype float64.")


def require_fit(dtype: np.dtype[Any], greatest: float, halves: bool) -> None:
    """Refuse an integer type that cannot hold the distances."""
    if halves:
        raise InputError(
            f"--dtype {dtype} cannot hold these distances: with polytomies, rf can end in .5. "
            "Use --metric symmetric, which is twice rf, or --dtype float32."
        )
    if greatest > np.iinfo(dtype).max:
        raise InputError(
            f"--dtype {dtype} cannot hold a distance of {int(greatest):,}. "
            f"Use --dtype {np.min_scalar_type(max(int(greatest), 2**8))}."
        )
