"""The kernels that were compiled when the package was built: a library for each level of CPU."""

from __future__ import annotations

import ctypes
import functools
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from splitwood.runtime.errors import require_choice, warn

if TYPE_CHECKING:
    from splitwood.runtime.native.signatures import Signature

FOLDER = Path(__file__).with_name("built")
LEVELS = ("baseline", "avx2", "avx512")
SUFFIXES = {"linux": ".so", "darwin": ".dylib", "win32": ".dll"}

COMPILER_NOTE = "numba.txt"
"""The file beside the libraries that holds the version of Numba which built them."""
FAILURE_NOTE = "failure.txt"
"""The file in their place that says why they could not be built on this computer."""


class _Loaded(NamedTuple):
    level: str
    library: ctypes.CDLL | None


_NONE_LOADED = _Loaded("jit", None)


def find(signature: Signature) -> int | None:
    """The address of the signature's wrapper, if that was built."""
    wrapper = getattr(_load().library, signature.symbol, None)
    return None if wrapper is None else ctypes.cast(wrapper, ctypes.c_void_p).value


def level() -> str:
    """One of :data:`LEVELS`, or ``jit`` where kernels are compiled on first use."""
    return _load().level


def path_of_level(level: str) -> Path:
    return FOLDER / (level + SUFFIXES.get(sys.platform, ".so"))


def compiler_version() -> str:
    """The version of Numba that compiled, or compiles, the kernels."""
    if level() != "jit":
        return (FOLDER / COMPILER_NOTE).read_text()
    from importlib import metadata

    return metadata.version("numba")


@functools.cache
def _load() -> _Loaded:
    """The best library that the CPU can run and that loads. Each one that fails is explained."""
    ceiling = os.environ.get("SPLITWOOD_KERNELS") or LEVELS[-1]
    require_choice("SPLITWOOD_KERNELS", ceiling, (*LEVELS, "jit"))
    if ceiling == "jit" or not (FOLDER / COMPILER_NOTE).exists():
        return _NONE_LOADED
    if object.__basicsize__ != 16:
        warn("splitwood's compiled code does not fit a free-threaded or debugging build of Python.")
        return _NONE_LOADED
    baseline = _open("baseline")  # which also holds the code that asks what the CPU can do
    if baseline is None:
        return _NONE_LOADED
    highest = min(LEVELS.index(_level_of_cpu(baseline)), LEVELS.index(ceiling))
    for level in reversed(LEVELS[1 : highest + 1]):
        if (library := _open(level)) is not None:
            return _Loaded(level, library)
    return _Loaded("baseline", baseline)


def _open(level: str) -> ctypes.CDLL | None:
    path = path_of_level(level)
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        cause = str(error).removeprefix(f"{path}: ").rstrip(".")
        instead = "Numba must compile it again" if level == "baseline" else "slower code is used"
        warn(
            f"splitwood's compiled code in {path} does not load ({cause}), so {instead}. "
            "Installing splitwood again may help."
        )
        return None


def _level_of_cpu(baseline: ctypes.CDLL) -> str:
    """The highest level that both the CPU and the operating system support."""
    if not hasattr(baseline, "cpuid"):  # it is no x86
        return "baseline"

    def cpuid(leaf: int) -> dict[str, int]:
        registers = (ctypes.c_uint32 * 4)()
        baseline.cpuid(ctypes.c_uint32(leaf), registers)
        return dict(zip(("eax", "ebx", "ecx", "edx"), registers, strict=True))

    def has(leaf: int, register: str, *bits: int) -> bool:
        last_leaf = cpuid(leaf & 0x80000000)["eax"]  # of the basic or of the extended ones
        if leaf > last_leaf:
            return False
        flags = cpuid(leaf)[register]
        return all(flags >> bit & 1 for bit in bits)

    def system_saves(registers: int) -> bool:
        return baseline.xgetbv() & registers == registers

    has_avx2 = (
        # SSE3, SSSE3, FMA, CMPXCHG16B, SSE4.1, SSE4.2, MOVBE, POPCNT, OSXSAVE, AVX, F16C
        has(1, "ecx", 0, 9, 12, 13, 19, 20, 22, 23, 27, 28, 29)
        and has(7, "ebx", 3, 5, 8)  # BMI1, AVX2, BMI2
        and has(0x80000001, "ecx", 0, 5)  # LAHF, LZCNT
        and system_saves(0b110)
    )
    if not has_avx2:
        return "baseline"
    has_avx512 = (
        has(7, "ebx", 16, 17, 28, 30, 31)  # F, DQ, CD, BW, VL
        and has(7, "ecx", 14)  # VPOPCNTDQ
        # macOS admits to saving these registers only once a thread has used them.
        and (sys.platform == "darwin" or system_saves(0b11100110))
    )
    return "avx512" if has_avx512 else "avx2"
