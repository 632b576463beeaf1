"""What every way of computing distances offers."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from splitwood.runtime.arrays import Array
from splitwood.runtime.errors import InputError


class Engine(Protocol):
    """Computes any block of one matrix. Threads share it, and it can be sent to other machines."""

    @property
    def nanoseconds(self) -> float:
        """Roughly what a distance costs, so that blocks can be kept short."""

    def fill(self, first_row: int, first_column: int, out: Array) -> None:
        """Put into the C-contiguous ``out`` the block with this top left corner."""


def require_fit(dtype: np.dtype[Any], greatest: float, halves: bool) -> None:
    """Refuse an integer type that cannot hold the distances."""
    if halves:
        raise InputError(
            f"--dtype {dtype} cannot hold these distances: with polytomies, rf can end in .5. "
            "Use --metric symmetric, which is twice rf, or --dtype float32."
        )
    if greatest > np.iinfo(dtype).max:
        raise InputError(
            f"--dtype {dtype} cannot hold a distance of {greatest:,.0f}. "
            f"Use --dtype {'uint16' if dtype.itemsize == 1 else 'uint32'}."
        )
