"""The settings of all compiled code.

Kernels release the GIL and check no bounds, so their drivers validate first. They work in arrays
that the caller allocated, which spares them Numba's reference counting.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from splitwood.runtime.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It cannot allocate."""
    return _cached(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that Python calls and that makes arrays. Not for the hottest loops."""
    return _cached(function, _nrt=True)


def inline(function: Function) -> Function:
    """Compile a small helper into each of its callers. It must not return an array."""
    return numba.njit(function, **_COMMON, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def subroutine(function: Function) -> Function:
    """Compile a helper that only kernels call. It must not return an array."""
    return numba.njit(function, **_COMMON, _nrt=False, no_cpython_wrapper=True)


def _cached(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(function, **_COMMON, **options)
    if function.__module__.startswith("splitwood."):
        dispatcher._cache = KernelCache(function)
    return dispatcher
